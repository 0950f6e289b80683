package search

import (
	"math"
	"slices"
)

// builder is stage 1: it picks stations for a count and packs each model on them at its shortest cycle.
type builder struct {
	*instance
	*meter
	packer *packer
	pricer *pricer
}

// quickPricing is the number of sets of intervals that a candidate is priced with.
const quickPricing = 24

// build returns a solution on at most the layout's count of stations if it can, and may give nil.
// Each attempt to pack a model gets so many steps.
func (b *builder) build(l layout, steps int64) *solution {
	ranked := b.relax(&l, math.Inf(-1), b.meter)
	if math.IsInf(l.bound, -1) {
		return nil
	}
	if b.restricted {
		return b.buildOn(b.thinOut(ranked, l.count), steps)
	}
	open := make([]int, l.count)
	for n := range open {
		open[n] = ranked[n].station
	}
	slices.Sort(open)
	return b.buildOn(open, steps)
}

func (b *builder) buildOn(open []int, steps int64) *solution {
	setups := b.setupSums(open)
	at := make(Allocation, len(b.models))
	for h, m := range b.models {
		found := b.shortest(m, open, max(m.leastLoad(setups), m.ticks(m.Min)), steps)
		if found == nil {
			return nil
		}
		at[h] = found.at
	}
	return b.pricer.price(at, quickPricing)
}

// oneDive is about the steps that a packing takes if it seldom turns back.
func (m *model) oneDive() int64 { return 200 + 40*int64(len(m.ops)) }

// shortest packs a model with a largest load as near to `least` as it can, even above the model's limit.
func (b *builder) shortest(m *model, open []int, least, steps int64) *packing {
	slots := m.earliest(open)
	if slots == nil {
		return nil
	}
	best := m.packingOf(open, slots)
	fine := least / 4096 // closer than this is left to the later stages
	stride := max(1, least/64)
	for load := least; least+fine < best.load && !b.stopped(); stride *= 2 {
		if found, _ := b.packer.pack(m, open, &limits{load: load, moves: never}, steps+m.oneDive()); found != nil {
			best = found
		} else {
			least = load + 1
		}
		load = min(load+stride, least+(best.load-least)/2)
	}
	return best
}

// thinOut closes the least useful stations that the models can spare, until so many are left.
func (b *builder) thinOut(ranked []candidate, count int) []int {
	open, setups := slices.Clone(b.places), b.setupSums(b.places)[:count+1]
	loads := make([]int64, len(b.models))
	for h, m := range b.models {
		loads[h] = max(m.leastLoad(setups), m.ticks(m.Min))
		if found := b.shortest(m, open, loads[h], 0); found != nil {
			loads[h] = max(loads[h], found.load)
		}
	}
	for pass := 0; pass < 6 && len(open) > count; pass++ {
		for r := len(ranked) - 1; r >= 0 && len(open) > count && !b.stopped(); r-- {
			if n, isOpen := slices.BinarySearch(open, ranked[r].station); isOpen {
				if fewer := slices.Concat(open[:n], open[n+1:]); b.allFit(fewer, loads) {
					open = fewer
				}
			}
		}
		for h := range loads {
			loads[h] += max(1, loads[h]/50) << (pass / 2)
		}
	}
	return open
}

func (b *builder) allFit(open []int, loads []int64) bool {
	for h, m := range b.models {
		if found, _ := b.packer.pack(m, open, &limits{load: loads[h], moves: never}, m.oneDive()); found == nil {
			return false
		}
	}
	return true
}

// nearHome leaves each operation where it is today, as far as reach and precedence allow.
func (b *builder) nearHome() *solution {
	at := make(Allocation, len(b.models))
	for h, m := range b.models {
		first := m.earliest(b.places)
		if first == nil {
			return nil
		}
		at[h] = make([]int, len(m.ops))
		for i := len(m.ops) - 1; i >= 0; i-- {
			op, j := &m.ops[i], m.Operations[m.ops[i].source].Home
			if j == Nowhere {
				j = len(b.places) - 1
				if i+1 < len(m.ops) {
					j = at[h][i+1]
				}
			}
			for _, s := range op.after {
				j = min(j, at[h][s])
			}
			for j = max(j, first[i]); !op.reaches(j); {
				j--
			}
			at[h][i] = j
		}
	}
	return b.pricer.price(at, quickPricing)
}
