package report

import (
	"html/template"
	"io"
	"strings"

	"github.com/weldline/weldline/controller/internal/chart"
	"github.com/weldline/weldline/controller/internal/locale"
	"github.com/weldline/weldline/controller/simulation"
)

type simulationPage struct {
	simulation.Result
	Charts []titledChart
}

type titledChart struct {
	Title string
	Chart template.HTML
}

// Simulation writes the policies' halts, caps and gains side by side.
func Simulation(w io.Writer, result simulation.Result) error {
	compare := func(title, unit string, value func(simulation.Policy) float64) titledChart {
		ch := chart.Columns{Label: title, Unit: unit}
		for i, p := range result.Policies {
			segment := chart.Segment{Value: value(p), Style: chart.Second, Hint: p.Name}
			if i == 0 { // our own
				segment.Style = chart.Main
			}
			ch.Columns = append(ch.Columns, chart.Column{Label: strings.Replace(p.Name, "-", "-\n", 1), Segments: []chart.Segment{segment}})
		}
		return titledChart{title, ch.Draw(locale.English)}
	}
	return write(w, "simulation", simulationPage{result, []titledChart{
		compare("Production lost to cap changes", "hours", func(p simulation.Policy) float64 { return p.HaltS / 3600 }),
		compare("Caps used", "caps", func(p simulation.Policy) float64 { return float64(p.Caps) }),
	}})
}

// change shows a share of 1 as a signed percentage.
func change(share float64) string {
	text := locale.English.Number(100*share, 2) + "%"
	if share > 0 && text != "0%" {
		return "+" + text
	}
	return text
}
