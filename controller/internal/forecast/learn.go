package forecast

import (
	"math"
	"slices"
)

const (
	keptSamples   = 40 // about three days of a three-shift line
	matureSamples = 8  // from here on the gun's own record replaces welds_per_hour
	leastRises    = 10 // a counter that moved less often than this was set rather than counting
	youngMargin   = 0.1
	longestPartS  = 90.0 // stands in for a cycle time where there is no plan
)

// Sample is what a gun welded in one period. Its JSON keys are part of the store's format.
type Sample struct {
	Welds     float64 `json:"welds"`
	BusyS     float64 `json:"busy_s"` // the time in which the line welded and the gun was watched
	Rises     int     `json:"rises"`
	Excess    float64 `json:"excess,omitempty"`    // welds beyond what the plan or the schedule expected
	Announced bool    `json:"announced,omitempty"` // a schedule covered it, so it tells nothing of the mix
}

// Telling reports that the sample is enough to learn from.
func (s Sample) Telling() bool { return s.Rises >= leastRises && s.BusyS > 0 }

// learned is what the samples say.
type learned struct {
	// With a plan: welds a second beyond it.
	extra, extraAnnounced float64

	// Without one.
	observed   bool
	rate, peak float64
	deviation  float64 // the margin for one second; it grows with the square root of time
	sampledS   float64
}

// Samples returns the kept samples, oldest first.
func (g *Gun) Samples() []Sample { return g.samples }

// Watch raises the forecast while the running period is clearly heavier than it. The period lasts periodS in all.
func (g *Gun) Watch(running Sample, announced bool, periodS float64) {
	g.surge = 0
	if !running.Telling() {
		return
	}
	if len(g.plans) == 0 {
		// A part's welds come in a burst, so a short sample overstates the rate.
		seconds := running.BusyS + min(2*longestPartS, periodS/10)
		if running.Welds > g.learned.high(seconds) {
			g.surge = running.Welds/seconds - g.learned.rate
		}
		return
	}
	if worst := g.worst; announced {
		g.surge = max(running.Welds-worst.at(running.BusyS)-worst.base, 0) / running.BusyS
	} else if excess := running.Welds - g.planned*running.BusyS; excess > worst.base &&
		running.Welds > g.plannedHigh(running.BusyS)+worst.base {
		g.surge = (excess - worst.base) / running.BusyS
	}
}

// Learn takes in a finished period, and reports whether it was kept.
func (g *Gun) Learn(sample Sample, period *Stretch) bool {
	g.surge = 0
	if !sample.Telling() {
		return false
	}
	switch {
	case len(g.plans) == 0:
	case len(period.Batches) == 0:
		sample.Excess = sample.Welds - g.planned*sample.BusyS
	default:
		_, high, _ := g.over(period)
		sample.Excess, sample.Announced = sample.Welds-high, true
	}
	g.samples = append(g.samples[max(len(g.samples)+1-keptSamples, 0):], sample)
	g.learn()
	return true
}

func (g *Gun) learn() {
	if len(g.plans) == 0 {
		g.learned = learnRate(g.samples, g.estimate, g.settings.Risk)
	} else {
		g.learned = g.learnExcess()
	}
}

// learnExcess looks for a period, or a run of the latest ones, that chance and whole parts cannot explain.
func (g *Gun) learnExcess() learned {
	var l learned
	rate, worst := g.planned, g.worst
	unexplained := func(excess, seconds, periods float64) float64 {
		if slack := periods * worst.base; excess > slack && rate*seconds+excess > g.plannedHigh(seconds)+slack-worst.base {
			return excess / seconds
		}
		return 0
	}
	var excess, seconds, periods float64
	for _, s := range slices.Backward(g.samples) {
		if s.Announced {
			if s.Excess > 1 { // a share of a station's welds may round up
				l.extraAnnounced = max(l.extraAnnounced, s.Excess/s.BusyS)
			}
			continue
		}
		excess, seconds, periods = excess+s.Excess, seconds+s.BusyS, periods+1
		l.extra = max(l.extra, unexplained(s.Excess, s.BusyS, 1), unexplained(excess, seconds, periods))
	}
	// What even the worst mix cannot explain will be there under a schedule too.
	l.extraAnnounced = max(l.extraAnnounced, l.extra-(worst.rate-rate))
	return l
}

// learnRate forecasts a gun from its own record.
func learnRate(samples []Sample, estimate, risk float64) learned {
	var l learned
	var longest float64
	for _, s := range samples {
		longest = max(longest, s.BusyS)
	}
	for _, s := range samples {
		if s.BusyS >= longest/4 {
			l.peak = max(l.peak, s.Welds/s.BusyS)
		}
	}
	if len(samples) < matureSamples {
		l.observed = l.peak > estimate
		l.rate = max(l.peak, estimate)
		l.peak = l.rate * (1 + youngMargin)
		return l
	}
	all, recent := total(samples), total(samples[len(samples)-matureSamples/2:])
	l.observed, l.sampledS = true, all.BusyS
	l.rate = max(all.Welds/all.BusyS, recent.Welds/recent.BusyS)
	// Differences between neighbours measure the scatter without mistaking a lasting step for it.
	variance, degrees := 0.0, float64(len(samples)-1)
	for i, s := range samples[1:] {
		step := s.Welds/s.BusyS - samples[i].Welds/samples[i].BusyS
		variance += step * step / (1/s.BusyS + 1/samples[i].BusyS) / degrees
	}
	z := math.Sqrt2 * math.Erfcinv(2*max(risk, 1e-15))
	l.deviation = z * (1 + (z*z+1)/(4*degrees)) * math.Sqrt(variance) // widened for few samples, as Student's t is
	return l
}

func total(samples []Sample) Sample {
	var sum Sample
	for _, s := range samples {
		sum.Welds, sum.BusyS = sum.Welds+s.Welds, sum.BusyS+s.BusyS
	}
	return sum
}

// high is the high estimate of a gun without a plan.
func (l *learned) high(seconds float64) float64 {
	if l.sampledS == 0 {
		return l.peak * seconds
	}
	scattered := l.rate*seconds + l.deviation*math.Sqrt(seconds*(1+seconds/l.sampledS))
	return max(l.peak*seconds, scattered) + l.rate*min(longestPartS, seconds/10)
}
