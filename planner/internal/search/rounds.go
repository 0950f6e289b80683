package search

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"sync/atomic"
)

// The steps of one worker in a round.
const (
	firstRound   = 1 << 17
	longestRound = 1 << 25
)

// worker has all that one goroutine changes. Workers meet only between rounds, so timing cannot change a result.
type worker struct {
	meter
	builder  builder
	improver improver
	prover   prover
	rebuilds int
}

func newWorker(ctx context.Context, in *instance, stop *atomic.Bool, seed uint64) *worker {
	w := &worker{meter: meter{ctx: ctx, stop: stop}}
	packer := &packer{meter: &w.meter}
	packer.random.Seed(seed, 1)
	pricer := &pricer{pacer: pacer{instance: in}, meter: &w.meter}
	w.builder = builder{in, &w.meter, packer, pricer, map[int]*attempt{}}
	w.improver = improver{draft: draft{instance: in, meter: &w.meter, random: rand.New(rand.NewPCG(seed, 2))}, pricer: pricer}
	w.prover = prover{instance: in, meter: &w.meter, packer: packer, pricer: pricer, pacer: pacer{instance: in}, lost: math.Inf(-1)}
	return w
}

// round runs both workers. A panic in either comes out on the caller's goroutine, where a daemon can catch it.
func (r *run) round(round int) {
	panicked := make(chan string, 1)
	go func() {
		defer close(panicked)
		defer func() {
			if cause := recover(); cause != nil {
				panicked <- fmt.Sprintf("%v\n%s", cause, debug.Stack())
			}
		}()
		r.work(1, round)
	}()
	r.work(0, round)
	if cause, failed := <-panicked; failed {
		panic(cause)
	}
}

// work is one worker's round. Small lines spend it mostly on the proof, and large ones on better plans.
func (r *run) work(n, round int) {
	w := r.workers[n]
	steps := min(firstRound<<min(round, 16), longestRound, int64(r.operations)<<16)
	proof := steps * 7 / 8
	switch {
	case r.Heuristic && r.best.valid():
		proof = 0
	case r.operations > 1000:
		proof = steps / 64
	case r.operations > 120:
		proof = steps / 8
	case r.operations > 64:
		proof = steps * 3 / 4
	}
	end := w.steps + steps
	if w.prover.prove(w.steps + proof); proof > 0 && len(w.prover.stack) == 0 && round < 4 {
		return // the proof may be complete
	}
	w.improver.adopt(w.prover.best)
	switch half := (steps - proof) / 2; {
	case r.MoveCost > 0 && r.home != nil && round%4 < 3 && n == 0:
		w.improver.polish(r.home, true, half) // building anew would move nearly everything
	case r.MoveCost > 0 && r.home != nil && round%4 < 3, r.restricted && round%3 == 2:
		w.improver.polish(w.improver.best, (round+n)%2 == 0, half)
	default:
		r.rebuild(w, 2*w.rebuilds+n, half)
		w.rebuilds++
	}
	w.improver.improve(end)
}

// rebuild is stage 1 again with more effort, on one of the station counts that could beat the best plan.
func (r *run) rebuild(w *worker, turn int, steps int64) {
	promising := 0
	for promising < len(r.layouts) && r.layouts[len(r.layouts)-1-promising].bound > w.improver.best.worth() {
		promising++
	}
	if promising == 0 {
		return
	}
	rank := turn % min(promising, 4)
	if r.restricted && turn%8 >= 4 {
		rank = w.improver.random.IntN(promising) // narrow reach may need far more stations than the bound says
	}
	n := len(r.layouts) - 1 - rank
	if surplus := r.surplusStations(w.improver.best); !r.restricted && surplus > 4 && turn%8 < 6 {
		// The most promising counts are far off, so close in on them from the best plan's.
		if nearer := r.layoutOf(len(w.improver.best.open) - 1 - w.improver.random.IntN(surplus/2)); nearer >= 0 {
			n = nearer
		}
	}
	w.improver.polish(w.builder.build(r.layouts[n], steps), false, steps/2)
}

// meet shares the best plan and the open nodes between the workers.
func (r *run) meet() {
	for _, w := range r.workers {
		r.keep(w.prover.best)
		r.keep(w.improver.best)
	}
	r.raiseFloors()
	for _, w := range r.workers {
		w.prover.best = r.best
		w.improver.adopt(r.best)
	}
	a, b := &r.workers[0].prover, &r.workers[1].prover
	if len(a.stack) < len(b.stack) {
		a, b = b, a
	}
	settled := func(n node) bool { return n.bound <= a.enough() }
	a.stack, b.stack = slices.DeleteFunc(a.stack, settled), slices.DeleteFunc(b.stack, settled)
	if len(b.stack) == 0 {
		all := a.stack
		a.stack = nil
		for n, open := range all {
			if (len(all)-n)%2 == 1 {
				a.stack = append(a.stack, open)
			} else {
				b.stack = append(b.stack, open)
			}
		}
	}
}

// raiseFloors lowers the bounds of the station counts on which stage 1 has proved that a model needs a longer cycle.
func (r *run) raiseFloors() {
	for n := range r.layouts {
		l, raised := &r.layouts[n], false
		for _, w := range r.workers {
			if a := w.builder.attempts[l.count]; a != nil && len(a.open) == l.count {
				for h, m := range r.models {
					if !m.restricted && m.sameSetups && a.floors[h] > m.floors[l.count] {
						m.floors[l.count], raised = a.floors[h], true
					}
				}
			}
		}
		if raised {
			r.relax(l, math.Inf(-1), &r.workers[0].meter)
			for _, w := range r.workers {
				w.prover.limit(*l)
			}
		}
	}
	sortLayouts(r.layouts)
}
