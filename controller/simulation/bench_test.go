package simulation

import (
	"flag"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/planner"
)

var (
	benchSeed  = flag.Int64("seed", 1, "the first seed")
	benchSeeds = flag.Int("seeds", 20, "seeds for each case")
	benchDays  = flag.Int("days", 365, "days for each seed")
	benchLines = flag.String("lines", "", "a pattern of further line files")
)

type benchCase struct {
	name    string
	options Options
	adjust  func(*settings.Control)
}

func worstMix(cfg *settings.Control) { cfg.Forecast.Mix = settings.WorstMix }

func crewOf(size int) func(*settings.Control) {
	return func(cfg *settings.Control) { cfg.Crew.Size = size }
}

func noLineFile(cfg *settings.Control) { *cfg = tracked(*cfg) }

var benchCases = []benchCase{
	{"random", Options{}, nil},
	{"breakdowns", Options{Scenario: breakdowns}, nil},
	{"demand-steps", Options{Scenario: steppedDemand}, nil},
	{"missed-changes", Options{Scenario: missedChanges}, nil},
	{"batches", Options{Scenario: batches}, nil},
	{"drift", Options{Scenario: drift}, nil},
	{"random-announced", Options{Announced: true}, nil},
	{"batches-announced", Options{Scenario: batches, Announced: true}, nil},
	{"drift-announced", Options{Scenario: drift, Announced: true}, nil},
	{"random-worst", Options{}, worstMix},
	{"batches-worst", Options{Scenario: batches}, worstMix},
	{"drift-worst", Options{Scenario: drift}, worstMix},
	{"random-crew3", Options{}, crewOf(3)},
	{"random-tracking", Options{}, noLineFile},
	{"breakdowns-tracking", Options{Scenario: breakdowns}, noLineFile},
}

// BenchmarkPolicies makes the table of docs/benchmarks.md. The time for a seed is that of all five policies, without planning.
func BenchmarkPolicies(b *testing.B) {
	lines := map[string]func(testing.TB) settings.Control{"example": example, "plant": plant}
	names := []string{"example", "plant"}
	paths, err := filepath.Glob(*benchLines)
	if err != nil {
		b.Fatal(err)
	}
	for _, path := range paths {
		names = append(names, filepath.Base(path))
		lines[filepath.Base(path)] = func(t testing.TB) settings.Control { return fromFile(t, path) }
	}
	for _, name := range names {
		b.Run(name, func(b *testing.B) {
			cfg := lines[name](b)
			for _, c := range benchCases {
				b.Run(c.name, func(b *testing.B) { c.measure(b, cfg) })
			}
		})
	}
}

// fromFile gives guns to the stations that the line's own plan uses.
func fromFile(t testing.TB, path string) settings.Control {
	line, err := planner.LoadLine(path)
	if err != nil {
		t.Fatal(err)
	}
	plan, err := planner.Solve(t.Context(), line, planner.Options{Method: planner.TwoStage})
	if err != nil {
		t.Fatal(err)
	}
	return onLine(t, line, slices.DeleteFunc(slices.Clone(line.Stations), func(s planner.Station) bool {
		return !slices.ContainsFunc(plan.Stations, func(used planner.StationPlan) bool { return used.ID == s.ID })
	}))
}

func (c benchCase) measure(b *testing.B, cfg settings.Control) {
	if c.adjust != nil {
		c.adjust(&cfg)
	}
	c.options.Days, c.options.Seed, c.options.Seeds = *benchDays, *benchSeed, *benchSeeds
	s, err := newScript(b.Context(), cfg, c.options)
	if err != nil {
		b.Fatal(err)
	}
	var r Result
	for b.Loop() {
		if r, err = s.playAll(b.Context()); err != nil {
			b.Fatal(err)
		}
	}
	ours := r.Policies[0]
	b.ReportMetric(0, "ns/op")
	b.ReportMetric((b.Elapsed() / time.Duration(b.N*r.Seeds)).Seconds(), "s/seed")
	b.ReportMetric(float64(ours.Halts), "halts")
	b.ReportMetric(100*ours.ExtraCaps, "%extra-caps")
	b.ReportMetric(float64(r.Urgent), "urgent")
	b.ReportMetric(float64(r.Unwarned), "unwarned")
	for _, alarm := range r.Alarms {
		b.ReportMetric(float64(alarm.Count), alarm.Code)
	}
}
