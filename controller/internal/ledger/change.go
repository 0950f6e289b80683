package ledger

import (
	"time"

	"github.com/weldline/weldline/controller/settings"
)

// findChange books a change that the counters show. Each of them, and the crew, may report the same one.
func (o *observation) findChange() {
	if o.changes.rise > 0 {
		o.changesRose()
	}
	if o.dresses.fell && dressesShowChanges(o.gun) {
		o.dressesFell()
	}
	if o.welds.fell && o.gun.Resets == settings.OnChange {
		o.weldsFell()
	}
	if !o.Live && !o.welds.fell && o.Awaited.Fall && clamp(o.reading.Welds.Count) <= o.Forecast.Since(o.Fitted.At) {
		// The counter restarted in the gap, and has passed its old count already.
		o.Awaited.Fall, o.Awaited.FallShown = false, false
	}
	if !o.Live && o.out.Removal == nil && o.Booked.At.After(o.ReadAt) {
		o.awaitUnshown()
	}
}

// awaitUnshown follows a change that was confirmed while we were blind: a counter that is still high has yet to show it.
func (o *observation) awaitUnshown() {
	welded := o.Forecast.Since(o.Fitted.At)
	o.Booked.Total = max(o.Booked.Total, o.Total-o.Forecast.Since(o.Booked.At)) // the rest of the gap's welds came before
	if o.out.Rise <= int64(o.gun.Life)/20 {
		o.Booked.Total = o.Total
	}
	if o.gun.Resets == settings.OnChange && !o.welds.fell && clamp(o.reading.Welds.Count) > 2*welded {
		o.Awaited.Fall = true
	}
	if dressesShowChanges(o.gun) && !o.dresses.fell && o.reading.Dresses.Count > 0 && welded <= int64(o.gun.Life)/4 {
		o.Awaited.Dresses = true
	}
}

func (o *observation) changesRose() {
	awaited := o.Awaited.Changes
	unbooked := int(o.changes.rise) - awaited
	if unbooked > 0 {
		o.bookSeen(o.Changes.Total)
		o.Cap += unbooked - 1
	} else {
		o.verify()
	}
	o.Awaited.Changes = max(-unbooked, 0)
}

func (o *observation) dressesFell() {
	switch {
	case o.Awaited.Dresses:
		o.verify()
	case o.rebooted():
		o.distrust(Reset)
	default:
		o.bookSeen(o.Dresses.Total)
	}
	o.Awaited.Dresses = false
}

// weldsFell handles the restart of a counter that should restart only with a new cap.
func (o *observation) weldsFell() {
	switch {
	case o.out.Removal != nil:
	case o.Awaited.Fall && (o.young() || !o.Ordered), o.justBooked():
		o.verify()
	case o.gun.TrustFalls || o.Ordered && !o.rebooted():
		o.bookSeen(o.before)
	default:
		o.keepWear()
		if !o.Live {
			o.Total = max(o.Total, o.before+o.expected())
		}
		o.distrust(Reset)
	}
	o.Awaited.Fall, o.Awaited.FallShown = false, false
}

// bookSeen books a change that came after the counter's last good reading, when the total stood as given.
// All welds since then count against the new cap.
func (o *observation) bookSeen(total int64) {
	doubt, doubtAt := o.Doubt, o.DoubtAt
	fellBefore := o.gun.Resets == settings.OnChange && doubt == Reset && doubtAt.Before(o.Now)
	removal := o.book(o.gun, Mark{total, o.ReadAt}, o.usedBefore+o.Total-o.before, o.Now)
	o.out.Removal, o.out.Lasting = &removal, true
	if total < o.before && clamp(o.reading.Welds.Count) <= 2*(o.Total-total) {
		o.Awaited.Fall, o.Awaited.FallShown = false, false // the weld counter restarted while the other was silent
	}
	switch {
	case total < o.before && doubt != "" && !fellBefore:
		o.Distrust(doubt, doubtAt) // it may have arisen after the change, while that counter was silent
	case !o.Live && o.gun.Resets == settings.Never && o.Forecast.Since(o.ReadAt) > int64(o.gun.Life)/4:
		o.distrust(Unseen)
	}
}

// justBooked reports a cap that has not welded since its change was booked, and is all but new or was booked a moment ago.
func (o *observation) justBooked() bool {
	fresh := o.usedBefore <= int64(o.gun.Life)/20 || !o.Ordered && o.Now.Sub(o.Booked.At) < time.Minute
	return o.Live && !o.Booked.At.IsZero() && o.before == o.Booked.Total && fresh
}

// rebooted reports a sign that the controller has restarted its counters by itself.
func (o *observation) rebooted() bool {
	return o.Restarted || o.changes.fell || o.gun.Resets == settings.Never && o.welds.fell
}

func (o *observation) verify() { o.out.Verified, o.out.Lasting = true, true }
