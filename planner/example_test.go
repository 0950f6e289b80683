package planner_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/weldline/weldline/planner"
)

// exampleLine is the paper's example: two models with the same 15 operations, and ten equal places.
func exampleLine() *planner.Line {
	var operations []string
	for i, welds := range []int{10, 8, 8, 7, 10, 9, 8, 7, 10, 9, 7, 6, 13, 12, 10} {
		operations = append(operations, fmt.Sprintf("{id: W%d, welds: %d}", i+1, welds))
	}
	common := "cycle_s: {min: 60, target: 76, max: 80}, profit: 10, surplus_profit: 7, operations: [" + strings.Join(operations, ", ") + "]"
	line, err := planner.ParseLine("example.yaml", []byte(`
timing: {approach_s: 1, weld_s: 2}
stations: [{id: S1..S10, cost: 192500, setup_s: 3, tool_life: 3200, tool_cost: 10}]
models:
  - {id: A, demand: 150000, `+common+`}
  - {id: B, demand: 75000, `+common+`}
`))
	if err != nil {
		log.Fatal(err)
	}
	return line
}

func ExampleSolve() {
	plan, err := planner.Solve(context.Background(), exampleLine(), planner.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %d stations at %v s, profit %.2f\n", plan.Status, len(plan.Stations), plan.Models[0].CycleS, plan.Profit)
	// Output: optimal: 5 stations at 60 s, profit 1571785.71
}
