// Package replan runs the planner for a line that exists: on the stations that have guns,
// and with the reserve that the forecast's margin needs.
package replan

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/planner"
)

const (
	// The margin depends on the plan and the plan on the reserve, so the two are settled in rounds.
	rounds = 6
	// headroom lets the next round's plan differ a little without needing yet another.
	headroom     = 1.15
	shortestTime = 100 * time.Millisecond
	// repeatableTime only ends the search on a line at the very edge of the possible.
	repeatableTime = time.Minute
	smallLine      = 60 // operations
)

// Request asks for a plan. Nothing that it points to is changed while the search runs.
type Request struct {
	Search  int // comes back in the result
	Control settings.Control
	Demand  map[string]float64
	Active  *planner.Plan // nil asks for the first plan

	// Repeatable spends a fixed effort in place of the time limit, so that every run gives the same plan.
	Repeatable bool
}

// Result is a plan without its version, state and breaks, or why there is none.
type Result struct {
	Search int
	Plan   wire.Plan
	Err    error
}

// Run searches until it has a proof, the time limit is up or the context ends.
func Run(ctx context.Context, request Request) Result {
	plan, err := request.plan(ctx)
	plan.Demand = request.Demand
	return Result{request.Search, plan, err}
}

func (r *Request) plan(ctx context.Context) (wire.Plan, error) {
	line, err := r.Control.Line.WithDemand(r.Demand)
	switch {
	case err != nil:
		return wire.Plan{}, err
	case r.Active != nil:
		line = line.WithAllocation(*r.Active)
	case allocated(line):
		return today(paidFor(&r.Control, line))
	}
	s := search{Request: r, line: withGuns(&r.Control, line), deadline: time.Now().Add(r.Control.Replan.TimeLimit)}
	plan, err := s.settle(ctx, s.firstReserve(), s.reserveForMargin)
	if err != nil {
		return plan, err
	}
	// The longest period is worth a dearer plan, but not a shortfall.
	if reserve := s.firstReserveForLongest(&plan.Plan); reserve > 0 && reserve <= s.mostReserve() && len(plan.Shortfall) == 0 {
		for h := range s.line.Models { // our own copy
			s.line.Models[h].Cycle.Max = s.line.Models[h].Cycle.Target
		}
		safer, err := s.settle(ctx, max(reserve, plan.ToolReserve), s.reserveForLongest)
		if err == nil && len(safer.Shortfall) == 0 && s.reserveForLongest(&safer.Plan) == 0 {
			plan = safer
		}
	}
	return plan, ctx.Err()
}

// today prices the line file's allocation.
func today(line *planner.Line) (wire.Plan, error) {
	priced, err := planner.Price(line)
	plan := wire.Plan{ToolReserve: line.ToolReserve, Plan: priced, Moves: []planner.Move{}, Shortfall: map[string]float64{}}
	for h, m := range priced.Models {
		if short := line.Models[h].Demand - m.PartsPerYear; short >= 0.5 {
			plan.Shortfall[m.ID] = short
		}
	}
	return plan, err
}

type search struct {
	*Request
	line     *planner.Line
	deadline time.Time
}

// settle plans with more reserve until the plan has what it needs, and with less again where that leads to a shortfall.
func (s *search) settle(ctx context.Context, reserve float64, needs func(*planner.Plan) float64) (wire.Plan, error) {
	var best wire.Plan
	tooLittle, tooMuch := -1.0, math.Inf(1)
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		plan, err := s.solve(ctx, reserve)
		if err != nil && round == 0 {
			return plan, cmp.Or(ctx.Err(), err)
		}
		if err != nil {
			break
		}
		if round == 0 || s.rank(&plan) >= s.rank(&best) {
			best = plan
		}
		needed, met := needs(&plan.Plan), len(plan.Shortfall) == 0
		switch {
		case !met && tooLittle >= 0:
			tooMuch, needed = plan.ToolReserve, plan.ToolReserve
		case needed <= plan.ToolReserve || plan.ToolReserve >= s.mostReserve():
			return best, ctx.Err()
		case met:
			tooLittle = plan.ToolReserve
		}
		reserve = min(needed*headroom, needed+s.shortestLife()/50, (tooLittle+tooMuch)/2)
	}
	return best, ctx.Err()
}

// rank puts a line that never halts before a demand that is met.
func (s *search) rank(plan *wire.Plan) int {
	rank := 0
	if s.lastsAPeriod(&plan.Plan) {
		rank += 2
	}
	if len(plan.Shortfall) == 0 {
		rank++
	}
	return rank
}

func (s *search) solve(ctx context.Context, reserve float64) (wire.Plan, error) {
	line := *s.line
	line.ToolReserve = max(min(math.Ceil(reserve), s.mostReserve()), line.ToolReserve)
	options := planner.Options{TimeLimit: max(time.Until(s.deadline)/2, shortestTime), MoveCost: s.Control.Replan.MoveCost}
	if s.Repeatable {
		options.Method, options.TimeLimit = repeatableMethod(&line), repeatableTime
	}
	proposal, err := planner.Replan(ctx, &line, options)
	if err == nil && len(proposal.Plan.Stations) == 0 {
		err = errors.New(cmp.Or(proposal.Plan.Reason, "none was found within replan.time_limit_s"))
	}
	plan := wire.Plan{ToolReserve: line.ToolReserve, Plan: proposal.Plan, Moves: proposal.Moves, Shortfall: proposal.Shortfall}
	if kept := proposal.Plan.Today; kept != nil && kept.Status != planner.Infeasible {
		plan.Gain = new(proposal.Plan.Profit - kept.Profit)
	}
	return plan, err
}

// repeatableMethod is one that ends by itself: a small line is soon proven, and a large one gets a fixed effort.
func repeatableMethod(line *planner.Line) planner.Method {
	operations := 0
	for _, m := range line.Models {
		operations += len(m.Operations)
	}
	if operations > smallLine {
		return planner.TwoStage
	}
	return planner.Exact
}
