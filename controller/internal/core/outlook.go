package core

import (
	"fmt"
	"math"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/lookahead"
	"github.com/weldline/weldline/controller/internal/wire"
)

// outlook is the changes that the coming breaks are expected to hold. The first break may be under way.
type outlook struct {
	guns     []*gun
	breaks   []calendar.Break
	periods  []calendar.Span // each follows its break
	plans    []lookahead.Gun // by gun
	basis    []wire.Basis    // by gun, for the first period
	capacity []int           // by break
	room     []int           // by break, what is left of that
	load     []int           // by break, with the changes that are done already
	done     int
	begun    bool
}

// look works out the coming breaks under the given forecast of each gun.
func (c *Core) look(forecastOf func(i int) *forecast.Gun) *outlook {
	breaks, periods := c.timeline.ahead(c.now)
	n := min(len(breaks), lookahead.Breaks)
	o := &outlook{
		guns: c.guns, breaks: breaks[:n], periods: periods[:n], capacity: make([]int, n),
		plans: make([]lookahead.Gun, len(c.guns)), basis: make([]wire.Basis, len(c.guns)),
	}
	if n == 0 {
		return o
	}
	o.begun = breaks[0].Holds(c.now)
	stretches := make([]forecast.Stretch, n)
	for b := range n {
		stretches[b] = c.stretch(periods[b].Start, periods[b].End)
		stretches[b].Upcoming = b > 0 || !o.begun
		o.capacity[b] = lookahead.Capacity(c.cfg.Crew, breaks[b], breaks[b].Start)
	}
	before := c.stretch(c.now, breaks[0].Start)
	for i, g := range c.guns {
		plan, future := &o.plans[i], forecastOf(i)
		for b := n - 1; b >= 0; b-- {
			if b == n-1 || !stretches[b].Like(&stretches[b+1]) {
				o.basis[i] = future.Need(&stretches[b])
			}
			plan.Use[b], plan.Need[b] = float64(o.basis[i].Expected+o.basis[i].Correction), float64(o.basis[i].Needed())
		}
		until := g.forecast.Need(&before)
		plan.Life, plan.Doubt = float64(g.Life), float64(until.Margin)
		plan.Remaining = float64(g.remaining() - until.Expected - until.Correction)
		if plan.Settled = o.begun && g.Open == nil && g.freshIn(breaks[0].Span); plan.Settled {
			o.done++
		} else {
			plan.Listed = g.owesChange(breaks[0].Span) || g.wantsCheck(o.basis[i].Needed())
		}
	}
	o.room = append([]int{min(o.capacity[0]-o.done, lookahead.Capacity(c.cfg.Crew, breaks[0], c.now))}, o.capacity[1:]...)
	o.load = lookahead.Spread(o.plans, o.room)
	o.load[0] += o.done
	return o
}

func (c *Core) lookAhead() *outlook {
	return c.look(func(i int) *forecast.Gun { return c.guns[i].forecast })
}

// wantsCheck reports that somebody should look at the cap, as its count cannot be relied on.
func (g *gun) wantsCheck(needed int64) bool {
	switch g.quality() {
	case wire.Good:
		return false
	case wire.Stale:
		used, guessed := g.used()
		return guessed > 0 && int64(g.Life)-used < needed+int64(g.Life)/10
	default:
		return true
	}
}

// reason tells whether the first break changes a gun's cap, and why.
func (o *outlook) reason(i int) (wire.Reason, bool) {
	g := o.guns[i]
	switch {
	case !o.plans[i].Changed(0):
		return "", false
	case o.plans[i].Early(0):
		return wire.Early, true
	case g.quality() != wire.Good:
		return wire.Check, true
	case g.Open != nil && g.Open.Mark != nil:
		return wire.Overdue, true
	default:
		return wire.Due, true
	}
}

// changes is the first break's list as things stand.
func (o *outlook) changes() []wire.Change {
	changes := []wire.Change{}
	for i, g := range o.guns {
		if reason, listed := o.reason(i); listed {
			changes = append(changes, g.change(reason, o.basis[i]))
		}
	}
	return changes
}

// review looks ahead, and raises an alarm for each need that no crew or cap can meet.
func (c *Core) review() *outlook {
	c.reviewDue = false
	o := c.lookAhead()
	c.warnOfShortCrew(o)
	for i, g := range c.guns {
		c.warnOfShortCap(g, o.periods, &o.plans[i])
	}
	return o
}

func (c *Core) warnOfShortCrew(o *outlook) {
	key := alarmKey{Code: wire.AlarmCrewShort}
	loads := o.expectedLoads()
	for b, pause := range o.breaks {
		if loads[b] > o.capacity[b] {
			c.raiseAnew(key, fmt.Sprintf("The break at %s needs %d cap changes, and the crew can make %d. Send more people, or lengthen the break.",
				c.stamp(pause.Start), loads[b], o.capacity[b]))
			return
		}
	}
	c.clear(key)
}

// expectedLoads leaves out the caps that only may fall due, where they would make a break too full. Most never do.
func (o *outlook) expectedLoads() []int {
	for b, load := range o.load {
		if load <= o.capacity[b] {
			continue
		}
		if b == 0 && o.begun {
			break // this list is final
		}
		loads := lookahead.SteadyLoads(o.plans, o.room)
		loads[0] += o.done
		return loads
	}
	return o.load
}

func (c *Core) warnOfShortCap(g *gun, periods []calendar.Span, plan *lookahead.Gun) {
	key := gunAlarm(wire.AlarmCapTooShort, g)
	for b, period := range periods {
		if plan.Need[b] > plan.Life {
			c.raise(key, fmt.Sprintf("A new cap on %s lasts %d welds, and the period from %s may take %.0f. Add a break, or move welds off the station.",
				g.ID, g.Life, c.stamp(period.Start), plan.Need[b]))
			return
		}
	}
	c.clear(key)
}

// stations gives the outlook in the paper's terms. A station has the life of its most worn gun.
func (o *outlook) stations() []wire.PlanBreak {
	breaks := make([]wire.PlanBreak, len(o.breaks))
	for b, pause := range o.breaks {
		breaks[b] = wire.PlanBreak{Start: pause.Start}
		index := map[string]int{}
		for i, g := range o.guns {
			j, seen := index[g.Station]
			if !seen {
				j, index[g.Station] = len(index), len(index)
				breaks[b].Stations = append(breaks[b].Stations, wire.PlanStation{ID: g.Station, Remaining: math.MaxInt64})
			}
			station := &breaks[b].Stations[j]
			station.Remaining = min(station.Remaining, int64(o.plans[i].After(b)))
			station.Change = station.Change || o.plans[i].Changed(b)
		}
	}
	return breaks
}
