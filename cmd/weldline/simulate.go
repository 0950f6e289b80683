package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/configs"
	"github.com/weldline/weldline/controller/report"
	"github.com/weldline/weldline/controller/simulation"
)

type simulateFlags struct {
	simulation.Options
	config, start, html string
	json                bool
}

func newSimulate() *cobra.Command {
	var f simulateFlags
	cmd := &cobra.Command{
		Use:   "simulate",
		Short: "Compare Weldline with four other ways to change caps, on simulated production",
		Long: `Compare Weldline with four other ways to change caps, on simulated production.

The daemon's own decisions run part by part in virtual time. No robot or broker is needed.

Policies:
  weldline        change what the daemon orders
  end-of-life     change a cap when it is worn out, which halts the line
  every-break     change every cap at every break
  threshold       change a cap at a break once it is past 80 % of its life
  hindsight       the fewest caps with no halt, knowing the future

Scenarios:
  random          each part is drawn from the demand mix
  batches         one model at a time, for 2 to 8 hours
  drift           the mix swings around the demand, once in four weeks
  breakdowns      the line stands for 20 minutes in about every 4 hours
  demand-steps    the demand changes four times, and the line is planned anew
  missed-changes  the crew misses one ordered change in 50`,
		Example: `  weldline simulate --config weldline.yaml
  weldline simulate --scenario batches --announce --days 90 --html batches.html
  weldline simulate --seeds 20 --json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return f.run(cmd) },
	}
	flags := cmd.Flags()
	addConfigFlag(cmd, &f.config, usualConfig(), "configuration `FILE`")
	flags.IntVar(&f.Days, "days", 365, "calendar days to simulate")
	flags.StringVar(&f.start, "start", "2027-01-04", "begin with the first production on or after this `DATE`")
	flags.Int64Var(&f.Seed, "seed", 1, "the same seed gives the same production")
	flags.IntVar(&f.Seeds, "seeds", 1, "run this many seeds, from --seed up, and give their totals")
	flags.StringVar(&f.Scenario, "scenario", "random", "the `NAME` of a scenario above")
	flags.BoolVar(&f.Announced, "announce", false, "the MES announces each period's parts")
	flags.BoolVar(&f.json, "json", false, "print the result as JSON")
	flags.StringVar(&f.html, "html", "", "also write the charts to this `FILE`")
	return cmd
}

func (f *simulateFlags) run(cmd *cobra.Command) error {
	start, err := time.Parse(time.DateOnly, f.start)
	if err != nil || start.Year() < 1971 || start.Year() > 2180 {
		return badInput(fmt.Errorf("--start %.40q is not a date from 1971 to 2180, such as 2027-01-04", f.start))
	}
	f.Start.Year, f.Start.Month, f.Start.Day = start.Date()
	if _, err := os.Stat(filepath.Dir(f.html)); err != nil {
		return badInput(fmt.Errorf("cannot write %s: %w", f.html, err))
	}
	if ext := strings.ToLower(filepath.Ext(f.html)); ext == ".yaml" || ext == ".yml" || ext == ".json" {
		return badInput(fmt.Errorf("--html %s looks like a configuration or line file; write to another", f.html))
	}
	config, err := configs.Load(f.config)
	if err != nil {
		return badInput(err)
	}
	status := newStatusLine(cmd.ErrOrStderr())
	f.Progress = func(done float64) { status.show(func() string { return fmt.Sprintf("%.0f %% simulated", 100*done) }) }
	result, err := simulation.Run(cmd.Context(), config.Control, f.Options)
	status.clear()
	switch {
	case err == nil:
	case cmd.Context().Err() != nil:
		return errors.New("the simulation was interrupted")
	case errors.Is(err, simulation.ErrNoPlan):
		return infeasible(fmt.Errorf("%s: %w", f.config, err))
	default:
		return badInput(err)
	}
	if f.json {
		err = printJSON(cmd.OutOrStdout(), result)
	} else {
		err = printSimulation(cmd.OutOrStdout(), &result)
	}
	return errors.Join(err, writePage(f.html, func(w io.Writer) error { return report.Simulation(w, result) }))
}

func printSimulation(w io.Writer, r *simulation.Result) error {
	t := newPlanText(tabwriter.AlignRight)
	scenario, seeds, extra := r.Scenario, fmt.Sprintf("seed %d", r.Seed), "Extra caps are over hindsight."
	if r.Announced {
		scenario += ", announced by the MES"
	}
	if r.Seeds > 1 {
		seeds, extra = fmt.Sprintf("totals of %d seeds from %d", r.Seeds, r.Seed), "Extra caps are over hindsight, on the worst seed."
	}
	t.row(fmt.Sprintf("%s: %d guns, %d days from %s, scenario %s, %s", r.Name, r.Guns, r.Days, r.Start, scenario, seeds))
	t.row()
	t.row("Policy     ", "Halts", "Halted h", "Caps", "Extra caps", "Life used", "Parts", "Capacity", "Money", "")
	for _, p := range r.Policies {
		money := "-"
		if p.Gain != nil {
			money = withSign(*p.Gain, 0)
		}
		t.row(fmt.Sprintf("%-11s", p.Name), grouped(float64(p.Halts), 0), grouped(p.HaltS/3600, 1), grouped(float64(p.Caps), 0),
			withSign(100*p.ExtraCaps, 1)+" %", grouped(100*p.LifeUsed, 1)+" %", grouped(float64(p.Parts), 0),
			withSign(100*p.CapacityGain, 2)+" %", money, "")
	}
	t.row()
	t.row(extra + " Capacity and money are gained over end-of-life.")
	if r.Policies[0].Gain == nil {
		t.row("Without a line file, parts are stand-ins made from welds_per_hour, and nothing has a price.")
	}
	if r.Urgent+r.Unwarned > 0 {
		t.row(fmt.Sprintf("Weldline sent an urgent order for %d caps; %d ran out without one.", r.Urgent, r.Unwarned))
	}
	for _, alarm := range r.Alarms {
		t.row(fmt.Sprintf("Alarm %s (%d in all): %s", alarm.Code, alarm.Count, alarm.Text))
	}
	return t.writeTo(w)
}

func withSign(value float64, decimals int) string {
	text := grouped(value, decimals)
	if value > 0 && text != grouped(0, decimals) {
		return "+" + text
	}
	return text
}
