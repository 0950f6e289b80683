package planner_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/weldline/weldline/planner"
	"github.com/weldline/weldline/planner/internal/linegen"
)

// runningLine is the example as it runs on its best plan: five stations that are paid for.
func runningLine(t *testing.T) *planner.Line {
	line := exampleLine()
	line = line.WithAllocation(solve(t, line, planner.Options{}))
	line.Stations = line.Stations[:5]
	for j := range line.Stations {
		line.Stations[j].Cost = 0
	}
	return line
}

func withDemand(t *testing.T, line *planner.Line, demand map[string]float64) *planner.Line {
	t.Helper()
	next, err := line.WithDemand(demand)
	if err != nil {
		t.Fatal(err)
	}
	return next
}

func replan(t *testing.T, line *planner.Line) planner.Proposal {
	t.Helper()
	proposal, err := planner.Replan(t.Context(), line, planner.Options{})
	if err != nil || proposal.Moves == nil || proposal.Shortfall == nil {
		t.Fatalf("%s: %+v, error %v", line.Name, proposal, err)
	}
	return proposal
}

func TestWithDemandKeepsTheProductionTime(t *testing.T) {
	line := exampleLine()
	next := withDemand(t, line, map[string]float64{"A": 375000})
	want := planner.Cycle{Min: 30, Target: 38, Max: 40}
	if next.Models[1].Cycle != want || next.Models[1].Demand != 75000 || productionS(next) != productionS(line) || line.Models[0].Demand != 150000 {
		t.Errorf("from %+v\nto %+v", line.Models[1], next.Models[1])
	}
	for _, demand := range []map[string]float64{{"C": 1}, {"A": -1}, {"A": math.NaN()}, {"A": 0, "B": 0}, {"A": 1e-300, "B": 0}} {
		if _, err := line.WithDemand(demand); err == nil {
			t.Errorf("%v was accepted", demand)
		}
	}
}

func TestAnOptimalLineIsLeftAsItIs(t *testing.T) {
	line := runningLine(t)
	line = line.WithAllocation(replan(t, line).Plan)
	p := replan(t, line)
	if len(p.Moves) > 0 || len(p.Shortfall) > 0 || p.Plan.Status != planner.Optimal || math.Abs(p.Plan.Today.Profit-p.Plan.Profit) > 0.01 {
		t.Errorf("%+v", p)
	}
}

func TestDemandThatCannotBeMetGetsTheNearestPlan(t *testing.T) {
	// Five stations need 60 s for a part, and the year has time for 285,000 such parts.
	p := replan(t, withDemand(t, runningLine(t), map[string]float64{"A": 300000, "B": 150000}))
	if math.Abs(p.Shortfall["A"]-110000) > 0.1 || math.Abs(p.Shortfall["B"]-55000) > 0.1 || len(p.Moves) > 0 {
		t.Errorf("shortfall %v, moves %v", p.Shortfall, p.Moves)
	}
	if p.Plan.Status != planner.Feasible || !strings.Contains(p.Plan.Reason, "model A needs") {
		t.Errorf("%s: %s", p.Plan.Status, p.Plan.Reason)
	}
}

func TestToolsThatCannotLastSlowTheLineNoMoreThanNeeded(t *testing.T) {
	line := runningLine(t)
	line.Models, line.ToolReserve = line.Models[:1], 1200
	// The 134 welds leave 27 on the busiest station, whose tool allows 2000 a period.
	if got, want := replan(t, line).Plan.Models[0].CycleS, 6300.0*27/2000; math.Abs(got-want) > 0.01 {
		t.Errorf("it runs at %.2f s, want %.2f s", got, want)
	}
}

func TestOperationsLeaveAStationThatIsGone(t *testing.T) {
	line := runningLine(t)
	line.Stations = line.Stations[1:]
	p := replan(t, line)
	if !slices.ContainsFunc(p.Moves, func(m planner.Move) bool { return m.From == "S1" }) || planner.Validate(line, p.Plan) != nil {
		t.Errorf("%+v", p)
	}
	line.Models[0].Operations[0].Stations = []string{"S1"}
	if p := replan(t, line); p.Plan.Status != planner.Infeasible || !strings.Contains(p.Plan.Reason, "W1 of model A is out of every station's reach") {
		t.Errorf("%s: %s", p.Plan.Status, p.Plan.Reason)
	}
}

func TestAPausedModelStaysAndLimitsNothing(t *testing.T) {
	line := runningLine(t)
	for i := range line.Models[1].Operations {
		line.Models[1].Operations[i].At = "S5" // far above any cycle
	}
	line = withDemand(t, line, map[string]float64{"A": 225000, "B": 0})
	p := replan(t, line)
	if kept := p.Plan.Stations[4].Operations["B"]; len(kept) != 15 || p.Plan.Models[0].CycleS != 60 || p.Plan.Models[1].PartsPerYear != 0 || len(p.Shortfall) > 0 {
		t.Errorf("%+v", p)
	}
	unplaced := replan(t, withDemand(t, exampleLine(), map[string]float64{"A": 225000, "B": 0})).Plan
	if unplaced.Status != planner.Optimal || len(unplaced.Stations) != 5 || len(unplaced.Stations[0].Operations["B"]) == 0 {
		t.Errorf("a paused model with no place yet: %+v", unplaced)
	}
}

func TestReplanGivesAPlanWheneverReachAllowsOne(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for seed := range *seeds / 2 {
		line, moveCost := awkwardLine(seed)
		line = withDemand(t, line, map[string]float64{"A": line.Models[0].Demand * float64(1+seed%4)})
		loose := line.WithAllocation(planner.Plan{})
		for h := range loose.Models {
			loose.Models[h].Cycle.Max = 1e6
		}
		possible := solve(t, loose, planner.Options{}).Status == planner.Optimal
		for _, ctx := range []context.Context{t.Context(), ended} {
			p, err := planner.Replan(ctx, line, planner.Options{MoveCost: moveCost})
			if err != nil || possible != (len(p.Plan.Stations) > 0) {
				t.Fatalf("seed %d: %+v, error %v", seed, p, err)
			}
			if err := planner.Validate(loose, p.Plan); possible && err != nil {
				t.Errorf("seed %d: %v", seed, err)
			}
		}
	}
}

func TestPriceKeepsAnAllocationThatBreaksALimit(t *testing.T) {
	for want, change := range map[string]func(*planner.Line){
		"":                          func(l *planner.Line) { linegen.Existing(l, 5) },
		"more than the cycle limit": func(l *planner.Line) { linegen.Existing(l, 3) },
		"does not last one period":  func(l *planner.Line) { linegen.Existing(l, 5); l.ToolReserve = 2000 },
	} {
		plan, err := planner.Price(changed(change))
		if err != nil || (plan.Status == planner.Infeasible) != (want != "") || !strings.Contains(plan.Reason, want) {
			t.Errorf("%s (%s), error %v; want %q", plan.Status, plan.Reason, err, want)
		}
		if len(plan.Stations) == 0 || plan.Stations[0].ChangeEvery < 1 || plan.Models[0].CycleS < 60 {
			t.Errorf("not usable: %+v", plan)
		}
	}
	if _, err := planner.Price(exampleLine()); err == nil {
		t.Error("a line with no allocation was priced")
	}
}
