package ledger

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/plc"
)

// bench plays a script to one gun that is expected to weld once a second, and whose caps last 1000 welds.
//
//	7, 7/c2, 7/d3, 7/c2/d3   a reading of welds, changes and dresses, a second after the last step; a counter left out is bad
//	down:90, rest:90         the daemon is down for 90 s of production, or of a break
//	weld:300                 the last reading rises by 1, at each of 300 polls
//	order                    a change is ordered at a break that begins now
//	confirm                  the crew confirms a change; it is booked at the order, if there is one
//	reboot, freeze, undo, used:40
//	=2,40  =2,40,reset       cap 2 has made 40 welds, without or with a doubt
//	=1,?                     the use of cap 1 is unknown
//	notreset, reset          whether the alarm for a counter that was not reset is due
type bench struct {
	*testing.T
	gun    settings.Gun
	value  plc.Value // the weld counter's type
	ledger Ledger
	scene  Scene
	rests  [][2]time.Time
	last   plc.Reading
	order  *Mark
	before Fitting
}

func play(t *testing.T, gun settings.Gun, value plc.Value, script string) *bench {
	t.Helper()
	gun.Life, gun.MaxWeldsPerS, value.Good = 1000, 5, true
	b := &bench{T: t, gun: gun, value: value, ledger: New()}
	b.scene = Scene{Now: time.Date(2027, 3, 1, 6, 0, 0, 0, time.UTC), Forecast: b}
	for step := range strings.FieldsSeq(script) {
		b.step(step)
	}
	return b
}

func (b *bench) Since(from time.Time) int64 {
	production := b.scene.Now.Sub(from)
	for _, rest := range b.rests {
		production -= max(rest[1].Sub(later(rest[0], from)), 0)
	}
	return int64(max(production, 0) / time.Second)
}

func (b *bench) step(step string) {
	b.Helper()
	verb, argument, _ := strings.Cut(step, ":")
	n, _ := strconv.ParseInt(argument, 10, 64)
	l, scene := &b.ledger, &b.scene
	switch verb {
	case "down", "rest":
		back := scene.Now.Add(time.Duration(n) * time.Second)
		if verb == "rest" {
			b.rests = append(b.rests, [2]time.Time{scene.Now, back.Add(time.Second)})
		}
		scene.Now, scene.Live = back, false
		b.reload()
	case "weld":
		for range n {
			b.last.Welds.Count++
			b.read()
		}
	case "order":
		b.order = &Mark{l.Total, scene.Now}
	case "confirm":
		b.confirm()
	case "undo":
		l.Undo(b.before)
	case "used":
		l.SetUsed(n, scene.Now)
	case "reboot":
		scene.Restarted = true
	case "freeze":
		l.Freeze()
	case "notreset", "reset":
		if l.NotReset() != (verb == "notreset") {
			b.Fatalf("want %s: %+v", verb, l)
		}
	default:
		if want, isCheck := strings.CutPrefix(step, "="); !isCheck {
			b.parseReading(step)
			b.read()
		} else if got := b.state(); got != want {
			b.Fatalf("got %s, want %s: %+v", got, want, l)
		}
	}
}

func (b *bench) reload() {
	stored, err := json.Marshal(b.ledger)
	if b.ledger = (Ledger{}); err == nil {
		err = json.Unmarshal(stored, &b.ledger)
	}
	if err != nil {
		b.Fatal(err)
	}
}

func (b *bench) confirm() {
	mark := Mark{b.ledger.Total, b.scene.Now}
	if b.order != nil {
		mark = *b.order
	}
	b.before, b.order = b.ledger.Fitting, nil
	b.ledger.Confirm(&b.gun, mark, b.scene.Now)
}

func (b *bench) parseReading(text string) {
	b.last = plc.Reading{}
	for part := range strings.SplitSeq(text, "/") {
		count, err := strconv.ParseUint(strings.TrimLeft(part, "cd"), 10, 64)
		if err != nil {
			b.Fatal(err)
		}
		switch side := (plc.Value{Good: true, Count: count, Bits: 16}); part[0] {
		case 'c':
			b.last.Changes = side
		case 'd':
			b.last.Dresses = side
		default:
			b.last.Welds = b.value
			b.last.Welds.Count = count
		}
	}
}

func (b *bench) read() {
	b.scene.Now, b.scene.Ordered = b.scene.Now.Add(time.Second), b.order != nil
	if b.ledger.Observe(&b.gun, &b.last, &b.scene).Removal != nil {
		b.order = nil
	}
	b.scene.Live, b.scene.Restarted = true, false
}

func (b *bench) state() string {
	l := &b.ledger
	if !l.Known {
		return fmt.Sprint(l.Cap, ",?")
	}
	return strings.TrimSuffix(fmt.Sprintf("%d,%d,%s", l.Cap, l.Counted(&b.gun), l.Doubt), ",")
}
