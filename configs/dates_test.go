package configs

import (
	"fmt"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
)

func TestSpellingsOfTimesAndDays(t *testing.T) {
	for s, want := range map[string]string{"6:00": "6h0m0s", "06.30": "6h30m0s", "22:15:30": "22h15m30s", "2:00 pm": "14h0m0s", "24:00": "24h0m0s"} {
		if got, err := parseClock(s); got.String() != want || err != nil {
			t.Errorf("%s: got %v, %v", s, got, err)
		}
	}
	for _, s := range []string{"6", "360", "6.5", "24:01", "6:60"} {
		if got, err := parseClock(s); err == nil {
			t.Errorf("%s was read as %v", s, got)
		}
	}
	for s, want := range map[string]string{"MON": "[Monday]", "thurs": "[Thursday]", "sat..mon": "[Saturday Sunday Monday]", "tue-wed, fri": "[Tuesday Wednesday Friday]"} {
		if got, err := parseDays(s); fmt.Sprint(got) != want || err != nil {
			t.Errorf("%s: got %v, %v", s, got, err)
		}
	}
}

func TestSpellingsOfDates(t *testing.T) {
	for _, s := range []string{"2027-04-23", "2027/4/23", "20270423", "23.04.2027", "23/04/2027", "4/23/2027", "23 apr 2027", "April 23, 2027"} {
		if got, err := parseDate(s); got.Format(time.DateOnly) != "2027-04-23" || err != nil {
			t.Errorf("%s: got %v, %v", s, got, err)
		}
	}
	for s, want := range map[string]string{
		"01/02/2027": "could be 2027-02-01 or 2027-01-02", "2027-02-30": "is not a date", "23.04.27": "is not a date",
		"2027-02-03..2027-02-01": "must run forwards", "2027-01-01..2072-01-02": "at most 366 days",
	} {
		if _, err := parseDateRange(s); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", s, err, want)
		}
	}
}

func TestHolidaysAndWindowsAreLocal(t *testing.T) {
	spec := mustLoad(t, ".", strings.Replace(minimal, "UTC", `europe/berlin
  holidays: [2027-12-31..2028-01-01, 31.12.2027]
  windows: [{kind: production, start: 2027-07-03T06:00, end: 3.7.2027 24:00}]`, 1)).Control.Calendar
	const want = "[{2027 December 31} {2028 January 1}] 2027-07-03 04:00:00 +0000 UTC 18h0m0s"
	if got := fmt.Sprint(spec.Holidays, spec.Windows[0].Start.UTC(), spec.Windows[0].Length()); got != want {
		t.Errorf("got %s", got)
	}
	for s, want := range map[string]string{
		"2027-03-28 02:30":          "skip 2027-03-28 02:30",
		"2027-10-31 02:30":          "twice; write 2027-10-31T02:30:00+02:00 or 2027-10-31T02:30:00+01:00",
		"2027-10-31T02:30:00+01:00": "02:30:00 +0100 CET <nil>",
		"2027-10-31 03:00":          "03:00:00 +0100 CET <nil>",
		"2027-10-31":                "is not a date and time",
	} {
		if got := fmt.Sprint(parseInstant(s, spec.Zone)); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", s, got, want)
		}
	}
}
