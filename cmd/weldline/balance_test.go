package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/weldline/weldline/planner"
)

const chainOfFour = "<number of tasks>\n4\n<cycle time>\n9\n<task times>\n1 5\n2 4\n3 6\n4 3\n" +
	"<precedence relations>\n2,1\n1,3\n3,4\n<end>\n"

// executeOnFile runs a command on a file with this content.
func executeOnFile(t *testing.T, command, content string, flags ...string) (status int, stdout, stderr string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "case")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, errs bytes.Buffer
	status = execute(t.Context(), append([]string{command, path}, flags...), &out, &errs)
	return status, out.String(), errs.String()
}

func TestBalancePrintsATableForTheFilesOwnCycle(t *testing.T) {
	want := "Stations 2, cycle 9 (optimal)\n\nStation  Load  Idle  Tasks\n1        9     0     2 1\n2        9     0     3 4\n"
	if status, out, errs := executeOnFile(t, "balance", chainOfFour); status != exitDone || out != want {
		t.Errorf("status %d, output:\n%s%s", status, out, errs)
	}
}

func TestBalanceMinimisesEitherWay(t *testing.T) {
	apart, loads := [][]int{{2}, {1}, {3}, {4}}, []int64{4, 5, 6, 3}
	for flag, want := range map[string]planner.Balance{
		"--stations=1000000000": {Status: planner.Optimal, Minimised: "cycle", Cycle: 6, Bound: 6, Stations: apart, Loads: loads},
		"--cycle=8":             {Status: planner.Optimal, Minimised: "stations", Cycle: 8, Bound: 4, Stations: apart, Loads: loads},
	} {
		status, out, errs := executeOnFile(t, "balance", chainOfFour, flag, "--json")
		var got planner.Balance
		if err := json.Unmarshal([]byte(out), &got); err != nil || status != exitDone || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: status %d, output:\n%s%s", flag, status, out, errs)
		}
	}
}

func TestBalanceGivesAnAnswerAtOnceWhenTimeIsUp(t *testing.T) {
	status, out, _ := executeOnFile(t, "balance", chainOfFour, "--stations=2", "--time-limit=1ns")
	if status != exitDone || !strings.Contains(out, "feasible; the bound on the cycle is 9") {
		t.Errorf("status %d, output:\n%s", status, out)
	}
}

func TestBalanceExplainsARefusal(t *testing.T) {
	for _, c := range []struct {
		content, flags string
		status         int
		message        string
	}{
		{chainOfFour, "--cycle 4", exitInfeasible, "task 3 takes 6, more than the cycle of 4"},
		{chainOfFour, "--cycle 0", exitBadInput, "--cycle must be more than 0"},
		{chainOfFour, "--cycle 9 --stations 2", exitBadInput, "[cycle stations] were all set"},
		{"1\n5\n-1,-1", "", exitBadInput, "give either the number of stations or the cycle time"},
		{"1\nfive\n", "--cycle 9", exitBadInput, "case:2: the time of task 1"},
	} {
		status, out, errs := executeOnFile(t, "balance", c.content, strings.Fields(c.flags)...)
		if status != c.status || out != "" || !strings.Contains(errs, c.message) {
			t.Errorf("%q: status %d, output:\n%s%s", c.flags, status, out, errs)
		}
	}
}
