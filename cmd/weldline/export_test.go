package main

import (
	"strings"
	"testing"
)

const lineToExport = `
timing: {approach_s: 1, weld_s: 2}
stations: [{id: S1, cost: 1000, setup_s: 3, tool_life: 3200, tool_cost: 10}]
models:
  - {id: A, demand: 1000, cycle_s: {min: 60, target: 76, max: 80}, profit: 10, operations: [{id: A1, welds: 10}]}
`

func TestExportSaysWhenItAssumesAHorizon(t *testing.T) {
	for _, c := range []struct {
		formulation, extra, variable string
		warns                        bool
	}{
		{"compact", "", "interval_1_2", false},
		{"paper", "", "z_1_12", true},
		{"Paper", "horizon_breaks: 20", "z_1_20", false},
	} {
		status, out, errs := executeOnFile(t, "export", lineToExport+c.extra, "--formulation", c.formulation)
		if status != exitDone || !strings.Contains(out, c.variable) || !strings.HasSuffix(out, "\nEnd\n") || c.warns != strings.Contains(errs, "takes 12") {
			t.Errorf("%+v: status %d, messages: %s", c, status, errs)
		}
	}
}

func TestExportRefusesBeforeItWrites(t *testing.T) {
	for _, c := range []struct{ content, formulation, message string }{
		{lineToExport, "short", `the formulation is paper or compact, not "short"`},
		{lineToExport + "horizon: 3", "paper", "case:6:"},
		{strings.Replace(lineToExport, "3200", "1000000000", 1) + "period_s: 1", "compact", "limit of 50 million terms"},
	} {
		status, out, errs := executeOnFile(t, "export", c.content, "--formulation", c.formulation)
		if status != exitBadInput || out != "" || !strings.Contains(errs, c.message) {
			t.Errorf("%s: status %d, messages: %s", c.message, status, errs)
		}
	}
}
