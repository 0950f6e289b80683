package search

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// The bounds here put a price on wear. Each model pays it for its welds and each station earns it
// for the welds that it takes, so that all choose alone. Every price gives a valid bound.

// offer is the most that a model or station gains at one price, and the wear that it takes off the others.
type offer struct{ gain, wear float64 }

func (o *offer) add(other offer) { o.gain, o.wear = o.gain+other.gain, o.wear+other.wear }

func (m *model) offer(price float64, p pace) offer {
	best := offer{gain: math.Inf(-1)}
	for _, cycle := range [...]float64{p.fast, min(max(m.Target, p.fast), p.slow), p.slow} {
		wear := m.PeriodS * float64(m.welds) / cycle * (1 - 20*rounding)
		if gain := m.revenue(cycle) - price*wear; gain > best.gain {
			best = offer{gain, -wear}
		}
	}
	return best
}

// stationOffer picks the best interval for a station that has time for no more wear than `heaviest`.
func (p *Problem) stationOffer(j int, price float64, every span, heaviest float64) offer {
	s := &p.Stations[j]
	at := func(k int64) offer {
		wear := min(s.allowance(k), heaviest)
		return offer{price*wear - p.tooling(j, k), wear}
	}
	k := min(max(s.interval(heaviest), every.lo), every.hi)
	best := at(k)
	for k = p.nextCheaper(k); k < every.hi; k = p.nextCheaper(k) {
		if next := at(k); next.gain > best.gain {
			best = next
		}
		if p.Horizon == 0 {
			break // gain is monotone from here on, so only the end can be better
		}
	}
	if last := at(every.hi); last.gain > best.gain {
		best = last
	}
	return best
}

// lowestBound seeks the price with the lowest total gain, which is convex in it. It stops early at or under `enough`.
func (in *instance) lowestBound(total func(price float64) offer, enough float64) (bound, price float64) {
	low, high := 0.0, 1.0
	for j := range min(len(in.Stations), 4) {
		high = max(high, 2*in.Stations[j].Tooling/in.Stations[j].Life)
	}
	bound = math.Inf(1)
	try := func(at float64) offer {
		o := total(at)
		if o.gain < bound {
			bound, price = o.gain, at
		}
		return o
	}
	left := try(low)
	if left.wear >= 0 || bound <= enough {
		return bound, price
	}
	right := try(high)
	for turn := 0; right.wear < 0 && bound > enough; turn++ {
		if turn == 12 {
			return math.Inf(-1), price // at no price do the stations take all the wear
		}
		low, left, high = high, right, high*32
		right = try(high)
	}
	for turn := 0; turn < 12 && bound > enough; turn++ {
		cross := (right.gain - left.gain + left.wear*low - right.wear*high) / (left.wear - right.wear)
		if !(cross > low && cross < high) || bound <= left.gain+left.wear*(cross-low)+1e-7 {
			break
		}
		if o := try(cross); o.wear < 0 {
			low, left = cross, o
		} else {
			high, right = cross, o
		}
	}
	return bound, price
}

// setupSums returns the total of the n shortest set-up times, for each n.
func (in *instance) setupSums(stations []int) []float64 {
	sums := make([]float64, len(stations)+1)
	for n, j := range stations {
		sums[n+1] = in.Stations[j].SetupS
	}
	slices.Sort(sums)
	for n := range stations {
		sums[n+1] += sums[n]
	}
	return sums
}

// leastLoad is a floor on the model's largest load on stations with these sums of set-up times.
func (m *model) leastLoad(setups []float64) int64 {
	count, work := len(setups)-1, float64(m.time)*m.tickS
	level := func(n int) float64 { return (work + setups[n]) / float64(n) }
	used := 1 + sort.Search(count-1, func(n int) bool { return level(n+1) <= setups[n+2]-setups[n+1] })
	cycle := level(used)
	// Of the k*count+1 longest operations, some station has k+1.
	for k := 0; k*count < len(m.ops) && k < 8; k++ {
		cycle = max(cycle, setups[1]+float64(m.longest[k*count+1]-m.longest[k*count-k])*m.tickS)
	}
	return int64(math.Ceil(cycle / m.tickS * (1 - rounding)))
}

// layout stands for all plans on `count` stations that begin with the given ones.
type layout struct {
	count int
	first []int
	bound float64
	exact bool // the bound is the relaxation's and not just a rough one
}

// roughLayouts returns a layout for each station count that may have a plan, the most promising last.
func (in *instance) roughLayouts() []layout {
	setups := in.setupSums(in.places)
	costs := make([]float64, len(in.Stations))
	for j, s := range in.Stations {
		costs[j] = s.Cost
	}
	slices.Sort(costs)
	var layouts []layout
	paces, cost := make([]pace, len(in.models)), 0.0
	for count := 1; count <= min(len(costs), in.operations); count++ {
		if cost += costs[count-1]; in.pacesOn(setups[:count+1], paces) {
			l := layout{count: count, bound: -cost}
			for h, m := range in.models {
				l.bound += m.revenue(paces[h].fast)
			}
			layouts = append(layouts, l)
		}
	}
	sortLayouts(layouts)
	return layouts
}

func sortLayouts(layouts []layout) {
	slices.SortStableFunc(layouts, func(a, b layout) int { return cmp.Or(cmp.Compare(a.bound, b.bound), b.count-a.count) })
}

// pacesOn fills in each model's cycle times, and reports whether all have some.
func (in *instance) pacesOn(setups []float64, paces []pace) bool {
	for h, m := range in.models {
		if paces[h] = (pace{m.cycleFor(m.leastLoad(setups)), m.Max}); paces[h].fast > m.Max {
			return false
		}
	}
	return true
}

// candidate is a station that a layout may still open.
type candidate struct {
	offer
	station int
}

// relax tightens the layout's bound. It returns the stations still to be decided, the most useful first.
func (in *instance) relax(l *layout, enough float64, effort *meter) []candidate {
	rest := in.places
	if len(l.first) > 0 {
		rest = rest[l.first[len(l.first)-1]+1:]
	}
	wanted := l.count - len(l.first)
	if wanted == 0 {
		rest = nil
	}
	usable, paces := slices.Concat(l.first, rest), make([]pace, len(in.models))
	if l.exact = true; len(rest) < wanted || !in.pacesOn(in.setupSums(usable)[:l.count+1], paces) {
		l.bound = math.Inf(-1)
		return nil
	}
	moves, reached := in.forcedMoves(usable, effort)
	if !reached {
		l.bound = math.Inf(-1)
		return nil
	}
	candidates := make([]candidate, len(rest))
	total := func(price float64) offer {
		effort.spend(12 * len(usable))
		sum := offer{gain: -in.MoveCost * float64(moves)}
		for h, m := range in.models {
			sum.add(m.offer(price, paces[h]))
		}
		for _, j := range l.first {
			sum.add(in.openingOffer(j, price))
		}
		for n, j := range rest {
			candidates[n] = candidate{in.openingOffer(j, price), j}
			// Its operations stay only if the station opens.
			stay := in.MoveCost * float64(in.residents[j])
			candidates[n].gain += stay
			sum.gain -= stay
		}
		slices.SortFunc(candidates, func(a, b candidate) int {
			return cmp.Or(cmp.Compare(b.gain, a.gain), cmp.Compare(b.wear, a.wear), a.station-b.station)
		})
		for _, c := range candidates[:wanted] {
			sum.add(c.offer)
		}
		return sum
	}
	bound, price := in.lowestBound(total, enough)
	if l.bound = min(l.bound, bound); l.bound > enough {
		total(price * (1 + 1e-6))
	}
	return candidates
}

func (in *instance) openingOffer(j int, price float64) offer {
	o := in.stationOffer(j, price, span{1, never}, in.heaviest[j])
	o.gain -= in.Stations[j].Cost
	return o
}

// forcedMoves counts the operations whose home is not among the stations, and
// reports whether reach and precedence leave each operation a station.
func (in *instance) forcedMoves(stations []int, effort *meter) (moves int, reached bool) {
	for _, count := range in.residents {
		moves += count
	}
	for _, j := range stations {
		moves -= in.residents[j]
	}
	for _, m := range in.models {
		if m.restricted {
			if effort.spend(4 * len(m.ops)); m.earliest(stations) == nil {
				return 0, false
			}
		}
	}
	return moves, true
}

// earliest puts each operation on the first slot that reach and precedence allow. It returns nil if one has none.
func (m *model) earliest(stations []int) []int {
	slots := make([]int, len(m.ops))
	for i := range m.ops {
		op, n := &m.ops[i], 0
		if len(op.reach) > 0 {
			n, _ = slices.BinarySearch(stations, op.reach[0])
		}
		for _, p := range op.before {
			n = max(n, slots[p])
		}
		for n < len(stations) && !op.reaches(stations[n]) {
			n++
		}
		if slots[i] = n; n == len(stations) {
			return nil
		}
	}
	return slots
}
