package planner

import (
	"context"
	"fmt"
	"runtime"

	"github.com/weldline/weldline/planner/internal/balance"
	"github.com/weldline/weldline/planner/internal/salbp"
)

// BalanceGoal fixes either the number of stations or the cycle time; the other is minimised.
// The zero value takes whichever the file states.
type BalanceGoal struct {
	Stations int
	Cycle    int64
}

// Balance is the answer to a plain line-balancing problem.
type Balance struct {
	Status    Status  `json:"status"`
	Reason    string  `json:"reason,omitempty"`
	Minimised string  `json:"minimised"` // "cycle" or "stations"
	Cycle     int64   `json:"cycle"`     // the given one, or the shortest found
	Bound     int64   `json:"bound"`     // on what is minimised
	Stations  [][]int `json:"stations"`  // the used ones, with the file's task numbers in a workable order
	Loads     []int64 `json:"loads"`
}

// BalanceFile balances the tasks of an .IN2 or .alb file on equal stations. When ctx ends it returns
// the best balance so far. An error is always the fault of the file or the goal.
func BalanceFile(ctx context.Context, path string, goal BalanceGoal) (*Balance, error) {
	c, err := salbp.Read(path)
	if err != nil {
		return nil, err
	}
	if goal == (BalanceGoal{}) {
		goal = BalanceGoal{c.Stations, c.Cycle}
	}
	// Each worker has its own memory, and a level has only a few attempts to share out.
	options := balance.Options{Workers: min(runtime.GOMAXPROCS(0), 4)}
	switch {
	case goal.Stations > 0 && goal.Cycle == 0:
		found := c.Graph.ShortestCycle(ctx, make([]balance.Station, min(goal.Stations, len(c.Tasks))), options)
		return newBalance(c, found, "cycle", found.Value), nil
	case goal.Cycle > 0 && goal.Stations == 0:
		if reason := tooLong(c.Tasks, goal.Cycle); reason != "" {
			return &Balance{Status: Infeasible, Reason: reason, Minimised: "stations", Cycle: goal.Cycle, Stations: [][]int{}, Loads: []int64{}}, nil
		}
		return newBalance(c, c.Graph.FewestStations(ctx, goal.Cycle, options), "stations", goal.Cycle), nil
	}
	return nil, fmt.Errorf("%s: give either the number of stations or the cycle time", path)
}

// tooLong names the longest task if it exceeds the cycle.
func tooLong(tasks []balance.Task, cycle int64) (reason string) {
	longest := cycle
	for i, task := range tasks {
		if task.Time > longest {
			longest, reason = task.Time, fmt.Sprintf("task %d takes %d, more than the cycle of %d", i+1, task.Time, cycle)
		}
	}
	return reason
}

func newBalance(c *salbp.Case, found balance.Result, minimised string, cycle int64) *Balance {
	b := &Balance{Status: Feasible, Minimised: minimised, Cycle: cycle, Bound: found.Bound}
	if found.Status == balance.Optimal {
		b.Status = Optimal
	}
	numbers, loads := make([][]int, len(c.Tasks)), make([]int64, len(c.Tasks))
	for _, task := range c.Graph.Order() {
		j := found.Station[task]
		numbers[j] = append(numbers[j], task+1)
		loads[j] += c.Tasks[task].Time
	}
	for j := range numbers {
		if numbers[j] != nil {
			b.Stations, b.Loads = append(b.Stations, numbers[j]), append(b.Loads, loads[j])
		}
	}
	return b
}
