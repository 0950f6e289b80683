// Package replan runs the planner for a line that exists: on the stations that have guns,
// and with the reserve that the forecast's margin needs.
package replan

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/weldline/weldline/controller/internal/forecast"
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
	plan, err := s.settle(ctx, s.firstReserve(), s.margin)
	if err != nil {
		return plan, err
	}
	// The longest period is worth a dearer plan, but not a shortfall.
	if reserve := s.reserveForLongest(&plan.Plan); reserve > plan.ToolReserve && reserve <= s.mostReserve() && len(plan.Shortfall) == 0 {
		if safer, err := s.settle(ctx, reserve, s.reserveForLongest); err == nil && len(safer.Shortfall) == 0 {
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

// settle plans with ever more reserve until it has what its own plan needs.
func (s *search) settle(ctx context.Context, reserve float64, needs func(*planner.Plan) float64) (wire.Plan, error) {
	var plan wire.Plan
	for round := range rounds {
		next, err := s.solve(ctx, reserve)
		if err != nil && round == 0 {
			return next, cmp.Or(ctx.Err(), err)
		}
		if err != nil {
			break
		}
		plan = next
		if reserve = needs(&plan.Plan); reserve <= plan.ToolReserve || plan.ToolReserve >= s.mostReserve() || ctx.Err() != nil {
			break
		}
		reserve += min(reserve*(headroom-1), s.mostReserve()/50)
	}
	return plan, ctx.Err()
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

// mostReserve leaves a quarter of the shortest life to plan with.
func (s *search) mostReserve() float64 {
	shortest := math.Inf(1)
	for _, station := range s.line.Stations {
		shortest = min(shortest, float64(station.ToolLife))
	}
	return math.Floor(shortest * 3 / 4)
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

// firstReserve guesses from the active plan, or else allows for whole parts.
func (s *search) firstReserve() float64 {
	mixes := forecast.Unplanned(&s.Control, s.Demand)
	if s.Active != nil {
		mixes = forecast.Mixes(&s.Control, s.Active, s.Demand)
	}
	reserve := 0.0
	for i, mix := range mixes {
		reserve = max(reserve, (mix.High(s.line.PeriodS)-mix.Mean()*s.line.PeriodS)/s.Control.Guns[i].Share)
	}
	return reserve * headroom
}

// margin is the most by which a gun's forecast exceeds the plan's welds for a period, in its station's welds.
func (s *search) margin(plan *planner.Plan) float64 {
	margin := 0.0
	s.eachGun(plan, func(gun settings.Gun, mix *forecast.Mix, planned float64) {
		margin = max(margin, mix.High(s.line.PeriodS)/gun.Share-planned)
	})
	return margin
}

// reserveForLongest is the reserve with which a new cap would last the calendar's longest period, or 0 if it does already.
func (s *search) reserveForLongest(plan *planner.Plan) float64 {
	longest, reserve := s.Control.Calendar.LongestPeriod().Seconds(), 0.0
	s.eachGun(plan, func(gun settings.Gun, mix *forecast.Mix, planned float64) {
		life := float64(gun.Life)
		if need := mix.High(longest); need > life {
			// The margin does not shrink with the load, so the load has to give a little more than its share.
			reserve = max(reserve, life/gun.Share-0.98*planned*life/need)
		}
	})
	return reserve
}

func (s *search) eachGun(plan *planner.Plan, visit func(gun settings.Gun, mix *forecast.Mix, stationWelds float64)) {
	planned := map[string]float64{}
	for _, station := range plan.Stations {
		planned[station.ID] = station.WeldsPerPeriod
	}
	for i, mix := range forecast.Mixes(&s.Control, plan, s.Demand) {
		gun := s.Control.Guns[i]
		visit(gun, mix, planned[gun.Station])
	}
}
