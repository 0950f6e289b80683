package forecast

import (
	"math"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
)

// Gun forecasts one gun from the best knowledge at hand.
type Gun struct {
	settings settings.Forecast
	estimate float64 // welds a second, from the configuration
	plans    []*Mix  // the active plan, then those that the line may still be running; none when tracking only
	approved *Mix
	planned  float64 // welds a second, under the heaviest of the plans
	worst    bound   // of the plans under any mix
	samples  []Sample
	learned  learned
	surge    float64 // welds a second by which the running period exceeds the forecast
}

// NewGun forecasts a gun with the samples of its past periods. Plans come with SetPlans.
func NewGun(forecast settings.Forecast, weldsPerHour float64, samples []Sample) *Gun {
	g := &Gun{settings: forecast, estimate: weldsPerHour / 3600, samples: samples}
	g.learn()
	return g
}

// SetPlans gives the gun's work under the active plan, under former ones, and under an approved one if there is any.
func (g *Gun) SetPlans(plans []*Mix, approved *Mix) {
	g.plans, g.approved, g.planned, g.worst = plans, approved, 0, bound{}
	for _, plan := range plans {
		g.planned, g.worst = max(g.planned, plan.mean), bound{max(g.worst.base, plan.worst.base), max(g.worst.rate, plan.worst.rate)}
	}
	g.learn()
}

// With is the gun as it would be forecast under another plan alone.
func (g *Gun) With(plan *Mix) *Gun {
	other := *g
	other.SetPlans([]*Mix{plan}, nil)
	return &other
}

// Plans returns the active plan and the former ones.
func (g *Gun) Plans() []*Mix { return g.plans }

// Need is the high estimate for a stretch, with how it came about.
func (g *Gun) Need(s *Stretch) wire.Basis {
	mean, high, extra := g.over(s)
	basis := wire.Basis{Source: g.source(s), PeriodS: s.Seconds, Expected: int64(math.Round(mean))}
	basis.Margin = max(whole(high)-basis.Expected, 0)
	basis.Correction = whole(extra)
	if basis.Needed() == 0 && len(g.plans) == 0 && s.Seconds > 0 {
		basis.Margin = 1 // with nothing known of the gun, at least a spent cap is ordered
	}
	return basis
}

// Rate is the expected welds a second where nothing is announced.
func (g *Gun) Rate() float64 {
	if len(g.plans) == 0 {
		return g.learned.rate + g.surge
	}
	return g.planned + max(g.learned.extra, g.surge)
}

func (g *Gun) over(s *Stretch) (mean, high, extra float64) {
	if len(g.plans) == 0 {
		return g.learned.rate * s.Seconds, g.learned.high(s.Seconds), g.surge * s.Seconds
	}
	for _, plan := range g.plans {
		planMean, planHigh := plan.over(s)
		mean, high = max(mean, planMean), max(high, planHigh)
	}
	if s.Upcoming && g.approved != nil {
		planMean, planHigh := g.approved.over(s)
		mean, high = max(mean, planMean), max(high, planHigh)
	}
	open := s.openS()
	return mean, high, max(g.learned.extra, g.surge)*open + max(g.learned.extraAnnounced, g.surge)*(s.Seconds-open)
}

func (g *Gun) source(s *Stretch) wire.Source {
	switch {
	case len(g.plans) == 0 && g.learned.observed:
		return wire.FromObserved
	case len(g.plans) == 0:
		return wire.FromEstimate
	case len(s.Batches) > 0:
		return wire.FromSchedule
	case g.settings.Mix == settings.WorstMix:
		return wire.FromWorstMix
	default:
		return wire.FromPlan
	}
}

// plannedHigh is the high estimate of the plans alone.
func (g *Gun) plannedHigh(seconds float64) float64 {
	high := 0.0
	for _, plan := range g.plans {
		high = max(high, plan.High(seconds))
	}
	return high
}

// whole rounds welds up, but not for the last bit of a float.
func whole(welds float64) int64 { return int64(math.Ceil(min(welds, 1e12) - 1e-6)) }

// Surging reports that the running period is clearly heavier than was forecast.
func (g *Gun) Surging() bool { return g.surge > 0 }
