package core

import (
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/wire"
)

const (
	// urgentLead is the least warning that a cap gives, at the high estimate of its pace.
	urgentLead = 10 * time.Minute
	// forcedLead is the warning for a change that not even a new cap would spare; sooner would only waste life.
	forcedLead = 30 * time.Minute
)

// warnOfUndone makes urgent each open line whose cap will not last the coming period.
func (c *Core) warnOfUndone(order *breakOrder) {
	_, periods := c.timeline.ahead(c.now)
	period := c.stretch(periods[0].Start, periods[0].End)
	warned := false
	for _, g := range c.guns {
		if g.Open == nil || g.Open.Urgent || !g.Known {
			continue
		}
		if basis := g.forecast.Need(&period); g.remaining() < basis.Needed() {
			c.urge(g, basis)
			warned = true
		}
	}
	if warned {
		c.send(order, wire.Urgent, periods[0].End, c.openChanges(urgentLine))
	}
}

// watchCaps sends an urgent order when a cap is seen to be unable to reach the next break, if there is one.
func (c *Core) watchCaps(next calendar.Span) {
	rest := c.stretch(c.now, c.activity.period.End)
	urged := false
	for _, g := range c.guns {
		if g.Open != nil && g.Open.Mark != nil && g.Open.Reason != g.undoneReason() {
			g.Open.Reason = g.undoneReason()
			c.open(g, g.Open)
		}
		if c.reviewDue {
			g.Running.restS = 0
		}
		if !g.Known || g.Open != nil && g.Open.Urgent {
			continue
		}
		if basis, short := c.fallsShort(g, &rest); short {
			c.urge(g, basis)
			urged = true
		}
	}
	if !urged {
		return
	}
	expires := next.Start
	if next.Length() == 0 { // with no break ahead, a day's urgent orders share an id
		next.Start = c.now.Truncate(day)
		next.End, expires = next.Start, c.now.Add(day)
	}
	c.send(c.orderFor(next), wire.Urgent, expires, c.openChanges(urgentLine))
}

// fallsShort judges by the expected pace. The margin is there to be used up, so using some of it is no cause to stop a line.
func (c *Core) fallsShort(g *gun, rest *forecast.Stretch) (wire.Basis, bool) {
	life, remaining, run := int64(g.Life), g.remaining(), &g.Running
	if remaining >= run.enough && rest.Seconds <= run.restS && !g.forecast.Surging() {
		return wire.Basis{}, false
	}
	basis := g.forecast.Need(rest)
	unannounced := basis
	if len(rest.Batches) > 0 {
		unannounced = g.forecast.Need(&forecast.Stretch{Seconds: rest.Seconds})
	}
	run.enough, run.restS = max(basis.Needed(), unannounced.Needed()), rest.Seconds
	if remaining >= run.enough || remaining == life {
		return basis, false
	}
	overtaken := len(rest.Batches) > 0 && c.overtookSchedule(g)
	if overtaken && unannounced.Needed() > basis.Needed() {
		basis = unannounced
	}
	if remaining >= basis.Needed() || !overtaken && c.withinBound(g, remaining) {
		return basis, false
	}
	spentWithin := func(lead time.Duration) bool {
		soon := c.stretch(c.now, earlier(c.activity.period.End, c.now.Add(lead)))
		if basis == unannounced {
			soon.Batches = nil
		}
		return remaining < g.forecast.Need(&soon).Needed()
	}
	expected := basis.Expected + basis.Correction
	if expected > life {
		return basis, 2*remaining <= life && spentWithin(forcedLead)
	}
	return basis, remaining < expected || spentWithin(urgentLead)
}

// overtookSchedule reports that a gun has welded more in this period than its schedule can explain.
func (c *Core) overtookSchedule(g *gun) bool {
	until := c.activity.period.End
	if g.Running.Telling() { // a few rises tell nothing of the pace
		until = c.now
	}
	return g.Total-g.Running.Total > g.between(c.activity.period.Start, until)
}

// withinBound reports that a cap lasts what is left of a schedule, or of the worst mix. The heavy parts may all have come first.
func (c *Core) withinBound(g *gun, remaining int64) bool {
	whole := c.stretch(c.activity.period.Start, c.activity.period.End)
	basis := g.forecast.Need(&whole)
	if g.forecast.Surging() || !whole.Announced() && basis.Source != wire.FromWorstMix {
		return false
	}
	left := basis.Needed() - (g.Total - g.Running.Total)
	return left >= 0 && remaining >= left
}

func (c *Core) urge(g *gun, basis wire.Basis) {
	line := openLine{Reason: wire.Due}
	if g.Open != nil {
		line = *g.Open
		line.Reason = g.undoneReason()
	} else if g.quality() != wire.Good {
		line.Reason = wire.Check
	}
	line.Basis, line.Urgent = basis, true
	c.open(g, &line)
}

// undoneReason is the reason of a line that its break has left open.
func (g *gun) undoneReason() wire.Reason {
	if g.Open.Reason == wire.Check {
		return wire.Check
	}
	return wire.Overdue
}
