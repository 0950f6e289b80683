package forecast

// Verdict is what a period's counts say about which plan the line runs.
type Verdict int

// The verdicts.
const (
	NoEvidence Verdict = iota
	RunsActive
	RunsFormer
)

// Comparison weighs a period's counts, gun by gun, against the active plan and the former ones.
type Comparison struct {
	misfit    []float64 // squared error of each plan, the active one first
	telling   bool
	tellApart bool // the plans differ by more than chance does
	exceeded  bool // some gun welded more than the active plan allows
}

// Add takes in one gun's sample of the period.
func (c *Comparison) Add(g *Gun, sample Sample, period *Stretch) {
	if sample.BusyS <= 0 || len(g.plans) == 0 {
		return
	}
	if len(period.Batches) == 0 {
		period = &Stretch{Seconds: sample.BusyS}
	}
	if c.misfit == nil {
		c.misfit = make([]float64, len(g.plans))
	}
	c.telling = c.telling || sample.Telling()
	activeMean, activeHigh := g.plans[0].over(period)
	c.exceeded = c.exceeded || sample.Welds > activeHigh+1 && sample.Welds <= g.plannedHigh(period.Seconds)
	for i, plan := range g.plans {
		mean, high := plan.over(period)
		c.misfit[i] += (sample.Welds - mean) * (sample.Welds - mean)
		c.tellApart = c.tellApart || mean > activeHigh || activeMean > high
	}
}

// Verdict sums up.
func (c *Comparison) Verdict() Verdict {
	if !c.telling {
		return NoEvidence
	}
	if c.exceeded {
		return RunsFormer
	}
	for _, misfit := range c.misfit[1:] {
		if c.tellApart && misfit < c.misfit[0] {
			return RunsFormer
		}
	}
	return RunsActive
}
