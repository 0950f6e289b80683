package search

import "math"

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
		if !(cross > low && cross < high) || bound <= left.gain+left.wear*(cross-low)+noGain {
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
