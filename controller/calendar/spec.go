// Package calendar turns a plant's shift pattern into periods of production and the breaks between them.
// All spans are half-open: they hold their start and not their end.
package calendar

import "time"

// Spec is a shift pattern as the configuration states it.
type Spec struct {
	Zone     *time.Location
	Shifts   []Shift
	Holidays []Date   // no shift starts on these days
	Windows  []Window // overtime and moved breaks; a later one overrides an earlier one
}

// Shift repeats weekly. An End at or before its Start falls on the next day.
type Shift struct {
	Days   []time.Weekday // on which it starts
	Hours  Hours
	Breaks []Hours
}

// Hours is a stretch of wall-clock time, each end counted from midnight. It may pass midnight.
type Hours struct {
	Start, End time.Duration
}

// Date is a day in the calendar's zone.
type Date struct {
	Year  int
	Month time.Month
	Day   int
}

// Span is a stretch of real time.
type Span struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// Kind is what a window makes of its span.
type Kind string

// The kinds of window.
const (
	KindBreak      Kind = "break"
	KindProduction Kind = "production"
)

// Window overrides the shift pattern for a span.
type Window struct {
	Kind Kind `json:"kind"`
	Span
}

// Length is the span's duration.
func (s Span) Length() time.Duration { return s.End.Sub(s.Start) }

// Holds reports whether t is in the span.
func (s Span) Holds(t time.Time) bool { return !t.Before(s.Start) && t.Before(s.End) }

// Within is the part of the span that lies in the other. Where they do not meet, its length is not positive.
func (s Span) Within(o Span) Span {
	if o.Start.After(s.Start) {
		s.Start = o.Start
	}
	if o.End.Before(s.End) {
		s.End = o.End
	}
	return s
}

// Overlap is the time that two spans share.
func (s Span) Overlap(o Span) time.Duration { return max(s.Within(o).Length(), 0) }
