// Package balance solves plain assembly line balancing: tasks with whole times, precedence and
// reach go on stations in line order.
//
// Every question comes down to whether the tasks fit given capacities. Beam searches of growing
// width answer that; one that never had to drop a state is a complete search, and so a proof.
// A search that finishes gives the same answer on every run, on one core or several.
package balance

import (
	"context"
	"slices"
)

// Station is a place in use.
type Station struct {
	Place int   // what Task.Reach calls it
	Setup int64 // the part of each cycle that is lost; it counts only if the station has a task
}

// Options limit a search, which also ends with its context. The zero value runs on one core
// until it has a proof, which on a hard case may be never.
type Options struct {
	Work    int64 // ends the search after this many steps, at the same point on every run; about 50 million a second
	Workers int   // cores to use; a search with a Work limit uses one

	// These two narrow ShortestCycle and FewestStations.
	Enough int64 // a value this low ends the search
	AtMost int64 // if not 0, higher values count as infeasible
}

// Status says how much a search found out.
type Status int

// The outcomes of a search.
const (
	Unknown    Status = iota // it ended with neither a balance nor a proof
	Infeasible               // proven
	Feasible                 // there is a balance; a better one may exist, or the question asked for none
	Optimal                  // proven
)

// Result is the outcome of a search.
type Result struct {
	Status  Status
	Station []int // for each task, the index of its station; nil without a balance
	Value   int64 // the cycle or station count of that balance
	Bound   int64 // no balance has a lower value
	Work    int64 // steps taken
}

// Fit asks whether the tasks fit on stations with these capacities. A negative capacity closes a
// station. places names each station for Task.Reach; nil means 0, 1, 2 and so on.
// The status is Feasible, Infeasible or Unknown.
func (g *Graph) Fit(ctx context.Context, capacities []int64, places []int, options Options) Result {
	s := newSearch(ctx, g, options)
	p := s.pose(capacities, places)
	for level := 0; ; level++ {
		status, station := s.decide(p, level)
		if status != Unknown || s.ended() {
			return Result{Status: status, Station: g.inCallersOrder(station), Work: s.work()}
		}
	}
}

// ShortestCycle minimises the largest set-up time plus load over the stations that have a task.
func (g *Graph) ShortestCycle(ctx context.Context, stations []Station, options Options) Result {
	return newSearch(ctx, g, options).minimise(newCycleGoal(g, stations))
}

// FewestStations minimises the number of equal stations. It is for tasks without Reach.
func (g *Graph) FewestStations(ctx context.Context, capacity int64, options Options) Result {
	return newSearch(ctx, g, options).minimise(countGoal{g, capacity})
}

func (g *Graph) inCallersOrder(station []int) []int {
	if station == nil {
		return nil
	}
	ordered := make([]int, len(station))
	for i, j := range station {
		ordered[g.index[i]] = j
	}
	return ordered
}

// Order lists the tasks so that each follows its predecessors, keeping the given order if it does that.
func (g *Graph) Order() []int { return slices.Clone(g.index) }
