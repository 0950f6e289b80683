package core

import (
	"fmt"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/history"
	"github.com/weldline/weldline/controller/internal/ledger"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
)

const (
	// ByMQTT stands for whoever sent a command through the broker.
	ByMQTT = "mqtt"
	// LongWait is the production time through which a confirmation may wait at the broker and still be taken as news.
	LongWait = 3 * time.Minute

	byCounter = "counter"
	undoFor   = 15 * time.Minute
)

// booking is a gun's last change, with what it takes to undo it.
type booking struct {
	Cap     int             `json:"cap"`
	Removed time.Time       `json:"removed"`
	Before  *ledger.Fitting `json:"before,omitempty"` // nil once a counter has shown the change
	Open    *openLine       `json:"open,omitempty"`
}

// confirm books the crew's word that a cap came off.
func (c *Core) confirm(g *gun, cmd wire.Command) error {
	if *cmd.Cap > g.Cap || *cmd.Cap < 1 {
		return fmt.Errorf("%s has cap %d, not cap %d", g.ID, g.Cap, *cmd.Cap)
	}
	if *cmd.Cap < g.Cap {
		return nil // a counter or a colleague was quicker, and it is the same change
	}
	before, open := g.Fitting, g.Open
	mark := c.markOfChange(g, cmd.ChangedAt)
	removal := g.Confirm(&g.Gun, mark, c.now)
	if cmd.ChangedAt.IsZero() && cmd.By == ByMQTT && c.mayHaveWaited(mark.At) {
		g.Distrust(ledger.Waited, c.now)
	}
	c.capRemoved(g, removal, cmd.By)
	g.Last.Before, g.Last.Open = &before, open
	return nil
}

// Listening tells whether commands from the broker arrive as they are sent. They do until it is first called.
func (c *Core) Listening(listening bool) { c.deaf = !listening }

// mayHaveWaited reports that a confirmation may have been sent so long before the given time that the new cap was well used by then.
func (c *Core) mayHaveWaited(until time.Time) bool {
	return c.deaf && c.timeline.productionS(calendar.Span{Start: c.book.Heard, End: until}) > LongWait.Seconds()
}

// markOfChange places a confirmed change in the gun's life: when the crew says, else at its break, else now.
func (c *Core) markOfChange(g *gun, changedAt time.Time) ledger.Mark {
	var ordered *ledger.Mark
	if g.Open != nil {
		ordered = g.Open.Mark
	}
	switch {
	case changedAt.IsZero() && ordered != nil:
		return *ordered
	case changedAt.IsZero() || !changedAt.Before(c.now):
		return ledger.Mark{Total: g.Total, At: c.now}
	}
	if changedAt.Before(g.Fitted.At) {
		changedAt = g.Fitted.At
	}
	mark := ledger.Mark{Total: g.Total - g.between(changedAt, g.ReadAt), At: changedAt.In(c.cfg.Calendar.Zone)}
	if ordered != nil && !changedAt.Before(ordered.At) {
		mark.Total = max(mark.Total, ordered.Total)
	}
	return mark
}

// capRemoved follows up a change that the ledger has booked.
func (c *Core) capRemoved(g *gun, removal ledger.Removal, by string) {
	period, producing := c.timeline.periodAt(removal.Removed)
	record := history.Cap{
		Gun: g.ID, Station: g.Station, Cap: removal.Cap, Life: int64(g.Life), Fitted: removal.Fitted, Removed: removal.Removed,
		Shift: c.cfg.Calendar.ShiftStart(removal.Removed), Welds: removal.Welds, By: by,
		// A counter tells only that the change came after its last reading.
		Halt: producing && (by != byCounter || period.Holds(c.now)),
	}
	if g.Open != nil {
		record.Ordered, record.Reason = true, g.Open.Reason
	}
	c.effects.Caps = append(c.effects.Caps, record)
	g.Last = &booking{Cap: removal.Cap, Removed: removal.Removed}
	c.open(g, nil)
	c.showDoubt(g)
}

// verified follows up a confirmation that a counter has borne out.
func (g *gun) verified() {
	if g.Last != nil {
		g.Last.Before = nil
	}
	g.published.at = time.Time{} // no rate limit, as the new cap may be showing the old one's count
}

func (g *gun) undoable() bool {
	return g.Last != nil && g.Last.Before != nil && g.core.now.Sub(g.Booked.At) <= undoFor
}

// undo takes back a confirmation that was a slip of the finger.
func (c *Core) undo(g *gun, cmd wire.Command) error {
	if g.Last == nil || g.Last.Cap != *cmd.Cap {
		return fmt.Errorf("the change of cap %d is not the last one booked for %s", *cmd.Cap, g.ID)
	}
	if !g.undoable() {
		return fmt.Errorf("the change on %s stands: a counter has shown it, or it is over %.0f minutes old", g.ID, undoFor.Minutes())
	}
	last := g.Last
	g.Last = nil
	g.Undo(*last.Before)
	c.open(g, last.Open)
	c.showDoubt(g)
	c.effects.Caps = append(c.effects.Caps, history.Cap{
		Gun: g.ID, Station: g.Station, Cap: last.Cap, Life: int64(g.Life), Removed: last.Removed, By: cmd.By, Undone: true,
	})
	return nil
}

// setUsed takes an engineer's word for a cap's use.
func (c *Core) setUsed(g *gun, cmd wire.Command) error {
	if cmd.Cap != nil && *cmd.Cap != g.Cap {
		return fmt.Errorf("%s has cap %d, not cap %d", g.ID, g.Cap, *cmd.Cap)
	}
	if g.Resets == settings.OnChange && uint64(*cmd.Used) < g.Welds.Count {
		return fmt.Errorf("the weld counter of %s stands at %d, and the weld timer goes by it; reset it on the controller", g.ID, g.Welds.Count)
	}
	g.SetUsed(*cmd.Used, c.now)
	if g.Last != nil {
		g.Last.Before = nil
	}
	c.open(g, nil) // if the cap is due after all, it is ordered again at once
	c.showDoubt(g)
	return nil
}
