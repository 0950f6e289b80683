package search

import (
	"math"
	"slices"
)

// node is a set of plans that the proof has yet to rule out.
type node struct {
	layout
	box *box // nil while stations are still to be chosen
}

// prover is a depth-first branch and bound: first on the stations, then within their box.
type prover struct {
	*instance
	*meter
	packer    *packer
	pricer    *pricer
	pacer     pacer
	stack     []node
	best      *solution
	tolerance float64 // a gain no larger than this is not sought
	lost      float64 // the highest bound of a node that was given up

	memory   packMemory
	paces    []pace
	heaviest []float64
	welds    []int64
	limits   limits
	floats   []float64
}

// stackLimit is the most spans that a prover's stack may hold, at 16 bytes each.
const stackLimit = 1 << 20

func (p *prover) enough() float64 { return p.best.worth() + p.tolerance }

// bound is the most that a plan in this prover's nodes can be worth.
func (p *prover) bound() float64 {
	bound := p.lost
	for _, n := range p.stack {
		bound = max(bound, n.bound)
	}
	return bound
}

// prove works on the stack until the meter reads `until`.
func (p *prover) prove(until int64) {
	for len(p.stack) > 0 && p.within(until) {
		n := p.stack[len(p.stack)-1]
		p.stack[len(p.stack)-1] = node{}
		p.stack = p.stack[:len(p.stack)-1]
		switch {
		case n.bound <= p.enough():
		case n.box != nil && len(p.stack)*len(n.box.welds) > stackLimit:
			p.lost = max(p.lost, n.bound)
		case n.box != nil:
			p.explore(n)
		case !n.exact:
			p.relax(&n.layout, p.enough(), p.meter)
			p.stack = append(p.stack, n)
		case len(n.first) < n.count:
			p.chooseStation(n.layout)
		default:
			n.box = p.newBox(n.first)
			p.stack = append(p.stack, n)
		}
	}
}

// chooseStation branches on the next station to open. It passes over one that an earlier closed station can stand in for.
func (p *prover) chooseStation(l layout) {
	from := 0
	if len(l.first) > 0 {
		from = l.first[len(l.first)-1] + 1
	}
	var choices []int
	for j := from; j <= len(p.Stations)-(l.count-len(l.first)) && !p.stopped(); j++ {
		p.spend(1 + len(choices))
		if !slices.ContainsFunc(choices, func(earlier int) bool { return p.standsIn(earlier, j) }) {
			choices = append(choices, j)
		}
	}
	children := make([]layout, len(choices))
	for n, j := range choices {
		children[n] = layout{count: l.count, first: append(slices.Clip(l.first), j), bound: l.bound, exact: len(choices) == 1}
		if len(choices) > 1 && len(choices) <= 16 && !p.stopped() {
			p.relax(&children[n], p.enough(), p.meter)
		}
	}
	if p.stopped() || (len(p.stack)+len(children))*len(l.first) > 2*stackLimit {
		p.lost = max(p.lost, l.bound)
		return
	}
	slices.Reverse(children)
	sortLayouts(children)
	for _, child := range children {
		p.stack = append(p.stack, node{layout: child})
	}
}

// standsIn reports whether station a can do all that b does, at no higher cost.
func (p *prover) standsIn(a, b int) bool {
	x, y := &p.Stations[a], &p.Stations[b]
	if x.Cost > y.Cost || x.SetupS > y.SetupS || x.Life < y.Life || x.Tooling > y.Tooling || p.residents[b] > 0 {
		return false
	}
	for _, m := range p.models {
		for i := 0; m.restricted && i < len(m.ops); i++ {
			if p.spend(1); m.ops[i].reaches(b) && !m.ops[i].reaches(a) {
				return false
			}
		}
	}
	return true
}

// explore bounds a box, packs each model within it, and splits it where the packings fall short of the bound.
func (p *prover) explore(n node) {
	p.memory.turnTo(n.first, len(p.models))
	for changed := true; changed; {
		if !p.tighten(&n) {
			return
		}
		changed = false
		for h := 0; h < len(p.models) && !changed; h++ {
			before := n.box.models[h].fast
			switch p.packModel(&n, h) {
			case impossible:
				return
			case undecided:
				// Other nodes go first, and this one comes back with more steps.
				n.box.steps = min(4*n.box.steps, mostPackSteps)
				p.stack = slices.Insert(p.stack, 0, n)
				return
			case packed:
				changed = n.box.models[h].fast > before
			}
		}
	}
	cut, found := p.findCut(&n)
	if n.bound <= p.enough() {
		return
	}
	if !found {
		p.lost = max(p.lost, n.bound) // only rounding can keep the packings under the bound
		return
	}
	low, high := n, n
	high.box = n.box.clone()
	cut.apply(p.instance, low.box, high.box)
	if cut.highFirst {
		low, high = high, low
	}
	p.stack = append(p.stack, high, low)
}

// cut splits one range of a box into the values up to `at` and those above.
type cut struct {
	kind      cutKind
	index     int
	at        int64
	highFirst bool
}

type cutKind int

const (
	cutInterval cutKind = iota
	cutMoves
	cutLoad
	cutWelds
)

func (c cut) apply(in *instance, low, high *box) {
	switch c.kind {
	case cutInterval:
		low.every[c.index].hi, high.every[c.index].lo = c.at, c.at+1
	case cutMoves:
		low.models[c.index].moves.hi, high.models[c.index].moves.lo = c.at, c.at+1
	case cutWelds:
		low.welds[c.index].hi, high.welds[c.index].lo = c.at, c.at+1
	case cutLoad:
		cycle := in.models[c.index].cycleFor(c.at + 1)
		low.models[c.index].load = c.at
		low.models[c.index].slow = min(low.models[c.index].slow, cycle)
		high.models[c.index].fast = min(cycle, high.models[c.index].slow)
	}
}

// findCut compares the box's packings with what its bound assumes, and offers them as a plan.
// It finds no cut when they meet the bound.
func (p *prover) findCut(n *node) (cut, bool) {
	b, cycles := n.box, p.pacer.cycles
	var costly cut
	shortfall, overrun, worst := 0.0, -1, 0.0
	value := 0.0
	for s, j := range n.first {
		wear, every := 0.0, b.every[s]
		for h, m := range p.models {
			wear += m.PeriodS * float64(b.models[h].packing.welds[s]) / cycles[h]
		}
		k := p.Stations[j].interval(wear)
		if over := wear / p.Stations[j].allowance(every.lo); k < every.lo && over > worst {
			overrun, worst = s, over
		}
		if value -= p.Stations[j].Cost + p.tooling(j, max(k, 1)); k == 0 {
			value = math.Inf(-1)
		}
		k = max(k, every.lo)
		if gap := p.tooling(j, k) - p.tooling(j, every.hi); gap > shortfall {
			middle := int64(math.Ceil(2/(1/float64(every.lo)+1/float64(every.hi))-1e-6)) - 1
			if p.tooling(j, max(k, middle)) <= p.tooling(j, every.hi) {
				middle = k
			}
			costly, shortfall = cut{kind: cutInterval, index: s, at: p.nextCheaper(max(k, middle)) - 1}, gap
		}
	}
	for h, m := range p.models {
		moves, least := b.models[h].packing.moves, b.models[h].moves.lo
		value += m.revenue(cycles[h]) - p.MoveCost*float64(moves)
		if gap := p.MoveCost * float64(moves-least); gap > shortfall {
			costly, shortfall = cut{kind: cutMoves, index: h, at: (least + moves - 1) / 2}, gap
		}
	}
	if value > p.best.worth()+1e-7 {
		p.offerPackings(b)
	}
	if overrun < 0 || shortfall > 0 && shortfall > moneyFirst*(n.bound-p.enough()) {
		return costly, shortfall > 0
	}
	if c, found := p.loadCut(n); found {
		return c, true
	}
	return p.weldCut(b, overrun)
}

// moneyFirst is the share of a node's gap above which a cut on cost goes before one on wear.
var moneyFirst = 0.1

// offerPackings makes the packings the best plan. They are valid at the pacer's cycle times.
func (p *prover) offerPackings(b *box) {
	at := make(Allocation, len(b.models))
	for h := range at {
		at[h] = b.models[h].packing.at
	}
	p.best = p.pricer.priceFrom(at, p.pacer.cycles, quickPricing)
}

// loadCut splits the cycle times of the model whose range is worth most, if that range lets a station take more welds.
func (p *prover) loadCut(n *node) (c cut, found bool) {
	widest := 0.0
	for h, m := range p.models {
		r, setup := &n.box.models[h], m.setup[n.first[0]]
		least := m.ticks(r.fast)
		fewest, most := m.weldsIn(least-setup), m.weldsIn(r.load-setup)
		if width := m.PeriodS * float64(most-fewest); width > widest {
			at := setup + m.timeFor((fewest+most)/2+1) - 1
			c, widest = cut{kind: cutLoad, index: h, at: min(max(at, least), r.load-1)}, width
		}
	}
	return c, widest > 0
}

// weldCut splits the welds of the model that is furthest above its floor on an overrun station.
func (p *prover) weldCut(b *box, station int) (c cut, found bool) {
	furthest := 0.0
	for h, m := range p.models {
		index := station*len(p.models) + h
		welds, least := b.models[h].packing.welds[station], b.welds[index].lo
		if over := m.PeriodS * float64(welds-least); over > furthest {
			c, furthest = cut{kind: cutWelds, index: index, at: (least + welds - 1) / 2}, over
		}
	}
	return c, furthest > 0
}
