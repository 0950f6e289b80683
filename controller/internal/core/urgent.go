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

// prospect is the rest of the period under way.
type prospect struct {
	rest, soon, forced, whole forecast.Stretch
}

// watchCaps sends an urgent order when a cap is seen to be unable to reach the next break, if there is one.
func (c *Core) watchCaps(next calendar.Span) {
	period := c.activity.period
	p := prospect{
		rest:   c.stretch(c.now, period.End),
		soon:   c.stretch(c.now, earlier(period.End, c.now.Add(urgentLead))),
		forced: c.stretch(c.now, earlier(period.End, c.now.Add(forcedLead))),
		whole:  c.stretch(period.Start, period.End),
	}
	urged := false
	for _, g := range c.guns {
		if g.Open != nil && g.Open.Mark != nil && g.Open.Reason != g.undoneReason() {
			g.Open.Reason = g.undoneReason()
			c.open(g, g.Open)
		}
		if !g.Known || g.Open != nil && g.Open.Urgent {
			continue
		}
		if basis, short := g.fallsShort(&p); short {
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
func (g *gun) fallsShort(p *prospect) (wire.Basis, bool) {
	life, remaining := int64(g.Life), g.remaining()
	basis := g.forecast.Need(&p.rest)
	if remaining >= basis.Needed() || remaining == life {
		return basis, false
	}
	if p.whole.Announced() && !g.forecast.Surging() {
		// The heavy parts may all have come first: what counts is how much of the schedule is left.
		left := g.forecast.Need(&p.whole).Needed() - (g.Total - g.Running.Total)
		if left >= 0 && remaining >= left {
			return basis, false
		}
	}
	expected := basis.Expected + basis.Correction
	if expected > life {
		return basis, 2*remaining <= life && remaining < g.forecast.Need(&p.forced).Needed()
	}
	return basis, remaining < expected || remaining < g.forecast.Need(&p.soon).Needed()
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
