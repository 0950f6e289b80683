package configs

import (
	"fmt"
	"strings"
	"time"

	"github.com/weldline/weldline/controller/calendar"
)

var (
	clockLayouts = []string{"15:04", "15:04:05", "15.04", "3:04PM", "3:04:05PM", "3PM"}
	// Dots always put the day first. Slashes and hyphens may put the day or the month first.
	dateLayouts = []string{
		"2006-1-2", "2006/1/2", "2006.1.2", "20060102", "2.1.2006", "2/1/2006", "1/2/2006", "2-1-2006", "1-2-2006",
		"2 Jan 2006", "2 January 2006", "2-Jan-2006", "Jan 2 2006", "January 2 2006",
	}
)

// parseClock returns a time of day as the time since midnight, up to 24:00.
func parseClock(s string) (time.Duration, error) {
	compact := strings.ToUpper(strings.Join(strings.Fields(s), ""))
	if compact == "24:00" || compact == "24:00:00" || compact == "24.00" {
		return day, nil
	}
	for _, layout := range clockLayouts {
		if t, err := time.Parse(layout, compact); err == nil {
			return t.Sub(t.Truncate(day)), nil
		}
	}
	return 0, fmt.Errorf("%q is not a time of day such as 06:00 or 22:15:30", s)
}

// parseDays reads days of the week such as "mon", "Monday", "mon..fri" or "sat, sun".
func parseDays(s string) ([]time.Weekday, error) {
	var days []time.Weekday
	for part := range strings.SplitSeq(s, ",") {
		from, to := cutRange(part, "-", "–")
		first, firstOK := parseWeekday(from)
		last, lastOK := parseWeekday(to)
		if !firstOK || !lastOK {
			return nil, fmt.Errorf("%q is not one of mon, tue, wed, thu, fri, sat, sun, or a range such as mon..fri", s)
		}
		for ; first != last; first = (first + 1) % 7 {
			days = append(days, first)
		}
		days = append(days, last)
	}
	return days, nil
}

func parseWeekday(s string) (time.Weekday, bool) {
	for weekday := range time.Weekday(7) {
		if len(s) >= 3 && strings.HasPrefix(strings.ToLower(weekday.String()), strings.ToLower(s)) {
			return weekday, true
		}
	}
	return 0, false
}

// cutRange returns both ends of "a..b", or twice a text that is no range.
func cutRange(s string, otherMarks ...string) (from, to string) {
	for _, mark := range append([]string{"..", " to "}, otherMarks...) {
		if from, to, ok := strings.Cut(s, mark); ok {
			return strings.TrimSpace(from), strings.TrimSpace(to)
		}
	}
	return strings.TrimSpace(s), strings.TrimSpace(s)
}

// parseDate returns the day's midnight in UTC.
func parseDate(s string) (time.Time, error) {
	plain := strings.Join(strings.Fields(strings.ReplaceAll(s, ",", " ")), " ")
	var date time.Time
	for _, layout := range dateLayouts {
		switch other, err := time.Parse(layout, plain); {
		case err != nil || other.Year() < 1970:
		case date.IsZero():
			date = other
		case !other.Equal(date):
			return date, fmt.Errorf("%q could be %s or %s; write it in that form", s, date.Format(time.DateOnly), other.Format(time.DateOnly))
		}
	}
	if date.IsZero() {
		return date, fmt.Errorf("%q is not a date such as 2027-04-23", s)
	}
	return date, nil
}

// parseDateRange returns the whole days of one date, or of two and all between them, in UTC.
func parseDateRange(s string) (calendar.Span, error) {
	from, to := cutRange(s, " - ", "–")
	first, err := parseDate(from)
	if err != nil {
		return calendar.Span{}, err
	}
	last, err := parseDate(to)
	if err != nil {
		return calendar.Span{}, err
	}
	span := calendar.Span{Start: first, End: last.Add(day)}
	if last.Before(first) || span.Length() > maxHolidayDays*day {
		return span, fmt.Errorf("%q must run forwards, for at most %d days", s, maxHolidayDays)
	}
	return span, nil
}

// parseInstant reads a date and a time of day in the zone, or with an offset of its own.
func parseInstant(s string, zone *time.Location) (time.Time, error) {
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02 15:04:05Z07:00", "2006-01-02 15:04Z07:00"} {
		if t, err := time.Parse(layout, s); err == nil {
			return t.In(zone), nil
		}
	}
	colon := strings.Index(s, ":")
	cut := strings.LastIndexAny(s[:max(colon, 0)], " T")
	if cut < 0 {
		return time.Time{}, fmt.Errorf("%q is not a date and time such as 2027-04-24 06:00", s)
	}
	date, err := parseDate(s[:cut])
	if err != nil {
		return time.Time{}, err
	}
	clock, err := parseClock(s[cut+1:])
	if err != nil {
		return time.Time{}, err
	}
	return inZone(date.Add(clock), zone)
}

// inZone returns the one instant at which the zone's clocks show wall, which is given in UTC.
func inZone(wall time.Time, zone *time.Location) (time.Time, error) {
	var found []time.Time
	for _, near := range []time.Time{wall.Add(-day), wall.Add(day)} {
		_, offset := near.In(zone).Zone()
		t := wall.Add(-time.Duration(offset) * time.Second).In(zone)
		if _, actual := t.Zone(); actual == offset {
			found = append(found, t)
		}
	}
	const layout = "2006-01-02 15:04"
	switch {
	case len(found) == 0:
		return time.Time{}, fmt.Errorf("the clocks in %s skip %s", zone, wall.Format(layout))
	case len(found) == 2 && !found[0].Equal(found[1]):
		return time.Time{}, fmt.Errorf("the clocks in %s show %s twice; write %s or %s",
			zone, wall.Format(layout), found[0].Format(time.RFC3339), found[1].Format(time.RFC3339))
	}
	return found[0], nil
}
