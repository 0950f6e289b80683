// Package simulation runs the daemon's own decisions part by part in virtual time, beside four simpler policies
// on the same random production. docs/ordering.md states its assumptions.
package simulation

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/lookahead"
	"github.com/weldline/weldline/controller/settings"
)

const (
	mostDays  = 3660
	mostSeeds = 1000
	mostParts = 30e6 // in one seed
)

// Options say what to simulate. The same options and settings give the same result.
type Options struct {
	Scenario  string        // random (the default), batches, drift, breakdowns, demand-steps or missed-changes
	Announced bool          // the MES announces each period's parts
	Start     calendar.Date // the default is 4 January 2027, a Monday
	Days      int
	Seed      int64
	Seeds     int                // how many to run, from Seed up; the default is 1
	Progress  func(done float64) // from 0 to 1, on the caller's goroutine
}

// ErrNoPlan marks a line whose guns cannot make its models at all.
var ErrNoPlan = errors.New("the stations that have guns allow no plan")

// Run simulates the line. Unless the context ends, an error is the fault of the settings or the options.
func Run(ctx context.Context, cfg settings.Control, options Options) (Result, error) {
	s, err := newScript(ctx, cfg, options)
	if err != nil {
		return Result{}, err
	}
	return s.playAll(ctx)
}

// script is what all seeds share.
type script struct {
	Options
	cfg     settings.Control
	periods []calendar.Span
	breaks  []calendar.Break // break i follows period i
	stages  []stage
}

func newScript(ctx context.Context, cfg settings.Control, options Options) (*script, error) {
	options.Scenario, options.Seeds = cmp.Or(options.Scenario, random), cmp.Or(options.Seeds, 1)
	options.Start = cmp.Or(options.Start, calendar.Date{Year: 2027, Month: time.January, Day: 4})
	s := &script{Options: options, cfg: cfg}
	if err := s.check(); err != nil {
		return nil, err
	}
	if err := s.layOutCalendar(); err != nil {
		return nil, err
	}
	if err := s.planStages(ctx); err != nil {
		return nil, err
	}
	return s, s.checkSize()
}

func (s *script) check() error {
	switch {
	case !slices.Contains(scenarios, s.Scenario):
		return fmt.Errorf("unknown scenario %.40q; the scenarios are %s", s.Scenario, strings.Join(scenarios, ", "))
	case s.Days < 1 || s.Days > mostDays:
		return fmt.Errorf("the number of days is %d; it must be from 1 to %d", s.Days, mostDays)
	case s.Seeds < 1 || s.Seeds > mostSeeds:
		return fmt.Errorf("the number of seeds is %d; it must be from 1 to %d", s.Seeds, mostSeeds)
	case s.Announced && s.cfg.Line == nil:
		return errors.New("an announced schedule needs a line file, which tells the welds of each model")
	}
	return nil
}

// layOutCalendar starts on the first day that has production.
func (s *script) layOutCalendar() error {
	spec := s.cfg.Calendar
	start := time.Date(s.Start.Year, s.Start.Month, s.Start.Day, 0, 0, 0, 0, spec.Zone)
	first := spec.Periods(calendar.Span{Start: start, End: start.AddDate(1, 0, 0)})
	if len(first) == 0 {
		return fmt.Errorf("the calendar has no production in the year from %s", start.Format(time.DateOnly))
	}
	s.Start.Year, s.Start.Month, s.Start.Day = first[0].Start.In(spec.Zone).Date()
	start = time.Date(s.Start.Year, s.Start.Month, s.Start.Day, 0, 0, 0, 0, spec.Zone)
	span := calendar.Span{Start: start, End: start.AddDate(0, 0, s.Days)}
	// The daemon orders for a whole period, so the last one runs to its end, if it has one.
	around := calendar.Span{Start: span.End.Add(-time.Nanosecond), End: span.End.AddDate(0, 0, 1)}
	if last := spec.Periods(around); len(last) > 0 && last[0].Holds(around.Start) && last[0].End.Before(around.End) {
		span.End = last[0].End
	}
	s.periods, s.breaks = spec.Periods(span), spec.Breaks(span)
	return nil
}

func (s *script) productionS() float64 {
	seconds := 0.0
	for _, p := range s.periods {
		seconds += p.Length().Seconds()
	}
	return seconds
}

func (s *script) checkSize() error {
	seconds := s.productionS()
	for _, stage := range s.stages {
		for _, m := range stage.models {
			if parts := seconds / m.cycle.Seconds(); parts > mostParts {
				return fmt.Errorf("%d days may hold %.3g parts, and the limit is %.3g; simulate fewer days", s.Days, parts, mostParts)
			}
			for i, gun := range s.cfg.Guns {
				if m.welds[i] > int64(gun.Life)*weld {
					return fmt.Errorf("a new cap on %s lasts %d welds, which is less than one part of model %s", gun.ID, gun.Life, m.id)
				}
			}
		}
	}
	return nil
}

func (s *script) playAll(ctx context.Context) (Result, error) {
	result := s.newResult()
	for n := range s.Seeds {
		if err := s.play(ctx, n, &result); err != nil {
			return Result{}, err
		}
	}
	return result, nil
}

// play takes every policy through the production of one seed, and adds the outcome to the result.
func (s *script) play(ctx context.Context, n int, result *Result) error {
	source := newProduction(s, s.Seed+int64(n))
	ours, err := newDaemon(s, result)
	if err != nil {
		return err
	}
	lines := []*line{ours.line, newLine(s, endOfLife{}), newLine(s, threshold{0}), newLine(s, threshold{0.8}), newLine(s, hindsight{})}
	var coming []*period
	for i := range s.periods {
		for len(coming) < min(lookahead.Breaks+1, len(s.periods)-i) {
			coming = append(coming, source.next())
			ours.announce(coming[len(coming)-1])
		}
		for _, l := range lines {
			if i > 0 {
				l.policy.pause(l, s.breaks[i-1], coming[0])
			}
			l.work(ctx, coming[0])
		}
		if err := cmp.Or(ctx.Err(), ours.err); err != nil {
			return err
		}
		coming = coming[1:]
		if s.Progress != nil {
			s.Progress((float64(n) + float64(i+1)/float64(len(s.periods))) / float64(s.Seeds))
		}
	}
	result.add(lines)
	return nil
}
