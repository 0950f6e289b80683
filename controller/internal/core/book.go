package core

import (
	"fmt"
	"slices"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/wire"
)

// keptOrders is how many breaks' ids and revisions are remembered, in case the clock is set back.
const keptOrders = 24

// orderBook remembers which orders have gone out.
type orderBook struct {
	Seq        uint64       `json:"seq"`
	Generation string       `json:"generation,omitempty"` // keeps ids unique after state was lost
	Seen       time.Time    `json:"seen"`                 // every break that began before this was served or reported
	Heard      time.Time    `json:"heard,omitzero"`       // no command that was sent before this still waits
	Orders     []breakOrder `json:"orders"`
	recheck    bool         // the calendar changed, so a noticed break may be gone
}

// breakOrder is the progress of one break's orders.
type breakOrder struct {
	ID       string        `json:"id"`
	Break    calendar.Span `json:"break"`
	Revision int           `json:"revision"`
	Noticed  bool          `json:"noticed,omitempty"`
	Final    bool          `json:"final,omitempty"`
	Reminded bool          `json:"reminded,omitempty"` // its open lines went out again before the restart
	Warned   bool          `json:"warned,omitempty"`   // its open lines became urgent
}

// orderFor finds or starts a break's orders. A break keeps them when the calendar moves one of its ends,
// but once its list is out, whatever begins after further production is another break.
func (c *Core) orderFor(pause calendar.Span) *breakOrder {
	orders := c.book.Orders
	for i := len(orders) - 1; i >= 0; i-- {
		if orders[i].Break.Start.Equal(pause.Start) && orders[i].Break.End.Equal(pause.End) {
			return &orders[i]
		}
	}
	c.unsaved.add(bookKey)
	id := c.cfg.Name + "-" + pause.Start.UTC().Format("20060102T150405Z") + c.book.Generation
	for i := len(orders) - 1; i >= 0; i-- {
		order := &orders[i]
		interrupted := order.Final && pause.Start.After(order.Break.Start)
		if order.ID == id || order.Break.Overlap(pause) > 0 && !interrupted {
			if pause.End.After(order.Break.End) {
				order.Reminded, order.Warned = false, false
			}
			order.Break = pause
			return order
		}
	}
	c.book.Orders = append(orders[max(len(orders)+1-keptOrders, 0):], breakOrder{ID: id, Break: pause})
	return &c.book.Orders[len(c.book.Orders)-1]
}

// send emits the next revision of a break's order.
func (c *Core) send(order *breakOrder, kind wire.OrderKind, expires time.Time, changes []wire.Change) *wire.Order {
	order.Revision++
	zone := c.cfg.Calendar.Zone
	message := &wire.Order{Header: c.header(), ID: order.ID, Revision: order.Revision, Kind: kind, Expires: expires.In(zone), Changes: changes}
	if order.Break.Length() > 0 {
		message.Break = &calendar.Span{Start: order.Break.Start.In(zone), End: order.Break.End.In(zone)}
	}
	c.emit(Event{Order: message})
	return message
}

// withdrawMovedNotices tells the crew that a break for which they stand ready will not come.
func (c *Core) withdrawMovedNotices() {
	if !c.book.recheck {
		return
	}
	c.book.recheck = false
	breaks, _ := c.timeline.ahead(c.now)
	for i := range c.book.Orders {
		order := &c.book.Orders[i]
		if !order.Noticed || order.Final || !order.Break.End.After(c.now) {
			continue
		}
		at := slices.IndexFunc(breaks, func(b calendar.Break) bool { return b.Overlap(order.Break) > 0 })
		if at < 0 {
			c.send(order, wire.Notice, order.Break.End, []wire.Change{}).Cancelled = true
		}
		order.Noticed = at >= 0 && breaks[at].Start.Equal(order.Break.Start)
	}
}

// noteMissedBreaks reports the breaks that came and went while we were down, or that the clock stepped over.
// They get no order, as nobody could act on it.
func (c *Core) noteMissedBreaks() {
	t := &c.timeline
	if c.book.Seen.IsZero() || t.next == 0 || c.book.Seen.After(t.periods[t.next-1].End) {
		return
	}
	var missed []calendar.Break
	for _, pause := range t.breaks[min(t.after(c.book.Seen), len(t.breaks)):] {
		if pause.End.After(c.now) {
			break
		}
		missed = append(missed, pause)
	}
	if len(missed) > 0 {
		c.report(wire.AlarmBreakMissed, fmt.Sprintf(
			"%d break(s) passed without a change list, the last at %s. A cap that cannot reach the next break gets an urgent order.",
			len(missed), c.stamp(missed[len(missed)-1].Start)))
		c.activateApproved()
	}
}
