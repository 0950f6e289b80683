// Package ledger turns one gun's counter readings and the crew's confirmations into the used life of its cap.
// Wherever the evidence leaves a choice, it takes the one with less life left.
package ledger

import (
	"time"

	"github.com/weldline/weldline/controller/settings"
)

// Ledger is the stored account of one gun. Its JSON keys are part of the store's format.
type Ledger struct {
	Fitting
	Total   int64     `json:"total"` // welds charged since counting began; it never falls
	Welds   baseline  `json:"welds,omitzero"`
	Changes baseline  `json:"changes,omitzero"`
	Dresses baseline  `json:"dresses,omitzero"`
	ReadAt  time.Time `json:"read_at,omitzero"` // Total is complete up to here
	MovedAt time.Time `json:"moved_at,omitzero"`
	Frozen  bool      `json:"frozen,omitempty"`     // the counter answers, and is not believed until it moves
	Peak    int64     `json:"dress_peak,omitempty"` // the count at the last dress
}

// Fitting is what is known of the cap on the gun.
type Fitting struct {
	Cap     int       `json:"cap"`
	Known   bool      `json:"known"`
	Fitted  Mark      `json:"fitted"`
	Booked  Mark      `json:"booked,omitzero"` // when we learned of the change
	Doubt   Doubt     `json:"doubt,omitempty"`
	DoubtAt time.Time `json:"doubt_at,omitzero"`
	Awaited awaited   `json:"awaited,omitzero"`
}

// Mark is a point in a gun's life, as a count and as a time.
type Mark struct {
	Total int64     `json:"total"`
	At    time.Time `json:"at,omitzero"`
}

// awaited lists the counters that have yet to show the last change. When they do, it is not a second change.
type awaited struct {
	Fall      bool `json:"fall,omitempty"`
	FallShown bool `json:"fall_shown,omitempty"` // an earlier fall may have been this change already
	Changes   int  `json:"changes,omitempty"`
	Dresses   bool `json:"dresses,omitempty"`
}

// Doubt is why welds may have been missed.
type Doubt string

// The doubts.
const (
	Reset    Doubt = "reset"    // the counter fell, and nothing explains it
	Jump     Doubt = "jump"     // it rose faster than the gun can weld
	Unseen   Doubt = "unseen"   // a dress or a change may lie in a gap between readings
	Stood    Doubt = "stood"    // it was frozen, and did not catch up
	Waited   Doubt = "waited"   // the confirmation may be much older than its booking
	Restored Doubt = "restored" // the store lost its newest state
)

// Removal is a cap that came off.
type Removal struct {
	Cap             int
	Welds           *int64 // nil if unknown
	Fitted, Removed time.Time
}

// New is the account of a gun that was never seen.
func New() Ledger { return Ledger{Fitting: Fitting{Cap: 1}} }

// Counted is the cap's use as far as it was read. It means nothing unless the fitting is Known.
func (l *Ledger) Counted(gun *settings.Gun) int64 {
	used := l.Total - l.Fitted.Total
	if gun.Resets == settings.OnChange {
		// The weld timer stops the line by its own count, whatever was confirmed.
		return max(used, clamp(l.Welds.Count))
	}
	return used
}

// Blind gives the cap's use up to the last reading, and the time from which the forecast has to stand in.
func (l *Ledger) Blind(gun *settings.Gun) (used int64, since time.Time) {
	since = later(l.ReadAt, l.Fitted.At)
	if l.Awaited.Fall {
		return l.Total - l.Fitted.Total, since
	}
	return l.Counted(gun), since
}

// NotReset reports a booked change after which the counter should have restarted, and has not.
func (l *Ledger) NotReset() bool { return l.Awaited.Fall && !l.Awaited.FallShown }

// Confirm books a change that the crew made at the mark.
func (l *Ledger) Confirm(gun *settings.Gun, mark Mark, now time.Time) Removal {
	return l.book(gun, mark, l.Counted(gun), now)
}

// Undo puts back the fitting from before a confirmation. A doubt that arose since then stays.
func (l *Ledger) Undo(before Fitting) {
	if l.Doubt != "" {
		before.Doubt, before.DoubtAt = l.Doubt, l.DoubtAt
	}
	l.Fitting = before
}

// SetUsed takes somebody's word for the cap's use.
func (l *Ledger) SetUsed(used int64, now time.Time) {
	l.Known, l.Doubt, l.DoubtAt = true, "", time.Time{}
	l.Fitted.Total = l.Total - used
	if !l.Welds.Set {
		l.ReadAt = now
	}
}

// Distrust marks the count as uncertain.
func (l *Ledger) Distrust(doubt Doubt, now time.Time) { l.Doubt, l.DoubtAt = doubt, now }

// Freeze stops believing a counter that has stood still, as of the time that it last moved.
func (l *Ledger) Freeze() { l.Frozen, l.ReadAt = true, l.MovedAt }

// Rebase forgets the last counts, which were of other counters.
func (l *Ledger) Rebase() {
	l.Welds, l.Changes, l.Dresses = baseline{}, baseline{}, baseline{}
	l.Awaited, l.Frozen = awaited{}, false
}

// Times lists the ledger's times, for a caller that has to move them with a stepped clock.
func (l *Ledger) Times() []*time.Time {
	return []*time.Time{&l.ReadAt, &l.MovedAt, &l.Fitted.At, &l.Booked.At, &l.DoubtAt}
}

// book replaces the cap at the mark. The old one's use is given as of the present Total.
func (l *Ledger) book(gun *settings.Gun, mark Mark, used int64, now time.Time) Removal {
	removal := Removal{Cap: l.Cap, Fitted: l.Fitted.At, Removed: mark.At}
	if l.Known { // else the change may be older than our counting
		mark.Total = max(mark.Total, l.Fitted.Total)
		removal.Welds = new(max(used-(l.Total-mark.Total), 0))
	}
	next := Fitting{Cap: l.Cap + 1, Known: true, Fitted: mark, Booked: Mark{l.Total, now}}
	if l.DoubtAt.After(mark.At) || l.Doubt == Restored && !l.Welds.Set { // with no count yet, a reset would go unseen
		next.Doubt, next.DoubtAt = l.Doubt, l.DoubtAt
	}
	next.Awaited.Fall = gun.Resets == settings.OnChange && l.Welds.Count > 0
	next.Awaited.FallShown = next.Awaited.Fall && l.Doubt == Reset
	next.Awaited.Dresses = dressesShowChanges(gun) && (l.Dresses.Count > 0 || !l.Dresses.Set || l.Dresses.Total < l.Total)
	if gun.HasChanges {
		next.Awaited.Changes = l.Awaited.Changes + 1
	}
	l.Fitting = next
	return removal
}

// dressesShowChanges is false where a reboot would look the same as a change and better evidence exists.
func dressesShowChanges(gun *settings.Gun) bool {
	return gun.HasDresses && !gun.HasChanges && gun.Resets != settings.OnChange
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
