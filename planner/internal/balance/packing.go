package balance

import (
	"cmp"
	"slices"
)

const (
	maxPackings = 4  // kept for use at each state
	maxRounding = 12 // finest fraction of a station that times are rounded to
)

// packing is a bin-packing bound: no station can hold tasks that weigh more than limit together.
type packing struct {
	weight []int64
	limit  int64
	need   float64 // stations for all tasks
}

// setPackings keeps the strongest bounds, and reports whether the tasks pass them all.
func (p *problem) setPackings() bool {
	if p.widest == 0 {
		return true
	}
	weight := make([]int64, len(p.time))
	passes := p.offer(weight, p.weighByCount(weight)) && p.offer(weight, p.weighLongAsWhole(weight))
	for parts := int64(2); passes && parts <= maxRounding; parts++ {
		passes = p.offer(weight, p.weighRounded(weight, parts))
	}
	return passes
}

// offer keeps a copy of a bound if it is among the strongest, and reports whether the tasks pass it.
func (p *problem) offer(weight []int64, limit int64) bool {
	total := int64(0)
	for _, w := range weight {
		total += w
	}
	if (total+limit-1)/limit > int64(p.stations()) {
		return false
	}
	need := float64(total) / float64(limit)
	slot, _ := slices.BinarySearchFunc(p.packings, need, func(b packing, need float64) int { return cmp.Compare(need, b.need) })
	// One that is much weaker than the sum of times will hardly ever cut.
	if slot < maxPackings && need > 0.85*float64(p.total)/float64(p.widest) {
		p.packings = slices.Insert(p.packings, slot, packing{slices.Clone(weight), limit, need})
		p.packings = p.packings[:min(len(p.packings), maxPackings)]
	}
	return true
}

// weighByCount counts the longest tasks only, as many as give the best bound. A station holds no
// more of them than it holds of the shortest among them.
func (p *problem) weighByCount(weight []int64) int64 {
	bestCount, bestLimit := 0, 1
	first, sum := 0, int64(0)
	for last, task := range p.longest {
		for sum += p.time[task]; sum > p.widest; first++ {
			sum -= p.time[p.longest[first]]
		}
		if limit := last + 1 - first; (last+1)*bestLimit > bestCount*limit {
			bestCount, bestLimit = last+1, limit
		}
	}
	clear(weight)
	for _, task := range p.longest[:bestCount] {
		weight[task] = 1
	}
	return int64(bestLimit)
}

// weighLongAsWhole is Martello and Toth's bound: it ignores tasks below the best threshold, and
// gives a whole station to each task that leaves less than the threshold free.
func (p *problem) weighLongAsWhole(weight []int64) int64 {
	var threshold, gain, bestGain int64
	long := 0
	for _, task := range slices.Backward(p.longest) {
		t := p.time[task]
		if 2*t > p.widest {
			break
		}
		for ; p.widest-p.time[p.longest[long]] < t; long++ {
			gain += p.widest - p.time[p.longest[long]]
		}
		if gain > bestGain {
			threshold, bestGain = t, gain
		}
		gain -= t
	}
	for i, t := range p.time {
		switch {
		case t < threshold:
			weight[i] = 0
		case t > p.widest-threshold:
			weight[i] = p.widest
		default:
			weight[i] = t
		}
	}
	return p.widest
}

// weighRounded is Fekete and Schepers' bound: it rounds times down to parts of a station, of which
// one fewer then fit, unless nothing was lost in rounding.
func (p *problem) weighRounded(weight []int64, parts int64) int64 {
	for i, t := range p.time {
		whole := t * parts / p.widest
		weight[i] = whole * parts
		if whole*p.widest == t*parts {
			weight[i] -= whole
		}
	}
	return parts * (parts - 1)
}
