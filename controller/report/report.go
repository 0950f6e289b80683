// Package report writes the planner's and the simulator's results as HTML, each in one file that loads nothing else.
package report

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"

	"github.com/weldline/weldline/controller/internal/chart"
	"github.com/weldline/weldline/controller/internal/locale"
	"github.com/weldline/weldline/planner"
)

//go:embed report.html
var pages string

type planPage struct {
	Line  *planner.Line
	Plan  planner.Plan
	Found bool
}

// Plan writes a plan's money, station loads and operations, or the reason why there is no plan.
func Plan(w io.Writer, line *planner.Line, plan planner.Plan) error {
	return write(w, "plan", planPage{line, plan, hasPlan(plan.Status)})
}

func hasPlan(s planner.Status) bool { return s == planner.Optimal || s == planner.Feasible }

// write leaves w untouched if the page cannot be made.
func write[T any](w io.Writer, name string, data T) error {
	funcs := template.FuncMap{"theme": func() template.CSS { return template.CSS(chart.Theme) }, "hasPlan": hasPlan, "change": change}
	var page bytes.Buffer
	if err := template.Must(chart.Templates(locale.English).Funcs(funcs).Parse(pages)).ExecuteTemplate(&page, name, data); err != nil {
		return fmt.Errorf("make the %s report: %w", name, err)
	}
	_, err := page.WriteTo(w)
	return err
}
