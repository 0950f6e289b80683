package core

import (
	"sort"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/forecast"
)

const (
	day         = 24 * time.Hour
	nearHorizon = 16 * day
	farHorizon  = 400 * day // for a plant that shuts down for weeks
)

// timeline holds the calendar's periods and breaks around the present.
type timeline struct {
	spec    calendar.Spec
	valid   calendar.Span // the times for which it need not be made again
	covers  calendar.Span
	periods []calendar.Span
	breaks  []calendar.Break // break i follows period i
	next    int              // the first period that has not ended
}

func (t *timeline) cover(now time.Time, spec *calendar.Spec, windows []calendar.Window) {
	if !t.valid.Holds(now) {
		t.spec = spec.With(windows)
		t.valid = calendar.Span{Start: now, End: now.Add(day)}
		t.build(now, nearHorizon)
		if first := t.after(now); first == 0 || t.after(now.Add(8*day))+2 >= len(t.periods) {
			t.build(now, farHorizon)
		}
		t.next = t.after(now)
	}
	if t.next < len(t.periods) && !now.Before(t.periods[t.next].End) || t.next > 0 && now.Before(t.periods[t.next-1].End) {
		t.next = t.after(now)
	}
}

func (t *timeline) build(now time.Time, horizon time.Duration) {
	t.covers = calendar.Span{Start: now.Add(-horizon), End: now.Add(horizon)}
	t.periods, t.breaks = t.spec.Periods(t.covers), t.spec.Breaks(t.covers)
}

// after is the index of the first period that has not ended by the given time.
func (t *timeline) after(at time.Time) int {
	return sort.Search(len(t.periods), func(i int) bool { return t.periods[i].End.After(at) })
}

func (t *timeline) periodAt(at time.Time) (calendar.Span, bool) {
	if i := t.after(at); i < len(t.periods) && t.periods[i].Holds(at) {
		return t.periods[i], true
	}
	return calendar.Span{}, false
}

// ahead gives the break under way or the next, and those after it, each with the period that follows it.
func (t *timeline) ahead(now time.Time) ([]calendar.Break, []calendar.Span) {
	first := t.next
	if first > 0 && first < len(t.periods) && now.Before(t.periods[first].Start) {
		first--
	}
	if first >= len(t.breaks) {
		return nil, nil
	}
	return t.breaks[first:], t.periods[first+1:]
}

func (t *timeline) breakAt(now time.Time) (calendar.Break, bool) {
	if breaks, _ := t.ahead(now); len(breaks) > 0 && breaks[0].Holds(now) {
		return breaks[0], true
	}
	return calendar.Break{}, false
}

// productionS is the production time within a span.
func (t *timeline) productionS(span calendar.Span) float64 {
	if !span.End.After(span.Start) {
		return 0
	}
	if t.next < len(t.periods) && span.Within(t.periods[t.next]) == span { // the usual case, at every poll
		return span.Length().Seconds()
	}
	periods := t.periods[t.after(span.Start):]
	if span.Start.Before(t.covers.Start) || span.End.After(t.covers.End) {
		periods = t.spec.Periods(span.Within(calendar.Span{Start: span.End.Add(-farHorizon), End: span.End}))
	}
	var total time.Duration
	for _, p := range periods {
		if !p.Start.Before(span.End) {
			break
		}
		total += p.Overlap(span)
	}
	return total.Seconds()
}

// stretch is the production between two times, with the schedules that cover it.
func (c *Core) stretch(from, to time.Time) forecast.Stretch {
	span := calendar.Span{Start: from, End: to}
	stretch := forecast.Stretch{Seconds: c.timeline.productionS(span)}
	if c.cfg.Line == nil {
		return stretch
	}
	for _, s := range c.agenda.meeting(span) {
		seconds := c.timeline.productionS(s.Within(span))
		if seconds == 0 {
			continue
		}
		parts := make([]float64, len(c.cfg.Line.Models))
		for h, m := range c.cfg.Line.Models {
			parts[h] = float64(s.Parts[m.ID])
		}
		stretch.Batches = append(stretch.Batches, forecast.Batch{Parts: parts, Seconds: seconds, WholeS: c.timeline.productionS(s.Span)})
	}
	return stretch
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}
