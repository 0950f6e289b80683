package balance

import "math"

// bothEnds fills, station by station, whichever end of the line offers fewer loads.
const bothEnds = 2

// lanes lists the ends from which beams start. Which is best differs from graph to graph, often a
// thousandfold, so each lane gets the same work and widens its beams as far as that allows.
var lanes = [...]int{bothEnds, front, back, bothEnds}

// attempt is the setting of one beam search.
type attempt struct {
	end       int // front, back or bothEnds
	width     int
	bulk      float64 // how much it prefers to be rid of long tasks, which are the hardest to place late
	longFirst bool    // it builds loads from the longest task rather than the most urgent
}

// attemptAt gives a lane's beam for a round. Each is twice as wide as the last and has other
// preferences, since no one setting suits all cases.
func attemptAt(lane, round int) attempt {
	_, spread := math.Modf(0.7 + float64(round*len(lanes)+lane)*math.Phi)
	return attempt{
		end:       lanes[lane],
		width:     1 << min(round, 24),
		bulk:      math.Pow(32, spread),
		longFirst: (round+lane)%2 == 1,
	}
}

// setPrices values each task. The beam keeps the states with the lowest price still to place.
// The less idle time there is to spend, the closer a price stays to the task's time.
func (a attempt) setPrices(p *problem, prices []float64) {
	idle := 1 - float64(p.total)/float64(p.lines[front].edge[p.stations()]+1)
	bulk := min(1, a.bulk*idle*(1+100*idle))
	for i, t := range p.time {
		prices[i] = float64(t) * (1 + bulk*float64(t)/float64(p.widest+1))
	}
}
