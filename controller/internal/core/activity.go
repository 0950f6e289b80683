package core

import (
	"fmt"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/wire"
)

const (
	longestSampleS = 6 * 3600 // a line that has no breaks still learns

	// A counter seems frozen once the other guns have made this many welds each, over this many polls.
	suspectWelds, suspectPolls = 100, 10
	// It is no longer believed after this long, if they have also used a quarter of a cap each.
	// Filling an empty line takes less.
	frozenAfterS = 600
)

// activity follows the whole line's welding, so that idle time is left out of every gun's pace.
type activity struct {
	activityMark
	producing bool
	period    calendar.Span
	lastRise  time.Time
	lastGapS  float64
	idleAfter time.Duration // no weld anywhere for this long means that the line stands
}

// activityMark is a running total of the line's welding.
type activityMark struct {
	busyS float64
	welds int64
	polls int
}

// running is a gun's sample of the period under way.
type running struct {
	forecast.Sample
	Period calendar.Span `json:"period"`
	Total  int64         `json:"total"` // the ledger's, as the period began

	// enough is a life that was seen to last the rest of the period, when that was restS long.
	enough int64
	restS  float64
}

// noteActivity adds one poll's readings to the guns' samples.
func (c *Core) noteActivity(readings []reading) {
	a := &c.activity
	var welds int64
	for _, r := range readings {
		if r.clean {
			welds += r.rise
		}
	}
	if welds > 0 && a.producing {
		if gap := c.now.Sub(a.lastRise); gap > 0 && gap <= a.idleAfter {
			a.busyS += gap.Seconds()
			a.lastGapS = max(gap, c.cfg.Poll).Seconds()
			if gap >= c.cfg.Poll/2 {
				a.polls++
			}
		} else if gap != 0 {
			a.busyS += a.lastGapS // the welds that end a standstill took about as long as those before it
		}
		a.lastRise = c.now
		a.welds += welds
	}
	announced, periodS := c.agenda.announces(a.period), a.period.Length().Seconds()
	for _, r := range readings {
		g := r.gun
		if r.clean && a.producing {
			c.sample(g, r.rise)
			g.forecast.Watch(g.Running.Sample, announced, periodS)
		}
		g.watched = a.activityMark
		c.watchStill(g, r)
	}
}

func (c *Core) sample(g *gun, rise int64) {
	g.Running.BusyS += c.activity.busyS - g.watched.busyS
	if rise > 0 {
		g.Running.Welds += float64(rise)
		g.Running.Rises++
	}
	if g.Running.BusyS > longestSampleS {
		c.learn(g, &forecast.Stretch{})
		g.Running.Sample, g.Running.restS = forecast.Sample{}, 0
	}
}

// watchStill looks for a counter that stands still while the rest of the line welds.
func (c *Core) watchStill(g *gun, r reading) {
	a := &c.activity
	if r.rise > 0 || !r.clean && !g.Frozen {
		g.moved = a.activityMark
		if g.seemsFrozen && r.rise > 0 {
			g.seemsFrozen = false
			c.clear(gunAlarm(wire.AlarmCounterFrozen, g))
		}
		return
	}
	eachOther := (a.welds - g.moved.welds) / int64(max(len(c.guns)-1, 1))
	if eachOther < suspectWelds || a.polls-g.moved.polls < suspectPolls || g.Frozen || g.mayIdle() {
		return
	}
	if !g.seemsFrozen {
		g.seemsFrozen = true
		c.raise(gunAlarm(wire.AlarmCounterFrozen, g),
			fmt.Sprintf("The weld counter of %s stands still while the rest of the line welds. Check its address.", g.ID))
	}
	if a.busyS-g.moved.busyS >= frozenAfterS && eachOther >= int64(g.Life)/4 {
		g.Freeze()
		g.save()
		c.reviewDue = true
	}
}

func (g *gun) mayIdle() bool {
	for _, plan := range g.forecast.Plans() {
		if plan.SkipsParts() {
			return true
		}
	}
	return g.MayIdle
}

// followPeriod ends the guns' samples when their period is over, and starts the next ones.
func (c *Core) followPeriod() {
	a := &c.activity
	period, producing := c.timeline.periodAt(c.now)
	// A period's ends move when the calendar is changed, or looked at over another horizon.
	goesOn := a.producing && producing && period.Overlap(a.period) > 0 && !period.Start.After(c.book.Seen)
	if goesOn || !a.producing && !producing && c.ready {
		a.period = period
		return
	}
	a.period, a.producing, a.lastRise = period, producing, time.Time{}
	var comparison forecast.Comparison
	for _, g := range c.guns {
		if producing && period.Holds(g.Running.Period.Start) {
			continue // we were restarted within the period
		}
		past := c.stretch(g.Running.Period.Start, earlier(g.Running.Period.End, c.now))
		comparison.Add(g.forecast, g.Running.Sample, &past)
		c.learn(g, &past)
		g.Running = running{}
		if producing {
			g.Running = running{Period: period, Total: g.Total}
		}
	}
	c.judgePlan(comparison.Verdict())
}

func (c *Core) learn(g *gun, period *forecast.Stretch) {
	if g.forecast.Learn(g.Running.Sample, period) {
		c.unsaved.add(paceKey(g.ID))
		g.save()
	}
}
