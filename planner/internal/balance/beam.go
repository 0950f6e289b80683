package balance

import "slices"

const (
	beamMemory    = 48 << 20 // bytes for the states of one beam
	stepsPerState = 600      // for finding loads, on average
	stepsPerPoll  = 1 << 14  // between two looks at the context
	maxWidth      = 1 << 17  // sorting more would delay a cancellation
)

// beam fills stations one after another, keeping a limited number of states for each.
type beam struct {
	search *search
	outrun func() bool // reports that another worker has made this attempt useless
	loader loader
	next   layer

	// The states kept so far, layer after layer.
	sets    matrix
	parents []int32
	filled  []filling // for each layer but the first
}

// filling says which station was filled.
type filling struct {
	end     int
	station int // counted from that end
	left    int // stations still empty, this one included
}

func newBeam(s *search) *beam {
	b := &beam{search: s}
	b.loader.init(s.graph, &b.next, b.poll)
	return b
}

// poll books steps and reports whether to go on.
func (b *beam) poll(steps int64) bool {
	b.search.steps.Add(steps)
	return !b.search.ended() && !b.outrun()
}

func (b *beam) run(p *problem, a attempt) (Status, []int) {
	b.start(p, a)
	defer b.loader.report()
	if len(p.time) == 0 {
		return Feasible, []int{}
	}
	var done [2]int
	first, complete := 0, true
	for left := p.stations(); left > 0 && first < len(b.parents); left-- {
		end := a.end
		if end == bothEnds {
			end = b.narrowerEnd(first, done, left)
		}
		b.filled = append(b.filled, filling{end, done[end], left})
		done[end]++
		complete = b.expand(first, a.width) && complete
		if b.loader.stopped {
			return Unknown, nil
		}
		first = len(b.parents)
		for _, s := range b.next.states {
			set := b.next.sets.row(int(s.row))
			b.sets.bits, b.parents = append(b.sets.bits, set...), append(b.parents, s.parent)
			if set.empty() {
				return Feasible, b.trace(p)
			}
		}
	}
	if complete {
		return Infeasible, nil
	}
	return Unknown, nil
}

func (b *beam) start(p *problem, a attempt) {
	words := wordsFor(len(p.time))
	b.sets = matrix{words, slices.Grow(b.sets.bits[:0], words)[:words]}
	clear(b.sets.bits)
	for i := range p.time {
		b.sets.row(0).add(i)
	}
	b.parents, b.filled = append(b.parents[:0], -1), b.filled[:0]
	b.loader.start(p, a)
}

// expand makes the next layer from the states from first on, and reports whether it left nothing out.
func (b *beam) expand(first, width int) bool {
	at := b.filled[len(b.filled)-1]
	room := (beamMemory/(8*b.sets.words+4) - len(b.parents)) / min(at.left, len(b.loader.time))
	b.next.reset(max(1, min(width, room, maxWidth)), b.sets.words)
	complete := true
	until := b.loader.steps + int64(width)*stepsPerState
	for parent := first; parent < len(b.parents) && !b.loader.stopped; parent++ {
		// Steps that no later state has a claim to go first to the cheapest states.
		waiting := int64(len(b.parents) - parent)
		spare := max(0, until-b.loader.steps-waiting*stepsPerState)
		if b.loader.prepare(b.sets.row(parent), at) {
			complete = b.loader.offerLoads(parent, stepsPerState+spare/min(waiting, 8)) && complete
		}
	}
	b.next.trim()
	return complete && b.next.complete()
}

// narrowerEnd samples the states from first on to see which end of the line offers fewer loads.
func (b *beam) narrowerEnd(first int, done [2]int, left int) int {
	var loads [2]float64
	count := len(b.parents) - first
	samples := min(1+count/16, 32)
	for k := range samples {
		for end := range loads {
			if b.loader.prepare(b.sets.row(first+k*count/samples), filling{end, done[end], left}) {
				loads[end] += b.loader.estimateLoads(stepsPerState)
			}
		}
	}
	if loads[back] < loads[front] {
		return back
	}
	return front
}

// trace reads the balance from the last state back to the first.
func (b *beam) trace(p *problem) []int {
	station := make([]int, len(p.time))
	child := len(b.parents) - 1
	for _, at := range slices.Backward(b.filled) {
		parent := int(b.parents[child])
		for i := range b.sets.row(parent).all {
			if !b.sets.row(child).has(i) {
				station[i] = p.fromEnd(at.end, at.station, p.stations())
			}
		}
		child = parent
	}
	return station
}
