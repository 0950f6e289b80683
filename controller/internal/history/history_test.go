package history

import (
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/storage"
)

var day = calendar.Span{Start: time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC), End: time.Date(2027, 3, 2, 0, 0, 0, 0, time.UTC)}

func hour(h int) time.Time { return day.Start.Add(time.Duration(h) * time.Hour) }

type capLog []Cap

func (l capLog) History(_ string, from time.Time, visit func(storage.Entry) bool) error {
	for _, c := range l {
		value, err := json.Marshal(c)
		if err != nil || !c.Removed.Before(from) && !visit(storage.Entry{At: c.Removed, Value: value}) {
			return err
		}
	}
	return nil
}

func TestAnUndoCancelsOnlyItsOwnChange(t *testing.T) {
	log := capLog{
		{Gun: "G4", Cap: 1, Removed: hour(-1)},
		{Gun: "G1", Cap: 1, Removed: hour(0), By: "backdated after the undo"},
		{Gun: "G1", Cap: 1, Removed: hour(1)},
		{Gun: "G1", Cap: 1, Removed: hour(1), Undone: true},
		{Gun: "G2", Cap: 1, Removed: hour(2)},
		{Gun: "G3", Cap: 1, Removed: hour(2), By: "a neighbour"},
		{Gun: "G2", Cap: 1, Removed: hour(2), Undone: true},
		{Gun: "G2", Cap: 1, Removed: hour(2), By: "again"},
		{Gun: "G4", Cap: 2, Removed: hour(24)},
	}
	var kept []string
	err := Caps(log, day, func(c Cap) error {
		kept = append(kept, c.By)
		return nil
	})
	if err != nil || !slices.Equal(kept, []string{"backdated after the undo", "a neighbour", "again"}) {
		t.Errorf("kept %q, %v", kept, err)
	}
}

func TestFigures(t *testing.T) {
	f, err := Sum(capLog{
		{Gun: "G2", Life: 1000, Welds: new(int64(500)), Removed: hour(7), Shift: hour(6), Ordered: true},
		{Gun: "G1", Life: 1000, Removed: hour(8), Shift: hour(6), Ordered: true},
		{Gun: "G1", Life: 1000, Welds: new(int64(1000)), Removed: hour(9), Shift: hour(6), Ordered: true},
		{Gun: "G2", Life: 1000, Welds: new(int64(1500)), Removed: hour(15), Shift: hour(14), Halt: true},
	}, day)
	if err != nil || f.Changes != 4 || f.Halts != 1 || f.Unordered != 1 || *f.LifeUsed != 1 || f.ByLifeUsed != [11]int{5: 1, 9: 1, 10: 1} {
		t.Errorf("got %+v, %v", f, err)
	}
	if len(f.Shifts) != 2 || f.Shifts[0].Changes != 3 || *f.Shifts[0].LifeUsed != 0.75 || !f.Shifts[1].Start.Equal(hour(14)) {
		t.Errorf("shifts %+v", f.Shifts)
	}
	if len(f.Guns) != 2 || f.Guns[0].Gun != "G1" || f.Guns[1].Halts != 1 {
		t.Errorf("guns %+v", f.Guns)
	}
}
