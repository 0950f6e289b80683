package search

import (
	"cmp"
	"math"
	"math/big"
	"slices"
	"sort"
)

// closureLimit is the most operations for which all successors are worked out, which takes quadratic time.
const closureLimit = 400

// instance is a problem with the tables that the search reads. It never changes, so workers share it.
type instance struct {
	Problem
	models     []*model
	places     []int     // every station
	heaviest   []float64 // the most wear that each station has time for
	residents  []int     // operations that pay for leaving each station
	operations int
	restricted bool // some operation is out of some station's reach
}

// model has its times in whole ticks, and its operations in the order in which a packing tries them.
type model struct {
	Model
	ops         []operation
	tickS       float64
	setup       []int64 // by station
	time, welds int64   // of all operations
	longest     []int64 // the time of the n longest operations
	densest     []bulk  // the first n operations, by falling welds a tick
	fewestWelds int64   // of one operation
	restricted  bool
}

type operation struct {
	bulk
	source   int // its number in the problem
	home     int
	reach    []int
	before   []int
	after    []int
	tail     int64 // a floor on the time of it and all that follows it
	stronger []int // operations that are at least as good to place first
}

type bulk struct{ time, welds int64 }

func (o *operation) reaches(station int) bool {
	if o.reach == nil {
		return true
	}
	_, found := slices.BinarySearch(o.reach, station)
	return found
}

func (o *operation) movedAt(station int) bool { return o.home != Nowhere && o.home != station }

func prepare(p Problem) *instance {
	in := &instance{Problem: p, heaviest: make([]float64, len(p.Stations)), residents: make([]int, len(p.Stations))}
	for j := range p.Stations {
		in.places = append(in.places, j)
	}
	for _, source := range p.Models {
		m := prepareModel(source, &p)
		in.models = append(in.models, m)
		in.operations += len(m.ops)
		in.restricted = in.restricted || m.restricted
		rate := 0.0
		for j := range p.Stations {
			if j == 0 || m.setup[j] != m.setup[j-1] {
				rate = m.weldRate(j, m.Min, m.ticks(m.Max), m.welds)
			}
			in.heaviest[j] += m.PeriodS * rate
		}
		for _, op := range m.ops {
			if op.home != Nowhere {
				in.residents[op.home]++
			}
		}
	}
	return in
}

func prepareModel(source Model, p *Problem) *model {
	m := &model{Model: source}
	if m.Surplus == 0 {
		// Running faster than the target earns nothing and wears more.
		m.Min = min(max(m.Min, m.Target), m.Max)
	}
	ops := make([]operation, len(source.Operations))
	for i, op := range source.Operations {
		ops[i] = operation{bulk: bulk{welds: int64(op.Welds)}, source: i, home: Nowhere, reach: op.Reach, before: op.After}
		if p.MoveCost > 0 {
			ops[i].home = op.Home
		}
		m.restricted = m.restricted || op.Reach != nil
	}
	m.measure(ops, p.Stations)
	m.ops = byUrgency(ops, len(p.Stations))
	m.tabulate()
	if len(m.ops) <= closureLimit {
		m.compareOperations()
	}
	return m
}

// measure picks the longest tick that divides every time, so that a plain line has few cycle times to try.
func (m *model) measure(ops []operation, stations []Station) {
	total := m.Max
	for _, op := range m.Operations {
		total += op.TimeS
	}
	longestSetup := slices.MaxFunc(stations, func(a, b Station) int { return cmp.Compare(a.SetupS, b.SetupS) }).SetupS
	scale := 1e12
	for (total+longestSetup)*float64(len(stations)+1)*scale > 4e18 {
		scale /= 10
	}
	tick := int64(0)
	whole := func(seconds float64) int64 {
		n := int64(math.Round(seconds * scale))
		for rest := n; rest != 0; {
			tick, rest = rest, tick%rest
		}
		return n
	}
	for i := range ops {
		ops[i].time = whole(m.Operations[i].TimeS)
	}
	m.setup = make([]int64, len(stations))
	for j, s := range stations {
		m.setup[j] = whole(s.SetupS)
	}
	if tick == 0 {
		tick = int64(max(scale, 1))
	}
	for i := range ops {
		ops[i].time /= tick
	}
	for j := range m.setup {
		m.setup[j] /= tick
	}
	m.tickS = float64(tick) / scale
}

// ticks is the largest load that fits a cycle time.
func (m *model) ticks(cycle float64) int64 { return int64(cycle / m.tickS * (1 + 1e-14)) }

// cycleFor is the shortest cycle time worth running at a load.
func (m *model) cycleFor(load int64) float64 {
	cycle := max(m.Min, float64(load)*m.tickS)
	if cycle > m.Max && load <= m.ticks(m.Max) {
		return m.Max
	}
	return cycle
}

// byUrgency puts first what leaves the stations' reach first, then what has the most work behind it.
// Predecessors stay in front.
func byUrgency(ops []operation, stations int) []operation {
	last := slices.Repeat([]int{stations - 1}, len(ops))
	for i := len(ops) - 1; i >= 0; i-- {
		op := &ops[i]
		op.tail += op.time
		if len(op.reach) > 0 {
			last[i] = min(last[i], op.reach[len(op.reach)-1])
		}
		for _, p := range op.before {
			ops[p].tail = max(ops[p].tail, op.tail)
			last[p] = min(last[p], last[i])
		}
	}
	slices.SortFunc(ops, func(a, b operation) int {
		return cmp.Or(cmp.Compare(last[a.source], last[b.source]), cmp.Compare(b.tail, a.tail), a.source-b.source)
	})
	rank := make([]int, len(ops))
	for i, op := range ops {
		rank[op.source] = i
	}
	for i := range ops {
		before := make([]int, len(ops[i].before))
		for n, p := range ops[i].before {
			before[n] = rank[p]
			ops[rank[p]].after = append(ops[rank[p]].after, i)
		}
		ops[i].before = before
	}
	return ops
}

func (m *model) tabulate() {
	sizes := make([]bulk, len(m.ops))
	for i, op := range m.ops {
		sizes[i] = op.bulk
	}
	slices.SortFunc(sizes, func(a, b bulk) int { return cmp.Compare(b.time, a.time) })
	m.longest = make([]int64, 1, len(sizes)+1)
	m.fewestWelds = never
	for _, size := range sizes {
		m.time += size.time
		m.welds += size.welds
		m.fewestWelds = min(m.fewestWelds, size.welds)
		m.longest = append(m.longest, m.time)
	}
	density := func(b bulk) float64 { return float64(b.welds) / max(float64(b.time), 1e-30) }
	slices.SortStableFunc(sizes, func(a, b bulk) int { return cmp.Compare(density(b), density(a)) })
	m.densest = make([]bulk, len(sizes)+1)
	for i, size := range sizes {
		m.densest[i+1] = bulk{m.densest[i].time + size.time, m.densest[i].welds + size.welds}
	}
}

// compareOperations sharpens the tails and finds Jackson's dominance: an operation that is no
// smaller than another, no freer to go elsewhere and holds up all that it does, may go first.
func (m *model) compareOperations() {
	follow := make([]big.Int, len(m.ops))
	for i := len(m.ops) - 1; i >= 0; i-- {
		op := &m.ops[i]
		for _, s := range op.after {
			follow[i].Or(&follow[i], &follow[s]).SetBit(&follow[i], s, 1)
		}
		op.tail = op.time
		for s := i + 1; s < len(m.ops); s++ {
			op.tail += int64(follow[i].Bit(s)) * m.ops[s].time
		}
	}
	var extra big.Int
	covers := func(a, b int) bool {
		x, y := &m.ops[a], &m.ops[b]
		return x.time >= y.time && x.welds >= y.welds && x.home == y.home &&
			extra.AndNot(&follow[b], &follow[a]).Sign() == 0 && (y.reach == nil || slices.Equal(x.reach, y.reach))
	}
	for weak := range m.ops {
		for strong := range m.ops {
			if strong != weak && follow[strong].Bit(weak) == 0 && covers(strong, weak) && (strong < weak || !covers(weak, strong)) {
				m.ops[weak].stronger = append(m.ops[weak].stronger, strong)
			}
		}
	}
}

// weldsIn is a ceiling on the welds that fit in so many ticks.
func (m *model) weldsIn(room int64) int64 {
	if room < 0 {
		return 0
	}
	n := sort.Search(len(m.densest), func(i int) bool { return m.densest[i].time > room })
	if n == len(m.densest) {
		return m.welds
	}
	a, b := m.densest[n-1], m.densest[n]
	return a.welds + int64(float64(room-a.time)*float64(b.welds-a.welds)/float64(b.time-a.time)*(1+1e-14))
}

// timeFor is a floor on the ticks that so many welds take. The model must have that many.
func (m *model) timeFor(welds int64) int64 {
	if welds <= 0 {
		return 0
	}
	n := sort.Search(len(m.densest), func(i int) bool { return m.densest[i].welds >= welds })
	a, b := m.densest[n-1], m.densest[n]
	return a.time + int64(math.Ceil(float64(welds-a.welds)*float64(b.time-a.time)/float64(b.welds-a.welds)*(1-1e-14)))
}

// timeWithin is a ceiling on the ticks that operations of at most so many welds can fill.
func (m *model) timeWithin(welds int64) int64 { return m.time - m.timeFor(m.welds-welds) }

// weldRate is a ceiling on a station's welds a second, given limits on the cycle, the load and the welds.
func (m *model) weldRate(station int, fastest float64, load, welds int64) float64 {
	const steps = 64
	setup := m.setup[station]
	rate := 0.0
	most := min(welds, m.weldsIn(load-setup))
	for step := max(1, most/steps); most > 0 && float64(most) > rate*fastest; most -= step {
		rate = max(rate, float64(most)/max(fastest, float64(setup+m.timeFor(most-step+1))*m.tickS))
	}
	return rate
}
