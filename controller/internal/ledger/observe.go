package ledger

import (
	"time"

	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/plc"
)

// partDelay is how long a controller may save up welds, as some count only when a part is done.
const partDelay = 30 * time.Second

// Forecast gives a high estimate of a gun's welds from a past time until now; 0 if no production lies between.
type Forecast interface {
	Since(time.Time) int64
}

// Scene is what the ledger needs to know around a reading.
type Scene struct {
	Now       time.Time
	Live      bool // the last good reading was a poll or so ago
	Restarted bool // the controller has started anew since then
	Ordered   bool // a change of this cap is expected
	Forecast  Forecast
}

// Outcome is what a reading did.
type Outcome struct {
	Rise     int64
	Clean    bool     // the rise was watched as it happened, so it tells the gun's pace
	Lasting  bool     // something happened that the counters will not tell again, so it must be stored now
	Verified bool     // a counter bore out the last confirmation
	Removal  *Removal // the counters showed a change that was not yet booked
}

// observation is one reading on its way into the ledger.
type observation struct {
	*Ledger
	Scene
	gun     *settings.Gun
	reading *plc.Reading
	out     Outcome

	before                  int64 // Total, before this reading
	usedBefore              int64
	reach                   int64 // the most that the gun can have welded since the last reading
	welds, changes, dresses movement
}

// Observe books a reading whose weld count is good.
func (l *Ledger) Observe(gun *settings.Gun, reading *plc.Reading, scene *Scene) Outcome {
	o := observation{Ledger: l, Scene: *scene, gun: gun, reading: reading, before: l.Total, usedBefore: l.Counted(gun)}
	if !l.Welds.Set {
		o.begin()
		return Outcome{Lasting: true}
	}
	if l.Frozen && reading.Welds.Count == l.Welds.Count {
		return Outcome{}
	}
	o.Live = o.Live && !l.Frozen && !o.Restarted
	o.measure()
	o.charge()
	o.findChange()
	o.settle()
	return o.out
}

// begin takes the first counts. A cap that was known before them has welded unseen in the meantime.
func (o *observation) begin() {
	if o.Booked.At.After(o.ReadAt) {
		o.awaitUnshown()
	}
	if o.gun.Resets == settings.OnChange {
		o.Known = true
	} else if o.Known && o.expected() > 0 {
		o.Total += o.expected()
		o.distrust(Unseen)
	}
	o.ReadAt, o.MovedAt = o.Now, o.Now
	o.advance()
}

func (o *observation) advance() {
	o.Welds.advance(&o.reading.Welds, o.welds, 0)
	if o.reading.Changes.Good {
		o.Changes.advance(&o.reading.Changes, o.changes, o.Total)
	}
	if o.reading.Dresses.Good {
		o.Dresses.advance(&o.reading.Dresses, o.dresses, o.Total)
	} else if o.rebooted() {
		o.Dresses = baseline{} // or the reboot would pass for a change when the counter answers again
	}
}

// measure finds how each counter moved.
func (o *observation) measure() {
	gap := o.Now.Sub(o.ReadAt)
	if gap < 0 {
		gap = 24 * time.Hour // the clock was set back, so the gap's length is unknown
	}
	o.reach = int64(min(o.gun.MaxWeldsPerS*(gap.Seconds()+1), mostWelds))
	saved := min(o.ReadAt.Sub(o.MovedAt), partDelay)
	believable := o.reach + int64(o.gun.MaxWeldsPerS*max(saved, 0).Seconds())

	var mostWrapped int64
	mostChanges := int64(3 + o.Awaited.Changes)
	if o.gun.Resets == settings.Never {
		mostWrapped = int64(o.gun.Life)
	}
	if !o.Live {
		expected := o.Forecast.Since(o.ReadAt)
		mostChanges += 10 * expected / int64(o.gun.Life)
		if o.gun.Resets == settings.Never {
			mostWrapped += 2 * expected
		}
	}
	o.welds = o.Welds.move(&o.reading.Welds, believable, mostWrapped)
	if o.reading.Changes.Good && o.Changes.Set {
		o.changes = o.Changes.move(&o.reading.Changes, mostChanges, 1)
		if o.changes.jumped || o.changes.fell || o.Changes.Former > 0 && o.reading.Changes.Count == o.Changes.Former {
			o.changes.rise = 0 // none of these may pass for a fresh cap
		}
	}
	if o.reading.Dresses.Good && o.Dresses.Set {
		o.dresses = o.Dresses.move(&o.reading.Dresses, mostWelds, 0)
	}
}

// settle moves the baselines on, and stops waiting for signs of a change that is long past.
func (o *observation) settle() {
	if o.reading.Welds.Count != o.Welds.Count {
		o.MovedAt = o.Now
	}
	if o.Live && o.out.Rise > 0 && o.Awaited.FallShown {
		o.Awaited.Fall, o.Awaited.FallShown = false, false
	}
	if o.Live && !o.young() {
		if o.reading.Changes.Good {
			o.Awaited.Changes = 0
		}
		o.Awaited.Dresses = o.Awaited.Dresses && !o.reading.Dresses.Good
	}
	o.out.Lasting = o.out.Lasting || o.Frozen || o.welds.fell || o.changes.fell || o.dresses.fell
	o.ReadAt, o.Frozen = o.Now, false
	o.advance()
}

// young reports that the cap had welded little between its booking and this reading.
func (o *observation) young() bool { return o.before-o.Booked.Total <= int64(o.gun.Life)/4 }

func (o *observation) distrust(doubt Doubt) {
	o.Distrust(doubt, o.Now)
	o.out.Lasting, o.out.Clean = true, false
}
