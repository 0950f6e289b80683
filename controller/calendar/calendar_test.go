package calendar_test

import (
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/weldline/weldline/controller/calendar"
)

var (
	weekdays = []time.Weekday{1, 2, 3, 4, 5}
	everyDay = []time.Weekday{0, 1, 2, 3, 4, 5, 6}
)

func hours(text string) calendar.Hours {
	sinceMidnight := func(clock string) time.Duration {
		d, _ := time.ParseDuration(strings.Replace(clock, ":", "h", 1) + "m")
		return d
	}
	start, end, _ := strings.Cut(text, "-")
	return calendar.Hours{Start: sinceMidnight(start), End: sinceMidnight(end)}
}

func shift(days []time.Weekday, span string, breaks ...string) calendar.Shift {
	s := calendar.Shift{Days: days, Hours: hours(span)}
	for _, b := range breaks {
		s.Breaks = append(s.Breaks, hours(b))
	}
	return s
}

func berlin(t *testing.T, shifts ...calendar.Shift) calendar.Spec {
	zone, err := time.LoadLocation("Europe/Berlin")
	if err != nil {
		t.Fatal(err)
	}
	return calendar.Spec{Zone: zone, Shifts: shifts}
}

func span(t *testing.T, spec calendar.Spec, from, to string) calendar.Span {
	parse := func(text string) time.Time {
		at, err := time.ParseInLocation("2006-01-02 15:04", text, spec.Zone)
		if err != nil {
			t.Fatal(err)
		}
		return at
	}
	return calendar.Span{Start: parse(from), End: parse(to)}
}

func expectBreaks(t *testing.T, spec calendar.Spec, from, to string, want ...string) {
	t.Helper()
	var got []string
	for _, b := range spec.Breaks(span(t, spec, from, to)) {
		text := b.Start.Format("Mon 15:04 MST ") + b.Length().String()
		if b.OffShift {
			text += " off shift"
		}
		got = append(got, text)
	}
	if !slices.Equal(got, want) {
		t.Errorf("got  %q\nwant %q", got, want)
	}
}

func TestANightShiftBelongsToTheDayOnWhichItStarts(t *testing.T) {
	spec := berlin(t, shift(weekdays, "22:00-05:50", "23:55-00:05", "01:40-02:10"))
	expectBreaks(t, spec, "2027-03-05 12:00", "2027-03-08 23:00",
		"Fri 23:55 CET 10m0s", "Sat 01:40 CET 30m0s", "Sat 05:50 CET 64h10m0s off shift")
}

func TestShiftsThatMeetGiveNoBreak(t *testing.T) {
	spec := berlin(t, shift(everyDay, "06:00-14:00"), shift(everyDay, "14:00-22:00", "18:00-18:30"))
	expectBreaks(t, spec, "2027-03-01 07:00", "2027-03-02 07:00", "Mon 18:00 CET 30m0s", "Mon 22:00 CET 8h0m0s off shift")
	if got := spec.LongestPeriod(); got != 12*time.Hour {
		t.Errorf("the longest period is %s", got)
	}
	expectBreaks(t, berlin(t, shift(everyDay, "06:00-06:00")), "2027-03-01 00:00", "2027-04-05 00:00")
}

func TestClockChangesKeepEveryBreakToOnePass(t *testing.T) {
	spec := berlin(t, shift(everyDay, "22:00-06:00", "01:50-02:10", "02:30-02:40", "04:00-04:10"))
	// In spring 02:00 to 03:00 does not exist.
	expectBreaks(t, spec, "2027-03-27 22:00", "2027-03-28 06:00", "Sun 01:50 CET 10m0s", "Sun 04:00 CEST 10m0s")
	// In autumn it comes twice.
	expectBreaks(t, spec, "2027-10-30 22:00", "2027-10-31 06:00", "Sun 01:50 CEST 20m0s", "Sun 02:30 CEST 10m0s", "Sun 04:00 CET 10m0s")
	periods := spec.Periods(span(t, spec, "2027-10-30 22:00", "2027-10-31 06:00"))
	if got := periods[2].Length(); got != 2*time.Hour+20*time.Minute {
		t.Errorf("the period over the change lasts %s", got)
	}
}

func TestHolidaysAndWindowsOverrideTheShifts(t *testing.T) {
	spec := berlin(t, shift(weekdays, "06:00-14:00", "10:00-10:30"))
	spec.Holidays = []calendar.Date{{Year: 2027, Month: time.March, Day: 2}}
	expectBreaks(t, spec, "2027-03-01 11:00", "2027-03-03 07:00", "Mon 14:00 CET 40h0m0s off shift")
	spec = spec.With([]calendar.Window{
		{Kind: calendar.KindProduction, Span: span(t, spec, "2027-03-01 09:00", "2027-03-01 17:00")},
		{Kind: calendar.KindBreak, Span: span(t, spec, "2027-03-01 15:00", "2027-03-01 15:10")},
	})
	expectBreaks(t, spec, "2027-03-01 07:00", "2027-03-03 07:00", "Mon 15:00 CET 10m0s", "Mon 17:00 CET 37h0m0s off shift")
	if got := spec.ShiftStart(span(t, spec, "2027-03-02 12:00", "2027-03-02 12:00").Start); got.Format("Mon 15:04") != "Mon 06:00" {
		t.Errorf("the last shift began %s", got)
	}
}

func TestASpanHoldsItsStartAndNotItsEnd(t *testing.T) {
	s := span(t, berlin(t), "2027-03-01 06:00", "2027-03-01 07:00")
	if s.Holds(s.Start.Add(-1)) || !s.Holds(s.Start) || !s.Holds(s.End.Add(-1)) || s.Holds(s.End) {
		t.Error("a boundary is on the wrong side")
	}
}

func TestEveryDayOfManyYearsHasItsShift(t *testing.T) {
	spec := berlin(t, shift(everyDay, "06:00-14:00"))
	periods := spec.Periods(span(t, spec, "2027-01-01 00:00", "2045-01-01 00:00"))
	if len(periods) != 18*365+5 {
		t.Fatalf("%d periods", len(periods))
	}
	for _, p := range periods {
		if p.Start.Hour() != 6 || p.Length() != 8*time.Hour {
			t.Fatalf("a period runs from %s to %s", p.Start, p.End)
		}
	}
}

func TestCheckNamesEveryContradiction(t *testing.T) {
	spec := berlin(t,
		shift([]time.Weekday{time.Saturday}, "22:00-06:30", "23:50-00:10", "00:00-00:20", "06:20-06:40"),
		shift([]time.Weekday{time.Sunday}, "06:00-14:00", "08:00-08:00"),
		shift([]time.Weekday{time.Sunday}, "14:00-22:00"))
	want := []calendar.Problem{
		{Shift: 0, Break: 1, Cause: "the break 00:00-00:20 overlaps the break 23:50-00:10"},
		{Shift: 0, Break: 2, Cause: "the break 06:20-06:40 is outside its shift 22:00-06:30"},
		{Shift: 1, Break: 0, Cause: "the break 08:00-08:00 has no length"},
		{Shift: 1, Break: -1, Cause: "the shift 06:00-14:00 on Sunday overlaps the shift 22:00-06:30"},
	}
	if got := spec.Check(); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}
