package balance

import (
	"context"
	"sync"
	"sync/atomic"
)

const (
	quickLevel    = -1       // one narrow beam from each end
	beamMemory    = 48 << 20 // bytes for the states of one beam
	parallelSteps = 1 << 10  // tasks × width from which a second core pays
)

// search is the work on one question.
type search struct {
	ctx     context.Context
	graph   *Graph
	options Options
	steps   atomic.Int64
	beams   []*beam // one for each worker, kept for their buffers
}

func newSearch(ctx context.Context, g *Graph, options Options) *search {
	if options.Work > 0 || options.Workers < 1 {
		options.Workers = 1
	}
	return &search{ctx: ctx, graph: g, options: options}
}

func (s *search) work() int64 { return s.steps.Load() }

func (s *search) ended() bool {
	return s.ctx.Err() != nil || s.options.Work > 0 && s.work() >= s.options.Work
}

// decide makes one level's attempts on a problem. Each level takes a few times as long as the last.
func (s *search) decide(p *problem, level int) (Status, []int) {
	if p.refuted {
		return Infeasible, nil
	}
	r := race{attempts: attemptsAt(level)}
	r.winner.Store(int64(len(r.attempts)))
	workers := 1
	if r.attempts[0].width*len(s.graph.time) >= parallelSteps {
		workers = min(s.options.Workers, len(r.attempts))
	}
	for len(s.beams) < workers {
		s.beams = append(s.beams, newBeam(s))
	}
	var group sync.WaitGroup
	for _, b := range s.beams[1:workers] {
		group.Go(func() { r.run(b, p) })
	}
	r.run(s.beams[0], p)
	group.Wait()
	return r.status, r.station
}

// race shares attempts among workers. The first in the list that finds a balance wins, not the
// first to finish, which keeps the answer independent of timing.
type race struct {
	attempts []attempt
	next     atomic.Int64
	winner   atomic.Int64 // attempts from this one on are of no further use

	mutex   sync.Mutex
	status  Status
	station []int
}

func (r *race) run(b *beam, p *problem) {
	for {
		turn := r.next.Add(1) - 1
		b.outrun = func() bool { return turn >= r.winner.Load() }
		if b.outrun() || b.search.ended() {
			return
		}
		if status, station := b.run(p, r.attempts[turn]); status != Unknown {
			r.finish(turn, status, station)
		}
	}
}

func (r *race) finish(turn int64, status Status, station []int) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if status == Infeasible {
		turn = -1 // every proof says the same
	}
	if turn < r.winner.Load() {
		r.winner.Store(turn)
		r.status, r.station = status, station
	}
}
