package core

import (
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/ledger"
	"github.com/weldline/weldline/controller/internal/wire"
)

// openLine is a change that was ordered and is not done.
type openLine struct {
	Reason wire.Reason  `json:"reason"`
	Basis  wire.Basis   `json:"basis"`
	Order  string       `json:"order,omitempty"` // the last final list that held it
	Mark   *ledger.Mark `json:"mark,omitempty"`  // where that list's break began; a late confirmation is booked here
	Urgent bool         `json:"urgent,omitempty"`
}

// serveBreak sends the break's final list, and follows it up until the line restarts.
func (c *Core) serveBreak(pause calendar.Break) {
	order := c.orderFor(pause.Span)
	switch {
	case !order.Final:
		order.Final = true
		c.clearOneOffAlarms(pause.Start)
		c.activateApproved()
		c.list(order)
		c.send(order, wire.Final, pause.End, c.openChanges(anyLine))
		c.unpublished.plans = true
		order.Reminded = !c.now.Before(c.remindAt(pause))
	case c.reviewDue:
		if c.list(order) {
			c.send(order, wire.Final, pause.End, c.openChanges(anyLine))
			order.Warned = false
		}
	}
	if !order.Reminded && !c.now.Before(c.remindAt(pause)) {
		order.Reminded = true
		c.unsaved.add(bookKey)
		if open := c.openChanges(anyLine); len(open) > 0 {
			c.send(order, wire.Final, pause.End, open)
		}
	}
	if !order.Warned && !c.now.Before(c.warnAt(pause)) {
		order.Warned = true
		c.unsaved.add(bookKey)
		c.warnOfUndone(order)
	}
}

// list opens a line for each cap that this break has to change, and reports whether any is new.
func (c *Core) list(order *breakOrder) bool {
	outlook := c.review()
	added := false
	for i, g := range c.guns {
		if g.Open != nil && g.Open.Order == order.ID {
			continue
		}
		reason, listed := outlook.reason(i)
		switch {
		case listed:
			c.open(g, &openLine{Reason: reason, Basis: outlook.basis[i], Order: order.ID, Mark: &ledger.Mark{Total: g.Total, At: c.now}})
			added = true
		case g.Open != nil: // it was urgent or in doubt, and will last after all
			c.open(g, nil)
		}
	}
	return added
}

func (c *Core) open(g *gun, line *openLine) {
	g.Open = line
	g.save()
	c.unpublished.open = true
}

// owesChange reports a line that a list has left open. A check from an earlier break lapses once the count is good again.
func (g *gun) owesChange(pause calendar.Span) bool {
	if g.Open == nil || g.Open.Mark == nil {
		return false
	}
	return g.Open.Reason != wire.Check || g.quality() != wire.Good || pause.Holds(g.Open.Mark.At)
}

// freshIn reports a cap that was fitted in the break, and that no unannounced overtime has worn since.
func (g *gun) freshIn(pause calendar.Span) bool {
	return pause.Holds(g.Booked.At) && g.Total-g.Booked.Total <= int64(g.Life)/20
}

func anyLine(*openLine) bool         { return true }
func urgentLine(line *openLine) bool { return line.Urgent }

// openChanges gives the open lines of a kind, in line order.
func (c *Core) openChanges(wanted func(*openLine) bool) []wire.Change {
	changes := []wire.Change{}
	for _, g := range c.guns {
		if g.Open == nil || !wanted(g.Open) {
			continue
		}
		change := g.change(g.Open.Reason, g.Open.Basis)
		if g.Open.Urgent {
			change.TimeLeftS = g.timeLeft()
		}
		changes = append(changes, change)
	}
	return changes
}

func (g *gun) change(reason wire.Reason, basis wire.Basis) wire.Change {
	return wire.Change{
		Gun: g.ID, Station: g.Station, Cap: g.Cap, Remaining: g.known(g.remaining()),
		Needed: basis.Needed(), Reason: reason, Basis: basis,
	}
}

// serveProduction watches for caps that will not last, and gives notice of the next break.
func (c *Core) serveProduction() {
	var next calendar.Span
	if breaks, _ := c.timeline.ahead(c.now); len(breaks) > 0 {
		next = breaks[0].Span
	}
	if c.activity.producing {
		c.watchCaps(next)
	}
	if next.Length() > 0 && c.cfg.Crew.Notice > 0 && !c.now.Before(c.noticeAt(next)) {
		if order := c.orderFor(next); !order.Noticed {
			order.Noticed = true
			c.send(order, wire.Notice, next.End, c.review().changes())
		}
	}
	if c.reviewDue {
		c.review()
	}
}

func (c *Core) noticeAt(pause calendar.Span) time.Time { return pause.Start.Add(-c.cfg.Crew.Notice) }

// remindAt is when the crew is back before the end of a night or weekend. Other breaks need no reminder.
func (c *Core) remindAt(pause calendar.Break) time.Time {
	if !pause.OffShift || pause.Length() <= 2*c.cfg.Crew.Staffed {
		return pause.Start
	}
	return pause.End.Add(-c.cfg.Crew.Staffed)
}

// warnAt leaves time for one more change, and most of the break for the list itself.
func (c *Core) warnAt(pause calendar.Break) time.Time {
	return pause.End.Add(-min(max(c.cfg.Crew.Change, 2*time.Minute), pause.Length()/5))
}

// Wake is the next time at which Tick has something to do, even if no poll comes.
func (c *Core) Wake() time.Time {
	if !c.ready {
		return c.startedAt.Add(warmUp)
	}
	wake := c.timeline.valid.End
	consider := func(times ...time.Time) {
		for _, t := range times {
			if t.After(c.now) {
				wake = earlier(wake, t)
			}
		}
	}
	if t := &c.timeline; t.next < len(t.periods) {
		consider(t.periods[t.next].Start, t.periods[t.next].End)
	}
	if breaks, _ := c.timeline.ahead(c.now); len(breaks) > 0 {
		consider(c.noticeAt(breaks[0].Span), c.remindAt(breaks[0]), c.warnAt(breaks[0]))
	}
	return wake
}
