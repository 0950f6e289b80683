package core

import (
	"fmt"
	"slices"
	"time"

	"github.com/weldline/weldline/controller/internal/ledger"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/plc"
)

// robot is the state of one controller's connection.
type robot struct {
	id    string
	guns  []*gun
	heard bool // a poll has ended in this run, well or badly
	fault *plc.Fault
	since time.Time
}

// reading is what one poll did to one gun.
type reading struct {
	gun   *gun
	rise  int64
	clean bool
}

// Observe takes in a poll. Tick then acts on it.
func (c *Core) Observe(now time.Time, poll plc.Poll) {
	c.at(now)
	for _, id := range poll.Robots {
		if i, found := slices.BinarySearchFunc(c.robots, id, compareRobot); found {
			c.noteConnection(c.robots[i], poll.Fault)
		}
	}
	c.batch = c.batch[:0]
	for i := range poll.Readings {
		g := c.gunByID[poll.Readings[i].Gun]
		if g != nil && c.usable(g, &poll.Readings[i]) {
			c.batch = append(c.batch, c.count(g, &poll.Readings[i], poll.Started))
		}
	}
	c.noteActivity(c.batch)
}

func (c *Core) noteConnection(r *robot, fault *plc.Fault) {
	if !r.heard || (fault == nil) != (r.fault == nil) {
		r.since = c.now
		if fault == nil {
			c.clear(alarmKey{Code: wire.AlarmRobotDown, Robot: r.id})
		}
	}
	r.heard, r.fault = true, fault
	if fault != nil {
		for _, g := range r.guns {
			g.interrupted, g.problem = true, fault.Cause
		}
	}
}

// watchRobots raises an alarm for a connection that stays down, and none for a blink.
func (c *Core) watchRobots() {
	for _, r := range c.robots {
		if r.fault != nil && c.now.Sub(r.since) >= c.staleAfter() {
			c.raise(alarmKey{Code: wire.AlarmRobotDown, Robot: r.id}, fmt.Sprintf("%s cannot be read: %s. %s", r.id, r.fault.Cause, r.fault.Mend))
		}
	}
}

// usable reports whether the weld count is good, and keeps the alarm for any node that is not.
func (c *Core) usable(g *gun, r *plc.Reading) bool {
	var counter, problem string
	switch {
	case !r.Welds.Good:
		counter, problem = "weld", r.Welds.Problem
		g.interrupted, g.problem = true, problem
	case g.HasChanges && !r.Changes.Good:
		counter, problem = "change", r.Changes.Problem
	case g.HasDresses && !r.Dresses.Good:
		counter, problem = "dress", r.Dresses.Problem
	default:
		if !g.badSince.IsZero() || g.heardAt.IsZero() {
			g.badSince = time.Time{}
			c.clear(gunAlarm(wire.AlarmBadReading, g))
		}
		return true
	}
	if g.badSince.IsZero() {
		g.badSince = c.now
	} else if c.now.Sub(g.badSince) >= c.staleAfter() {
		c.raise(gunAlarm(wire.AlarmBadReading, g), fmt.Sprintf("The %s counter of %s gives no good value: %s", counter, g.ID, problem))
	}
	return r.Welds.Good
}

// count books one good reading.
func (c *Core) count(g *gun, r *plc.Reading, serverStart time.Time) reading {
	scene := ledger.Scene{Now: c.now, Live: !g.interrupted && !g.stale(), Ordered: g.Open != nil, Forecast: g}
	if !serverStart.IsZero() && !serverStart.Equal(g.ServerStart) {
		scene.Restarted = !g.ServerStart.IsZero() && serverStart.Sub(g.ServerStart).Abs() > 2*time.Second
		g.ServerStart, g.advanced = serverStart, true
	}
	if !g.Known && !g.Welds.Set && g.Open != nil && g.Open.Mark != nil {
		g.Open.Mark.Total -= g.Since(g.Open.Mark.At) // counting begins only now, and that break's change may yet be confirmed
	}
	out := g.Observe(&g.Gun, r, &scene)
	g.heardAt, g.interrupted, g.problem = c.now, false, ""
	g.advanced = g.advanced || out.Rise > 0

	if out.Removal != nil {
		c.capRemoved(g, *out.Removal, byCounter)
	} else if out.Verified {
		g.verified()
	}
	if (out.Verified || !scene.Live) && g.Open != nil && g.Open.Mark == nil {
		c.withdrawIfSound(g)
	}
	// A burst is stored at once, so that a crash and a controller reset together can lose little.
	if out.Lasting || g.Total-g.savedTotal > int64(g.Life)/20 {
		g.save()
	}
	if out.Lasting {
		c.showDoubt(g)
	}
	if out.Lasting || out.Rise > int64(g.Life)/20 || out.Rise > 0 && !c.activity.producing {
		c.reviewDue = true
	}
	c.watchReset(g)
	return reading{g, out.Rise, out.Clean}
}

// withdrawIfSound closes an urgent line whose cap has more life than was thought, so that nobody stops the line for it.
func (c *Core) withdrawIfSound(g *gun) {
	period, producing := c.timeline.periodAt(c.now)
	if producing && g.quality() == wire.Good && g.remaining() >= g.between(c.now, period.End) {
		c.open(g, nil)
	}
}

// watchReset raises an alarm when a booked change has not restarted the counter that the weld timer goes by.
func (c *Core) watchReset(g *gun) {
	notReset := g.NotReset()
	switch {
	case notReset == g.notReset:
	case !notReset:
		g.notReset = false
		c.clear(gunAlarm(wire.AlarmCounterNotReset, g))
	case c.now.Sub(g.Booked.At) >= c.staleAfter():
		g.notReset = true
		c.raise(gunAlarm(wire.AlarmCounterNotReset, g),
			fmt.Sprintf("The cap of %s was changed, but its weld counter was not reset. Reset it, or the weld timer will stop the line.", g.ID))
	}
}
