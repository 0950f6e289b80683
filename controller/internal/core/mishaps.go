package core

import (
	"fmt"
	"strconv"
	"time"

	"github.com/weldline/weldline/controller/internal/ledger"
	"github.com/weldline/weldline/controller/internal/wire"
)

// skippedNumbers is more than any counter of ours advances between two backups.
const skippedNumbers = 1000

// skipNumbers passes over what may have been given out since the stored records were current.
func (c *Core) skipNumbers() {
	// The clock tells two restores of one backup apart. Where it is clearly wrong, it still varies the leap.
	if clock := uint64(max(c.now.UnixMilli(), 0)); clock > max(c.book.Seq, 1e12) {
		c.book.Seq = clock
	} else {
		c.book.Seq += 1000*skippedNumbers + clock%1e9
	}
	c.book.Generation = "-" + strconv.FormatUint(c.book.Seq, 36)
	c.book.Orders, c.book.Seen = nil, time.Time{}
	c.plans.Version += skippedNumbers
	c.plans.Wanted = c.plans.Wanted || c.plans.pending()
	if c.plans.Approved != nil {
		c.dropApproval() // it may have been rejected or replaced since
	}
	c.outdateProposal()
	c.unsaved.add(plansKey)
}

// distrustState marks every stored count, as changes and welds since may be missing from it.
func (c *Core) distrustState(text string) {
	for _, g := range c.guns {
		g.Distrust(ledger.Restored, c.now) // also where none is left: a counter's reset may have been lost with it
		g.Last = nil
		g.save()
		c.showDoubt(g)
	}
	c.report(wire.AlarmStoreRestored, text+" Every gun is listed for a check. Send the demand, schedules and calendar windows again.")
}

// ClockStepped tells that the wall clock has jumped by the given amount, and now shows the given time.
func (c *Core) ClockStepped(now time.Time, by time.Duration) {
	// Only what this run stamped is known to be off by the same amount.
	from, to := c.startedAt, now.Add(-by)
	move := func(times ...*time.Time) {
		for _, t := range times {
			if !t.Before(from) && !t.After(to) {
				*t = t.Add(by)
			}
		}
	}
	move(&c.startedAt, &c.activity.lastRise, &c.book.Heard)
	for _, r := range c.robots {
		move(&r.since)
	}
	for _, g := range c.guns {
		move(g.Times()...)
		move(&g.heardAt, &g.badSince, &g.published.at)
		if g.Open != nil && g.Open.Mark != nil {
			move(&g.Open.Mark.At)
		}
		g.interrupted = true // a suspended machine looks the same, and then the time has really passed
		g.save()
	}
	c.at(now)
	if by < 0 {
		c.clockWentBack(-by)
		return
	}
	c.report(wire.AlarmClockStepped, fmt.Sprintf("The clock jumped forward by %s to %s.", by.Round(time.Second), c.stamp(now)))
}

// clockWentBack has each break that lies ahead again served again, under its old id and with higher revisions.
func (c *Core) clockWentBack(by time.Duration) {
	for i, order := range c.book.Orders {
		if order.Break.Start.After(c.now) {
			c.book.Orders[i] = breakOrder{ID: order.ID, Break: order.Break, Revision: order.Revision}
			for _, g := range c.guns {
				if g.Open != nil && g.Open.Order == order.ID {
					g.Open.Order = ""
					g.save()
				}
			}
		}
	}
	c.book.Seen, c.reviewDue = c.now, true
	c.report(wire.AlarmClockStepped, fmt.Sprintf(
		"The clock went back by %s to %s. A break that comes round again gets its list again, as a new revision.", by.Round(time.Second), c.stamp(c.now)))
}
