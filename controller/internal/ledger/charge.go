package ledger

import "github.com/weldline/weldline/controller/settings"

// charge adds the reading's welds to the total. Where some may have gone unseen, it adds the forecast if that is more.
func (o *observation) charge() {
	o.out.Rise, o.out.Clean = o.welds.rise, o.Live
	switch {
	case o.welds.jumped || o.welds.returned:
		o.distrust(Jump)
	case o.welds.fell && o.gun.Resets == settings.Never:
		o.chargeUnseen(Reset)
	case o.Restarted && clamp(o.reading.Welds.Count) < 2*o.Forecast.Since(o.ReadAt):
		// The counter may have restarted with the controller and climbed back since.
		o.out.Rise = clamp(o.reading.Welds.Count)
		if !o.Awaited.Fall {
			o.keepWear()
		}
		o.chargeUnseen(Reset)
	case o.gun.Resets == settings.OnDress:
		o.chargeDressed()
	case o.couldHideWrap():
		o.chargeUnseen(Unseen)
	}
	if o.Frozen && 2*o.out.Rise < o.expected() {
		o.chargeUnseen(Stood)
	}
	o.Total += o.out.Rise
	o.spareNewCap()
}

// chargeDressed handles a counter that restarts at each dress.
func (o *observation) chargeDressed() {
	count := clamp(o.reading.Welds.Count)
	dressed := o.dresses.rise > 0 || o.dresses.fell || o.changes.rise > 0
	if o.welds.fell {
		o.Peak = clamp(o.Welds.Count)
	}
	switch {
	case o.Live:
		// The dress counter may run a poll ahead of the weld counter, so it alone proves no restart.
		if dressed && o.welds.rise > 0 && count <= o.reach {
			o.out.Rise = count
		}
	case o.welds.fell || dressed:
		o.out.Rise = count
		o.chargeUnseen(Unseen)
	case o.couldHideDress(count):
		o.chargeUnseen(Unseen)
	}
}

// couldHideDress reports that the counter had the time to restart and climb to its present count.
func (o *observation) couldHideDress(count int64) bool {
	if o.dressesVouch() {
		return false
	}
	if o.welds.rise == 0 {
		// Only a whole round from one dress to the next leads back to the very same count, or a new cap.
		return 2*o.expected() > max(count, o.Peak, 2) || count > 0 && count <= o.expected()
	}
	return count <= o.reach
}

// dressesVouch reports that an unmoved dress counter rules out a restart of the weld counter, which a change would also bring.
func (o *observation) dressesVouch() bool {
	changeUnshown := o.Welds.Count > 0 && !o.MovedAt.After(o.Booked.At)
	changeUnseen := (!o.reading.Changes.Good || !o.Changes.Set) && (o.Ordered && o.Dresses.Count == 0 || o.reach >= int64(o.gun.Life)/4)
	return o.reading.Dresses.Good && o.Dresses.Set && !o.Restarted && !changeUnshown && !changeUnseen
}

// couldHideWrap reports that a narrow counter had the time to go all the way round.
func (o *observation) couldHideWrap() bool {
	bits := o.reading.Welds.Bits
	if o.reading.Welds.Signed {
		bits--
	}
	return !o.Live && o.gun.Resets == settings.Never && bits > 0 && bits < 40 && o.welds.rise+1<<bits <= o.Forecast.Since(o.ReadAt)
}

// chargeUnseen covers a gap whose welds the counter cannot tell.
func (o *observation) chargeUnseen(doubt Doubt) {
	expected := o.expected()
	if expected == 0 && o.Fitted.At.After(o.ReadAt) {
		return // whatever went unseen wore the cap that has since come off
	}
	if !o.Live {
		o.out.Rise = max(o.out.Rise, expected)
	}
	o.distrust(doubt)
}

// keepWear moves into the total the wear that only a counter's former count told.
func (o *observation) keepWear() { o.Fitted.Total = o.before - o.usedBefore }

// expected is the forecast for the present cap over the gap that this reading ends.
func (o *observation) expected() int64 { return o.Forecast.Since(later(o.ReadAt, o.Fitted.At)) }

// spareNewCap keeps a long gap's welds from all counting against a cap that was fitted late in it.
func (o *observation) spareNewCap() {
	if o.Live || o.gun.Resets != settings.Never || !o.Fitted.At.After(o.ReadAt) {
		return
	}
	onNew := o.expected()
	onOld := o.Forecast.Since(o.ReadAt) - onNew
	spared := min(onOld, o.out.Rise-onNew)
	if spared <= int64(o.gun.Life)/4 {
		return
	}
	o.Fitted.Total += spared
	if onNew > 0 {
		o.distrust(Unseen)
	}
}
