package report

import (
	"io"
	"strings"
	"testing"

	"github.com/weldline/weldline/controller/simulation"
	"github.com/weldline/weldline/planner"
)

const markup = `<script>alert("x")</script>`

var line = &planner.Line{
	Name:     markup,
	Timing:   planner.Timing{ApproachS: 1, WeldS: 2},
	Stations: []planner.Station{{ID: "S1", SetupS: 3}},
	Models:   []planner.Model{{ID: "A", Operations: []planner.Operation{{ID: markup, Welds: 10}, {ID: "A2", Welds: 8}}}},
}

// expect checks that a report holds the texts, loads nothing, and keeps names as text.
func expect(t *testing.T, write func(io.Writer) error, texts ...string) {
	t.Helper()
	var page strings.Builder
	if err := write(&page); err != nil {
		t.Fatal(err)
	}
	for _, text := range texts {
		if !strings.Contains(page.String(), text) {
			t.Errorf("the report lacks %q", text)
		}
	}
	for _, text := range []string{"<script", "src=", "href=", "url(", "NaN", "ZgotmplZ"} {
		if strings.Contains(page.String(), text) {
			t.Errorf("the report holds %q", text)
		}
	}
}

func TestPlanShowsMoneyAndLoads(t *testing.T) {
	plan := planner.Plan{
		Status: planner.Optimal, Profit: 1571785.71,
		Models:   []planner.ModelPlan{{ID: "A", CycleS: 60, PartsPerYear: 190000}},
		Stations: []planner.StationPlan{{ID: "S1", Operations: map[string][]string{"A": {markup, "A2"}}, ChangeEvery: 1}},
	}
	expect(t, func(w io.Writer) error { return Plan(w, line, plan) },
		"1,571,786", "proven optimal", "Cycle time 60 s", "A2: 8 welds, 17 s", ">41</text>", "&lt;script&gt;")
}

func TestPlanGivesTheReasonForNone(t *testing.T) {
	plan := planner.Plan{Status: planner.Infeasible, Reason: "model A needs 6 stations"}
	expect(t, func(w io.Writer) error { return Plan(w, line, plan) }, plan.Reason)
}

func TestSweepPicksTheBestCycleThatHasAPlan(t *testing.T) {
	points := []planner.SweepPoint{
		{CycleS: 70, Status: planner.Optimal, Profit: -50},
		{CycleS: 60.5, Status: planner.Feasible, Profit: -20},
		{CycleS: 50, Status: planner.Infeasible},
	}
	sweep := func(points []planner.SweepPoint) func(io.Writer) error {
		return func(w io.Writer) error { return Sweep(w, line, points) }
	}
	expect(t, sweep(points), "<dd>60.5 s</dd>", "<polyline", "infeasible")
	expect(t, sweep(points[:1]), "<dd>70 s</dd>")
	expect(t, sweep(points[2:]), "No cycle time has a plan")
	expect(t, sweep(nil), "No cycle time has a plan")
}

func TestSimulationComparesThePolicies(t *testing.T) {
	result := simulation.Result{
		Name: markup, Scenario: "batches", Seeds: 1, Alarms: []simulation.Alarm{{Code: "crew_short", Count: 2, Text: markup}},
		Policies: []simulation.Policy{
			{Name: "weldline", Caps: 13200, ExtraCaps: 0.0123, CapacityGain: 0.04, Gain: new(81000.4)},
			{Name: "end-of-life", Halts: 11000, HaltS: 990000, Caps: 11000, ExtraCaps: -0.15},
		},
	}
	expect(t, func(w io.Writer) error { return Simulation(w, result) }, "1.23%", "81,000", ">275</text>", "−15%", "crew_short")
}
