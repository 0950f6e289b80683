package report

import (
	"cmp"
	"html/template"
	"io"
	"slices"

	"github.com/weldline/weldline/controller/internal/chart"
	"github.com/weldline/weldline/controller/internal/locale"
	"github.com/weldline/weldline/planner"
)

type sweepPage struct {
	Line   *planner.Line
	Points []planner.SweepPoint
	Best   *planner.SweepPoint // nil if no cycle time has a plan
	Chart  template.HTML
}

// Sweep writes revenue, station cost, tooling cost and profit against the cycle time.
func Sweep(w io.Writer, line *planner.Line, points []planner.SweepPoint) error {
	page := sweepPage{Line: line, Points: slices.Clone(points)}
	slices.SortFunc(page.Points, func(a, b planner.SweepPoint) int { return cmp.Compare(a.CycleS, b.CycleS) })
	for _, p := range page.Points {
		if hasPlan(p.Status) && (page.Best == nil || p.Profit > page.Best.Profit) {
			page.Best = &p
		}
	}
	if page.Best != nil {
		page.Chart = sweepChart(page.Points, *page.Best).Draw(locale.English)
	}
	return write(w, "sweep", page)
}

func sweepChart(points []planner.SweepPoint, best planner.SweepPoint) chart.Lines {
	from, to := points[0].CycleS, points[len(points)-1].CycleS
	ch := chart.Lines{
		Label: "Revenue, costs and profit against the cycle time", Unit: "money a year",
		From: from, To: to, Ticks: chart.NumberTicks(locale.English, from, to, " s"),
		Marks: []chart.Mark{{Point: chart.Point{X: best.CycleS, Y: best.Profit}, Style: chart.Main, Hint: "Highest profit"}},
	}
	add := func(label string, style chart.Style, value func(planner.SweepPoint) float64) {
		runs := [][]chart.Point{nil}
		for _, p := range points {
			if last := len(runs) - 1; hasPlan(p.Status) {
				runs[last] = append(runs[last], chart.Point{X: p.CycleS, Y: value(p)})
			} else if runs[last] != nil {
				runs = append(runs, nil)
			}
		}
		ch.Series = append(ch.Series, chart.Series{Style: style, Runs: runs})
		ch.Legend = append(ch.Legend, chart.Key{Label: label, Style: style})
	}
	add("Revenue", chart.Second, func(p planner.SweepPoint) float64 { return p.Revenue })
	add("Station cost", chart.Quiet, func(p planner.SweepPoint) float64 { return p.StationCost })
	add("Tooling cost", chart.Third, func(p planner.SweepPoint) float64 { return p.ToolingCost })
	add("Profit", chart.Main, func(p planner.SweepPoint) float64 { return p.Profit })
	return ch
}
