package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/planner"
)

type balanceFlags struct {
	goal   planner.BalanceGoal
	limit  time.Duration
	asJSON bool
}

func newBalance() *cobra.Command {
	var flags balanceFlags
	cmd := &cobra.Command{
		Use:   "balance FILE",
		Short: "Balance a plain assembly line from an .IN2 or .alb file",
		Long: `Find the shortest cycle for a number of stations, or the fewest stations for a cycle.
With neither flag, an .alb file's own cycle time or station count is taken.
At the time limit or on Ctrl-C, the best balance so far is printed with a proven bound.`,
		Example: "  weldline balance tasks.IN2 --stations 7\n  weldline balance tasks.alb --cycle 1000 --json",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	cmd.Flags().IntVar(&flags.goal.Stations, "stations", 0, "minimise the cycle on this many stations")
	cmd.Flags().Int64Var(&flags.goal.Cycle, "cycle", 0, "minimise the stations for this cycle, in the file's unit")
	cmd.Flags().DurationVar(&flags.limit, "time-limit", 10*time.Second, "stop the search after this long")
	cmd.Flags().BoolVar(&flags.asJSON, "json", false, "print JSON")
	cmd.MarkFlagsMutuallyExclusive("stations", "cycle")
	return cmd
}

func (f *balanceFlags) run(cmd *cobra.Command, path string) error {
	for name, value := range map[string]int64{"stations": int64(f.goal.Stations), "cycle": f.goal.Cycle, "time-limit": int64(f.limit)} {
		if cmd.Flags().Changed(name) && value <= 0 {
			return badInput(fmt.Errorf("--%s must be more than 0", name))
		}
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), f.limit)
	defer cancel()
	balance, err := planner.BalanceFile(ctx, path, f.goal)
	if err != nil {
		return badInput(err)
	}
	if f.asJSON {
		err = printJSON(cmd.OutOrStdout(), balance)
	} else if balance.Status != planner.Infeasible {
		err = printBalance(cmd.OutOrStdout(), balance)
	}
	if balance.Status == planner.Infeasible {
		return infeasible(errors.New(path + ": " + balance.Reason))
	}
	return err
}

func printBalance(w io.Writer, b *planner.Balance) error {
	verdict := "optimal"
	if b.Status != planner.Optimal {
		verdict = fmt.Sprintf("feasible; the bound on the %s is %d", b.Minimised, b.Bound)
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintf(table, "Stations %d, cycle %d (%s)\n\nStation\tLoad\tIdle\tTasks\n", len(b.Stations), b.Cycle, verdict)
	for j, tasks := range b.Stations {
		fmt.Fprintf(table, "%d\t%d\t%d\t%s\n", j+1, b.Loads[j], b.Cycle-b.Loads[j], strings.Trim(fmt.Sprint(tasks), "[]"))
	}
	return table.Flush()
}
