package balance

// bothEnds fills, station by station, whichever end of the line offers fewer loads.
const bothEnds = 2

// attempt is the setting of one beam search.
type attempt struct {
	end   int // front, back or bothEnds
	width int
	bulk  float64 // how much it prefers to be rid of long tasks, which are the hardest to place late
}

func attemptsAt(level int) []attempt {
	if level == quickLevel {
		return []attempt{{front, 1, 0.05}, {back, 1, 0.05}}
	}
	width := 4 << min(2*level, 24)
	return []attempt{{bothEnds, width, 0.05}, {front, width, 0.05}, {back, width, 0.05}}
}

// setPrices values each task. The beam keeps the states with the lowest price still to place.
func (a attempt) setPrices(p *problem, prices []float64) {
	for i, t := range p.time {
		share := float64(t) / float64(max(p.widest, 1))
		prices[i] = float64(t) * (1 + a.bulk*share)
	}
}
