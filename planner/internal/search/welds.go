package search

import (
	"math"
	"slices"
	"sort"
)

// mostTabulated is the most welds on one station for which a model keeps an exact table.
const mostTabulated = 256

// tabulateWelds finds the least time of each number of welds that a station could have.
func (m *model) tabulateWelds() {
	most := m.weldsIn(m.ticks(m.Max))
	if most > mostTabulated {
		return
	}
	m.leastTime = slices.Repeat([]int64{math.MaxInt64 / 2}, int(most)+1)
	m.leastTime[0] = 0
	for _, op := range m.ops {
		for w := most; w >= max(op.welds, 1); w-- {
			m.leastTime[w] = min(m.leastTime[w], m.leastTime[w-op.welds]+op.time)
		}
	}
}

// possibleWelds narrows a range of welds to ends that some operations add up to in so many ticks.
func (m *model) possibleWelds(w span, room int64) span {
	if m.leastTime == nil {
		return span{w.lo, min(w.hi, m.weldsIn(room))}
	}
	w.hi = min(w.hi, int64(len(m.leastTime))-1)
	for w.hi > 0 && m.leastTime[w.hi] > room {
		w.hi--
	}
	for w.lo > 0 && w.lo < w.hi && m.leastTime[w.lo] > room {
		w.lo++
	}
	return w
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
	setup, rate := m.setup[station], 0.0
	if m.leastTime != nil {
		for w := min(welds, int64(len(m.leastTime))-1); float64(w) > rate*fastest; w-- {
			if least := setup + m.leastTime[w]; least <= load {
				rate = max(rate, float64(w)/max(fastest, float64(least)*m.tickS))
			}
		}
		return rate
	}
	most := min(welds, m.weldsIn(load-setup))
	for step := max(1, most/steps); float64(most) > rate*fastest; most -= step {
		rate = max(rate, float64(most)/max(fastest, float64(setup+m.timeFor(most-step+1))*m.tickS))
	}
	return rate
}
