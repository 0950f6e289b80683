package search

import "slices"

type packOutcome int

const (
	packed packOutcome = iota
	impossible
	undecided
)

// memorySize is the most answers of each kind that are kept for one model.
const memorySize = 256

// packMemory holds the packer's answers on one list of stations. A packing answers all looser
// limits as well, and a failure all tighter ones.
type packMemory struct {
	open   []int
	found  [][]*packing
	failed [][]*limits
}

func (m *packMemory) turnTo(open []int, models int) {
	if !slices.Equal(m.open, open) {
		*m = packMemory{open, make([][]*packing, models), make([][]*limits, models)}
	}
}

// recall returns the last answer that matches and moves it towards the end, where it is found sooner and kept longer.
func recall[T any](answers []*T, effort *meter, matches func(*T) bool) *T {
	for n, answer := range slices.Backward(answers) {
		if effort.spend(1); matches(answer) {
			later := (n + len(answers)) / 2
			answers[n], answers[later] = answers[later], answer
			return answer
		}
	}
	return nil
}

func remember[T any](answers []*T, answer *T) []*T {
	if len(answers) == memorySize {
		answers = slices.Delete(answers, 0, memorySize/4)
	}
	return append(answers, answer)
}

// packModel gives a model the packing with the shortest cycle in the box, and raises the box's floor to that cycle.
func (p *prover) packModel(n *node, h int) packOutcome {
	m, r, l := p.models[h], &n.box.models[h], &p.limits
	l.load, l.moves, l.welds = r.load, r.moves.hi, l.welds[:0]
	for s := range n.first {
		l.welds = append(l.welds, n.box.welds[s*len(p.models)+h].hi)
	}
	if r.packing != nil && !r.packing.within(l) {
		r.packing = nil
	}
	least := min(m.ticks(r.fast), r.load)
	for turn := 0; r.packing == nil || r.packing.load > least; turn++ {
		switch {
		case least > r.load:
			return impossible
		case turn == 0:
			l.load = least
		case r.packing == nil:
			l.load = r.load
		case turn%2 == 1:
			l.load = r.packing.load - 1
		default:
			l.load = (least + r.packing.load) / 2
		}
		found, decided := p.ask(n, h)
		switch {
		case found != nil:
			r.packing = found
		case !decided:
			return undecided
		default:
			least = l.load + 1
			r.fast = max(r.fast, min(m.cycleFor(least), r.slow))
		}
	}
	return packed
}

func (p *prover) ask(n *node, h int) (found *packing, decided bool) {
	l, memory := &p.limits, &p.memory
	if found := recall(memory.found[h], p.meter, func(known *packing) bool { return known.within(l) }); found != nil {
		return found, true
	}
	if recall(memory.failed[h], p.meter, l.within) != nil {
		return nil, true
	}
	found, decided = p.packer.pack(p.models[h], n.first, l, n.box.steps)
	if !decided {
		found, decided = p.packer.askKernel(l, n.box.steps)
	}
	if found != nil {
		memory.found[h] = remember(memory.found[h], found)
	} else if decided {
		memory.failed[h] = remember(memory.failed[h], &limits{l.load, slices.Clone(l.welds), l.moves})
	}
	return found, decided
}
