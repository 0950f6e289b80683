package simulation

import (
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/plc"
)

// counters is what a controller counts for one gun.
type counters struct {
	resets                 settings.Reset
	hasChanges, hasDresses bool
	dressEvery             uint64 // welds
	before                 uint64 // the welds of earlier caps
	dressed                uint64 // the cap's use at its last dress
	changes, dresses       uint64
}

// newCounters needs the most welds of one part, so that a poll after each part sees every dress.
func newCounters(g *settings.Gun, heaviest int64) counters {
	return counters{resets: g.Resets, hasChanges: g.HasChanges, hasDresses: g.HasDresses, dressEvery: max(200, uint64(3*heaviest/weld))}
}

// read fills in a reading for a cap with this use, and then dresses the cap if that is due.
func (c *counters) read(used uint64, r *plc.Reading) {
	switch r.Welds.Good = true; c.resets {
	case settings.OnChange:
		r.Welds.Count = used
	case settings.OnDress:
		r.Welds.Count = used - c.dressed
	default:
		r.Welds.Count = c.before + used
	}
	r.Changes.Good, r.Changes.Count = c.hasChanges, c.changes
	r.Dresses.Good, r.Dresses.Count = c.hasDresses, c.dresses
	if used-c.dressed >= c.dressEvery {
		c.dressed, c.dresses = used, c.dresses+1
	}
}

func (c *counters) change(used uint64) {
	c.before, c.changes, c.dressed, c.dresses = c.before+used, c.changes+1, 0, 0
}

// showChanges reports that an ordered change needs no confirmation.
func (c *counters) showChanges() bool { return c.hasChanges || c.resets == settings.OnChange }

// cap is the number of the fitted cap.
func (c *counters) cap() int { return int(c.changes) + 1 }
