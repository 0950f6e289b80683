package demo

import (
	"slices"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/planner"
	"github.com/weldline/weldline/plc/simulator"
)

// line moves the robots' counters at the pace of the active plan.
type line struct {
	control *settings.Control
	robots  []*simulator.Robot // one for each gun
	rates   []float64          // welds a second
	welds   []float64
	until   time.Time
}

func newLine(control *settings.Control, robots []*simulator.Robot, now time.Time) *line {
	return &line{control: control, robots: robots, rates: make([]float64, len(robots)), welds: make([]float64, len(robots)), until: now}
}

// load gives the robots a plan's programs.
func (l *line) load(plan *planner.Plan) {
	for i, gun := range l.control.Guns {
		l.rates[i] = 0
		if j := slices.IndexFunc(plan.Stations, func(s planner.StationPlan) bool { return s.ID == gun.Station }); j >= 0 {
			l.rates[i] = plan.Stations[j].WeldsPerPeriod / l.control.Line.PeriodS
		}
	}
}

// weldUntil catches up with the clock. The line also stands in the given break, which a visitor may have added.
func (l *line) weldUntil(now time.Time, pause calendar.Span) {
	var production time.Duration
	for _, period := range l.control.Calendar.Periods(calendar.Span{Start: l.until, End: now}) {
		production += period.Length() - period.Overlap(pause)
	}
	l.until = now
	for i, robot := range l.robots {
		l.welds[i] += l.rates[i] * production.Seconds()
		robot.Set(counter, uint32(l.welds[i]))
	}
}
