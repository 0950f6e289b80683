package main

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/weldline/weldline/planner"
	"github.com/weldline/weldline/planner/internal/balance"
	"github.com/weldline/weldline/planner/internal/salbp"
)

var chain = []balance.Task{{Time: 1}, {Time: 2, After: []int{0}}, {Time: 3, After: []int{1}}}

func TestCheckBalanceRefusesEachFault(t *testing.T) {
	if err := checkBalance(chain, planner.Balance{Cycle: 3, Stations: [][]int{{1, 2}, {3}}}); err != nil {
		t.Error(err)
	}
	for _, stations := range [][][]int{{{1, 2}}, {{1, 2}, {3}, {3}}, {{1, 2}, {4}}, {{1}, {3}, {2}}, {{1}, {2, 3}}} {
		if checkBalance(chain, planner.Balance{Cycle: 3, Stations: stations}) == nil {
			t.Errorf("%v was accepted", stations)
		}
	}
}

func TestReshapeKeepsOrTurnsTheGraph(t *testing.T) {
	b := bench{scratch: t.TempDir()}
	source := filepath.Join(b.scratch, "chain")
	if err := os.WriteFile(source, formatIN2(chain), 0o600); err != nil {
		t.Fatal(err)
	}
	for form, want := range map[string][]int64{"published": {1, 2, 3}, "renumbered": {1, 2, 3}, "reversed": {3, 2, 1}} {
		path, tasks, err := b.reshape(source, form)
		if err != nil {
			t.Fatal(err)
		}
		written, err := salbp.Read(path)
		if err != nil {
			t.Fatal(err)
		}
		var times []int64
		for _, task := range written.Graph.Order() {
			times = append(times, tasks[task].Time)
		}
		if !reflect.DeepEqual(written.Tasks, tasks) || !slices.Equal(times, want) {
			t.Errorf("%s: got %+v", form, written.Tasks)
		}
	}
}
