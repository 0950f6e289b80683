package core

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/weldline/weldline/controller/internal/ledger"
	"github.com/weldline/weldline/controller/internal/wire"
)

// alarmKey tells one alarm from another.
type alarmKey struct {
	Code       wire.AlarmCode
	Gun, Robot string
}

func gunAlarm(code wire.AlarmCode, g *gun) alarmKey { return alarmKey{Code: code, Gun: g.ID} }

// Alarm raises an alarm about the daemon itself, or with an empty text clears it.
func (c *Core) Alarm(now time.Time, code wire.AlarmCode, text string) {
	c.at(now)
	if text == "" {
		c.clear(alarmKey{Code: code})
	} else {
		c.raise(alarmKey{Code: code}, text)
	}
}

// raise starts an alarm. For one that is active it only brings the text up to date.
func (c *Core) raise(key alarmKey, text string) {
	alarm, active := c.alarms[key]
	if !active {
		c.raiseAnew(key, text)
		return
	}
	alarm.Text = text
	c.alarms[key] = alarm
}

// raiseAnew sends the alarm unless it is active with the same text.
func (c *Core) raiseAnew(key alarmKey, text string) {
	if c.alarms[key].Text == text {
		return
	}
	alarm := wire.Alarm{Header: c.header(), Code: key.Code, Active: true, Text: text, Gun: key.Gun, Robot: key.Robot}
	c.alarms[key] = alarm
	c.unsaved.add(key.record())
	c.emit(Event{Alarm: &alarm})
}

// report sends the alarm of an event, even if that of an earlier one is active with the same text.
func (c *Core) report(code wire.AlarmCode, text string) {
	delete(c.alarms, alarmKey{Code: code})
	c.raiseAnew(alarmKey{Code: code}, text)
}

func (c *Core) clear(key alarmKey) {
	alarm, active := c.alarms[key]
	if !active {
		return
	}
	delete(c.alarms, key)
	c.unsaved.add(key.record())
	ended := alarm
	ended.Header, ended.Active = c.header(), false
	c.emit(Event{Alarm: &ended})
}

// clearOneOffAlarms ends the alarms that report an event rather than a state, once a later break has its list.
// One that was stamped by a clock far ahead would otherwise stay until that time comes.
func (c *Core) clearOneOffAlarms(breakStart time.Time) {
	for _, code := range []wire.AlarmCode{wire.AlarmBreakMissed, wire.AlarmClockStepped, wire.AlarmStoreRestored} {
		key := alarmKey{Code: code}
		if raised := c.alarms[key].At; raised.Before(breakStart) || raised.After(c.now) {
			c.clear(key)
		}
	}
}

// activeAlarms lists the alarms, oldest first.
func (c *Core) activeAlarms() []wire.Alarm {
	alarms := slices.AppendSeq([]wire.Alarm{}, maps.Values(c.alarms))
	slices.SortFunc(alarms, func(a, b wire.Alarm) int { return cmp.Compare(a.Seq, b.Seq) })
	return alarms
}

// showDoubt keeps the alarm that says why a gun is uncertain. A restored store has one alarm for all guns.
func (c *Core) showDoubt(g *gun) {
	current, cause := explain(g.Doubt)
	for _, code := range []wire.AlarmCode{wire.AlarmCounterReset, wire.AlarmCounterJump, wire.AlarmWeldsMissed} {
		if code != current {
			c.clear(gunAlarm(code, g))
			continue
		}
		c.raise(gunAlarm(code, g), fmt.Sprintf("The life of the cap on %s is uncertain: %s. Change the cap, or set its used life.", g.ID, cause))
	}
}

func explain(doubt ledger.Doubt) (wire.AlarmCode, string) {
	switch doubt {
	case ledger.Reset:
		return wire.AlarmCounterReset, "its counter restarted, and no change explains that"
	case ledger.Jump:
		return wire.AlarmCounterJump, "its counter rose faster than max_welds_per_s allows"
	case ledger.Unseen:
		return wire.AlarmWeldsMissed, "its counter cannot tell all welds of a time when it was not read"
	case ledger.Stood:
		return wire.AlarmWeldsMissed, "its counter was frozen, and did not catch up"
	case ledger.Waited:
		return wire.AlarmWeldsMissed, "its change was confirmed during an outage, and the confirmation does not say when"
	case ledger.Restored:
		return "", "the newest stored state was lost"
	default:
		return "", ""
	}
}
