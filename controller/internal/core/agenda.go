package core

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/planner"
)

const (
	mostSchedules = 1000
	mostWindows   = 1000
	keepAgenda    = 3 * day // past entries still tell what was welded while we were blind
)

// agenda holds what commands have announced for the time ahead.
type agenda struct {
	Windows   []calendar.Window `json:"windows"`
	Schedules []schedule        `json:"schedules"` // in order, and none overlaps another
}

type schedule struct {
	calendar.Span
	Parts map[string]int `json:"parts"`
}

// meeting returns the schedules that overlap the span.
func (a *agenda) meeting(span calendar.Span) []schedule {
	rest := a.Schedules[sort.Search(len(a.Schedules), func(i int) bool { return a.Schedules[i].End.After(span.Start) }):]
	for i := range rest {
		if !rest[i].Start.Before(span.End) {
			return rest[:i]
		}
	}
	return rest
}

func (a *agenda) announces(span calendar.Span) bool {
	return len(a.Schedules) > 0 && len(a.meeting(span)) > 0
}

// announce takes a schedule in place of every one that it overlaps.
func (c *Core) announce(cmd wire.Command) error {
	if c.cfg.Line == nil {
		return errors.New("a schedule needs a line file, which tells the welds of each model")
	}
	added := schedule{calendar.Span{Start: cmd.Start, End: cmd.End}, map[string]int{}}
	for id, parts := range cmd.Parts {
		if !slices.ContainsFunc(c.cfg.Line.Models, func(m planner.Model) bool { return m.ID == id }) {
			return fmt.Errorf("the line has no model %.40q", id)
		}
		added.Parts[id] = *parts
	}
	horizon := c.now.Add(-keepAgenda)
	kept := slices.DeleteFunc(slices.Clone(c.agenda.Schedules), func(s schedule) bool {
		return s.End.Before(horizon) || s.Overlap(added.Span) > 0
	})
	if len(kept) >= mostSchedules {
		return fmt.Errorf("%d schedules are stored already, which is the limit", mostSchedules)
	}
	c.agenda.Schedules = append(kept, added)
	slices.SortFunc(c.agenda.Schedules, func(a, b schedule) int { return a.Start.Compare(b.Start) })
	c.unsaved.add(agendaKey)
	return nil
}

// override lays windows over the calendar.
func (c *Core) override(windows []calendar.Window) error {
	kept := slices.Clone(c.agenda.Windows)
	for _, w := range windows {
		w.Start, w.End = w.Start.In(c.cfg.Calendar.Zone), w.End.In(c.cfg.Calendar.Zone)
		kept = append(slices.DeleteFunc(kept, func(old calendar.Window) bool {
			return old.End.Before(c.now.Add(-keepAgenda)) || old.Overlap(w.Span) == old.Length()
		}), w)
	}
	if len(kept) > mostWindows {
		return fmt.Errorf("this would make %d windows; the limit is %d", len(kept), mostWindows)
	}
	c.agenda.Windows = kept
	c.unsaved.add(agendaKey)
	c.calendarChanged()
	return nil
}

func (c *Core) calendarChanged() {
	c.timeline = timeline{}
	c.at(c.now)
	c.book.recheck, c.unpublished.plans, c.nextWeek = true, true, capCount{}
}
