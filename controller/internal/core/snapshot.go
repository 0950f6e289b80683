package core

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/lookahead"
	"github.com/weldline/weldline/controller/internal/view"
	"github.com/weldline/weldline/controller/internal/wire"
)

// capCount is a figure that is costly enough to keep for a while.
type capCount struct {
	caps  int
	valid calendar.Span
}

// Snapshot describes the line. It decides nothing, and shares nothing that the core will change.
func (c *Core) Snapshot(now time.Time) *view.State {
	c.at(now)
	o := c.lookAhead()
	s := &view.State{
		At: c.now, Name: c.cfg.Name, Open: c.openChanges(anyLine), Coming: []wire.Change{}, Done: []view.Done{},
		Robots: c.robotViews(), Alarms: c.activeAlarms(), Outlook: o.breakViews(), CapsNextWeek: c.capsNextWeek(),
		Line: c.cfg.Line, Demand: maps.Clone(c.plans.Demand), Planning: c.plans.searching,
	}
	s.Plan, s.Proposal = c.planMessages(o)

	toLast := calendar.Span{Start: c.now, End: c.now.Add(forcedLead)}
	if len(o.breaks) > 0 {
		s.Break, s.InBreak, toLast.End = new(o.breaks[0].Span), o.breaks[0].Holds(c.now), o.breaks[0].Start
	}
	if s.InBreak {
		toLast = o.periods[0]
	} else {
		s.Coming = slices.DeleteFunc(o.changes(), func(change wire.Change) bool { return c.gunByID[change.Gun].Open != nil })
	}
	stretch := c.stretch(toLast.Start, toLast.End)
	for _, g := range c.guns {
		s.Guns = append(s.Guns, g.view(&stretch))
		if g.Last != nil && (c.now.Sub(g.Booked.At) <= undoFor || s.InBreak && s.Break.Holds(g.Booked.At)) {
			s.Done = append(s.Done, view.Done{Gun: g.ID, Station: g.Station, Cap: g.Last.Cap, At: g.Booked.At.In(c.now.Location()), Undoable: g.undoable()})
		}
	}
	return s
}

func (g *gun) view(toLast *forecast.Stretch) view.Gun {
	basis := g.forecast.Need(toLast)
	_, doubt := explain(g.Doubt)
	if g.Frozen {
		doubt = "its counter stands still while the rest of the line welds"
	}
	v := view.Gun{
		Gun: g.state(), Robot: g.Robot, Fitted: g.Fitted.At, Needed: basis.Needed(), Basis: basis,
		TimeLeftS: g.timeLeft(), Problem: cmp.Or(doubt, g.problem),
	}
	if plans := g.forecast.Plans(); len(plans) > 0 && plans[0].WeldsPerPart() > 0 {
		v.PartsLeft = g.known(int64(float64(g.remaining()) / plans[0].WeldsPerPart()))
	}
	return v
}

func (c *Core) robotViews() []view.Robot {
	robots := make([]view.Robot, len(c.robots))
	for i, r := range c.robots {
		robots[i] = view.Robot{ID: r.id, Connected: r.heard && r.fault == nil, Since: r.since}
		if r.fault != nil {
			robots[i].Cause, robots[i].Mend = r.fault.Cause, r.fault.Mend
		}
	}
	return robots
}

func (o *outlook) breakViews() []view.Break {
	breaks := make([]view.Break, len(o.breaks))
	for b, pause := range o.breaks {
		breaks[b] = view.Break{Span: pause.Span, Changes: []view.Change{}}
		if o.capacity[b] != lookahead.Unlimited {
			breaks[b].Capacity = &o.capacity[b]
		}
		for i, g := range o.guns {
			if o.plans[i].Changed(b) {
				early := o.plans[i].Early(b) || b == 0 && g.Open != nil && g.Open.Reason == wire.Early
				breaks[b].Changes = append(breaks[b].Changes, view.Change{Gun: g.ID, Station: g.Station, Early: early})
			}
		}
	}
	return breaks
}

// capsNextWeek follows the rule through the next seven days at the expected pace.
func (c *Core) capsNextWeek() int {
	if c.nextWeek.valid.Holds(c.now) {
		return c.nextWeek.caps
	}
	var periods []forecast.Stretch
	for _, p := range c.timeline.spec.Periods(calendar.Span{Start: c.now, End: c.now.Add(7 * day)}) {
		periods = append(periods, c.stretch(p.Start, p.End))
	}
	caps := int64(0)
	for _, g := range c.guns {
		life, left := int64(g.Life), int64(0)
		if g.Known {
			left = g.remaining()
		}
		for i := range periods {
			need := g.forecast.Need(&periods[i])
			if afterBreak := i > 0 || !c.activity.producing; afterBreak && left < min(need.Needed(), life) {
				caps, left = caps+1, life
			}
			if left -= need.Expected + need.Correction; left < 0 { // caps that run out between breaks
				spent := (life - 1 - left) / life
				caps, left = caps+spent, left+spent*life
			}
		}
	}
	c.nextWeek = capCount{int(caps), calendar.Span{Start: c.now, End: c.now.Add(time.Minute)}}
	return c.nextWeek.caps
}
