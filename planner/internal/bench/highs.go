package main

import (
	"bytes"
	"fmt"
	"os/exec"
)

// highsScript solves the LP file on standard input to the gap at which a plan counts as optimal.
// It times the solve alone, which leaves out the start of Node and of WebAssembly.
const highsScript = `
require("highs")().then((highs) => {
  const problem = require("fs").readFileSync(0, "utf8");
  const started = performance.now();
  const result = highs.solve(problem, {
    time_limit: Number(process.argv[1]), mip_rel_gap: 0, mip_abs_gap: 0.01, output_flag: false,
  });
  const seconds = (performance.now() - started) / 1000;
  console.log(JSON.stringify({ status: result.Status, profit: result.ObjectiveValue, seconds }));
});`

type highsResult struct {
	Status  string  `json:"status"`
	Profit  float64 `json:"profit"`
	Seconds float64 `json:"seconds"`
}

func (r highsResult) proven() bool { return r.Status == "Optimal" }

// runHighs solves a line's compact MIP. Time past the limit is not counted.
func (b *bench) runHighs(path string) (highsResult, error) {
	problem, err := exec.Command(b.weldline, "export", path, "--formulation", "compact").Output()
	if err != nil {
		return highsResult{}, fmt.Errorf("export %s: %w", path, err)
	}
	node := exec.Command("node", "-e", highsScript, fmt.Sprint(b.highsLimit.Seconds()))
	node.Dir, node.Stdin = b.highs, bytes.NewReader(problem)
	result, _, err := measure[highsResult](node)
	result.Seconds = min(result.Seconds, b.highsLimit.Seconds())
	return result, err
}
