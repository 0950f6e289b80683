package calendar

import (
	"fmt"
	"time"
)

// Problem is a contradiction in a shift pattern.
type Problem struct {
	Shift int // index in Spec.Shifts
	Break int // index in the shift's Breaks, or -1
	Cause string
}

// Check lists every contradiction in the weekly pattern.
func (s Spec) Check() []Problem {
	var problems []Problem
	for i, shift := range s.Shifts {
		for b := range shift.Breaks {
			if cause := shift.checkBreak(b); cause != "" {
				problems = append(problems, Problem{i, b, cause})
			}
		}
		for _, earlier := range s.Shifts[:i] {
			if weekday, clash := shift.clashes(earlier); clash {
				cause := fmt.Sprintf("the shift %s on %s overlaps the shift %s", shift.Hours, weekday, earlier.Hours)
				problems = append(problems, Problem{i, -1, cause})
			}
		}
	}
	return problems
}

func (s Shift) checkBreak(i int) string {
	hours := s.breakOffsets(i)
	if s.Breaks[i].Start == s.Breaks[i].End {
		return fmt.Sprintf("the break %s has no length", s.Breaks[i])
	}
	if hours.End > s.offsets().End {
		return fmt.Sprintf("the break %s is outside its shift %s", s.Breaks[i], s.Hours)
	}
	for earlier := range i {
		if hours.overlaps(s.breakOffsets(earlier), 0) {
			return fmt.Sprintf("the break %s overlaps the break %s", s.Breaks[i], s.Breaks[earlier])
		}
	}
	return ""
}

func (s Shift) clashes(other Shift) (time.Weekday, bool) {
	for _, mine := range s.Days {
		for _, theirs := range other.Days {
			daysLater := time.Duration(theirs-mine+8)%7 - 1
			if s.offsets().overlaps(other.offsets(), daysLater*day) {
				return mine, true
			}
		}
	}
	return 0, false
}

func (h Hours) overlaps(other Hours, otherLater time.Duration) bool {
	return h.Start < other.End+otherLater && other.Start+otherLater < h.End
}

// String gives the hours as the configuration spells them.
func (h Hours) String() string { return clock(h.Start) + "-" + clock(h.End) }

func clock(sinceMidnight time.Duration) string {
	layout := "15:04"
	if sinceMidnight%time.Minute != 0 {
		layout = time.TimeOnly
	}
	return time.Time{}.Add(sinceMidnight).Format(layout)
}
