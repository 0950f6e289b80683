package replan

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/planner"
)

// request is for four places, of which three have guns, and one period a day. At full speed a gun makes up to 1,260 welds in 6,300 s.
func request(life int, period time.Duration) Request {
	line := &planner.Line{Name: "line", PeriodS: 6300, Timing: planner.Timing{ApproachS: 1, WeldS: 2}, PaybackMonths: 12}
	cfg := settings.Control{
		Line: line, Forecast: settings.Forecast{Risk: 1e-6}, Replan: settings.Replan{TimeLimit: time.Minute},
		Calendar: calendar.Spec{Shifts: []calendar.Shift{{Days: []time.Weekday{time.Monday}, Hours: calendar.Hours{End: period}}}},
	}
	for _, id := range []string{"S1", "S2", "S3", "S4"} {
		line.Stations = append(line.Stations, planner.Station{ID: id, Cost: 1e5, SetupS: 3, ToolLife: 9000, ToolCost: 10})
		if id != "S2" {
			cfg.Guns = append(cfg.Guns, settings.Gun{ID: "G" + id, Station: id, Life: life, Share: 1})
		}
	}
	for id, welds := range [][]int{{6, 6, 6, 6, 6, 6}, {4, 4, 4, 4, 4, 4}} {
		m := planner.Model{ID: string(rune('A' + id)), Demand: 50_000, Cycle: planner.Cycle{Min: 60, Target: 120, Max: 130}, Profit: 10, SurplusProfit: 7}
		for i, w := range welds {
			m.Operations = append(m.Operations, planner.Operation{ID: fmt.Sprint(m.ID, i), Welds: w})
		}
		line.Models = append(line.Models, m)
	}
	return Request{Control: cfg, Demand: map[string]float64{"A": 50_000, "B": 50_000}}
}

const usual = 6300 * time.Second

func mustPlan(t *testing.T, r Request) wire.Plan {
	t.Helper()
	result := Run(t.Context(), r)
	if result.Err != nil {
		t.Fatal(result.Err)
	}
	return result.Plan
}

func TestANewCapLastsItsForecastForTheLongestPeriod(t *testing.T) {
	for _, c := range []struct {
		life   int
		period time.Duration
		mix    settings.Mix
	}{
		{1060, usual, settings.DemandMix},
		{1060, usual, settings.WorstMix},
		{1400, 3 * time.Hour, settings.DemandMix},
		{2000, 5 * time.Hour, settings.DemandMix},
	} {
		r := request(c.life, c.period)
		r.Control.Forecast.Mix = c.mix
		plan := mustPlan(t, r)
		for i, mix := range forecast.Mixes(&r.Control, &plan.Plan, r.Demand) {
			if need := mix.High(c.period.Seconds()); need > float64(c.life) || len(plan.Shortfall) > 0 {
				t.Errorf("%+v: gun %d needs %.0f with a reserve of %v; shortfall %v", c, i, need, plan.ToolReserve, plan.Shortfall)
			}
		}
	}
}

func TestTheLongestPeriodIsNotWorthAShortfall(t *testing.T) {
	if plan := mustPlan(t, request(1400, 5*time.Hour)); len(plan.Shortfall) > 0 {
		t.Errorf("shortfall %v", plan.Shortfall)
	}
}

func TestOnlyStationsWithGunsAreUsedAndTheyCostNothing(t *testing.T) {
	plan := mustPlan(t, request(1400, usual)).Plan
	for _, station := range plan.Stations {
		if station.ID == "S2" || plan.StationCost != 0 {
			t.Errorf("the plan uses %s, and its stations cost %v", station.ID, plan.StationCost)
		}
	}
}

func TestDemandThatCannotBeMetHasAShortfall(t *testing.T) {
	r := request(9000, usual)
	r.Active = new(mustPlan(t, r).Plan)
	r.Demand = map[string]float64{"A": 900_000, "B": 0}
	// Three stations make a part of A in 29 s at best, and the year has 12 million.
	if short := mustPlan(t, r).Shortfall["A"]; int(short) != 900_000-12_000_000/29-1 {
		t.Errorf("the shortfall is %v", short)
	}
}

func TestTheFirstPlanIsTheLineFilesAllocation(t *testing.T) {
	r := request(9000, usual)
	before := BasisOf(&r.Control)
	for _, m := range r.Control.Line.Models {
		for i := range m.Operations {
			m.Operations[i].At = "S3"
		}
	}
	plan := mustPlan(t, r).Plan
	if len(plan.Stations) != 1 || plan.Stations[0].ID != "S3" || !Covers(&plan, r.Control.Line) {
		t.Errorf("got %+v", plan.Stations)
	}
	if after := BasisOf(&r.Control); before.Today != "" || after.Today == "" || after.Line == before.Line {
		t.Errorf("the basis went from %v to %v", before, after)
	}
	r.Control.Line.Models[0].Operations[0].ID = "new"
	if Covers(&plan, r.Control.Line) {
		t.Error("the plan covers an operation that it does not know")
	}
}

func TestARepeatablePlanIgnoresTheTimeLimit(t *testing.T) {
	r := request(1060, usual)
	want := mustPlan(t, r).Plan
	r.Repeatable, r.Control.Replan.TimeLimit = true, time.Nanosecond
	if got := mustPlan(t, r).Plan; !reflect.DeepEqual(got.Stations, want.Stations) {
		t.Errorf("got %+v, want %+v", got.Stations, want.Stations)
	}
}

func TestNoPlanWhereNoGunReaches(t *testing.T) {
	r := request(9000, usual)
	r.Control.Line.Models[0].Operations[0].Stations = []string{"S2"}
	if result := Run(t.Context(), r); result.Err == nil {
		t.Errorf("got %+v", result.Plan)
	}
}

func TestACancelledSearchGivesNoPlan(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if result := Run(ctx, request(9000, usual)); !errors.Is(result.Err, context.Canceled) {
		t.Errorf("got %v", result.Err)
	}
}

func TestAPanicBecomesAnError(t *testing.T) {
	result := Run(t.Context(), Request{Search: 7}) // it has no line
	if result.Search != 7 || result.Err == nil || strings.Contains(result.Err.Error(), "\n") || !strings.Contains(result.Panic, "WithDemand") {
		t.Errorf("got %+v", result)
	}
}
