// Package core makes the daemon's decisions. It has no clock, disk or socket: each event comes with its time,
// and what is to be done about it comes back as Effects. One goroutine owns a Core.
package core

import (
	"time"

	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/history"
	"github.com/weldline/weldline/controller/internal/replan"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/storage"
)

// warmUp is how long a start waits for first readings before it orders on stored counts alone.
const warmUp = 2 * time.Second

// Core is the state of one line.
type Core struct {
	cfg       settings.Control
	now       time.Time
	startedAt time.Time
	ready     bool
	deaf      bool // commands may be waiting at the broker

	guns    []*gun // in line order
	gunByID map[string]*gun
	retired map[string]*gun // no longer configured, and kept in case they come back
	robots  []*robot

	book     orderBook
	agenda   agenda
	plans    plans
	commands commandLog
	alarms   map[alarmKey]wire.Alarm

	timeline  timeline
	activity  activity
	reviewDue bool // something happened that may alter the coming change lists
	search    int  // counts searches, so that only the newest one's result is taken
	nextWeek  capCount

	proposedMixes []*forecast.Mix // by gun, while a proposal is proposed or approved

	effects     Effects
	unsaved     unsaved
	unpublished unpublished
	batch       []reading // scratch for Observe
}

// Effects is what the events since the last call ask for. The caller commits Core.Batch of it first,
// and only then sends its events and acknowledges the commands that led to them.
type Effects struct {
	Events  []Event
	Caps    []history.Cap
	Actions []history.Action
	Search  *replan.Request // replaces any search that is under way
}

// Event is a message for the outbox. Exactly one of its fields is set.
type Event struct {
	Order *wire.Order
	Alarm *wire.Alarm
	Reply *wire.Reply
}

// New starts a line from its stored records; with none, it is new.
func New(cfg settings.Control, stored []storage.Record, now time.Time, recovery storage.Recovery) (*Core, error) {
	c := &Core{
		cfg:       cfg,
		startedAt: now,
		gunByID:   map[string]*gun{},
		retired:   map[string]*gun{},
		alarms:    map[alarmKey]wire.Alarm{},
		commands:  commandLog{byID: map[string]outcome{}},
		unsaved:   unsaved{keys: map[storage.Key]struct{}{}},
	}
	c.at(now)
	if err := c.load(stored); err != nil {
		return nil, err
	}
	if recovery.Doubt {
		c.skipNumbers() // before any event takes one
	}
	c.Reconfigure(now, cfg)
	if recovery.Doubt {
		c.distrustState(recovery.Text)
	}
	if behind := c.book.Seen.Sub(now); behind > time.Second {
		c.clockWentBack(behind)
	}
	return c, nil
}

// Pending reports that there is something to commit or to do.
func (c *Core) Pending() bool { return len(c.unsaved.keys) > 0 || c.effects.Search != nil }

// Effects hands over what has to be done, and forgets it.
func (c *Core) Effects() Effects {
	effects := c.effects
	c.effects = Effects{}
	return effects
}

// Tick acts on the time and on the readings since the last tick. Call it after each round of polls, and at Wake.
func (c *Core) Tick(now time.Time) {
	c.at(now)
	c.followPeriod()
	c.watchRobots()
	if !c.deaf || c.book.Heard.IsZero() {
		c.book.Heard = c.now
	}
	if c.ready = c.ready || c.warmedUp(); !c.ready {
		return
	}
	c.noteMissedBreaks()
	c.withdrawMovedNotices()
	if pause, ok := c.timeline.breakAt(c.now); ok {
		c.serveBreak(pause)
	} else {
		c.serveProduction()
	}
	if c.book.Seen.IsZero() {
		c.unsaved.add(bookKey) // or a restart could not tell which breaks it has missed
	}
	c.book.Seen = c.now
}

func (c *Core) at(now time.Time) {
	c.now = now.In(c.cfg.Calendar.Zone)
	c.timeline.cover(c.now, &c.cfg.Calendar, c.agenda.Windows)
}

func (c *Core) warmedUp() bool {
	if !c.now.Before(c.startedAt.Add(warmUp)) {
		return true
	}
	for _, r := range c.robots {
		if !r.heard {
			return false
		}
	}
	return c.cfg.Line == nil || c.plans.Active != nil
}

// header starts the next event.
func (c *Core) header() wire.Header {
	c.book.Seq++
	c.unsaved.add(bookKey)
	header := wire.NewHeader(c.now)
	header.Seq = c.book.Seq
	return header
}

func (c *Core) emit(event Event) { c.effects.Events = append(c.effects.Events, event) }

// stamp gives a time as alarm texts spell it.
func (c *Core) stamp(t time.Time) string { return t.In(c.cfg.Calendar.Zone).Format("Mon 2 Jan 15:04") }
