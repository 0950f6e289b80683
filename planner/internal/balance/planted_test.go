package balance

import (
	"math/rand/v2"
	"testing"
)

// plantedCase draws a line too long for brute force around a balance with no idle time.
func plantedCase(seed uint64) (tasks []Task, stations []Station, cycle int64) {
	r := rand.New(rand.NewPCG(seed, 7))
	cycle = []int64{40, 1000, 100_000}[r.IntN(3)]
	stations = make([]Station, 15+r.IntN(30))
	for j := range stations {
		stations[j] = Station{Place: 3 * j, Setup: r.Int64N(cycle / 4)}
		for room := cycle - stations[j].Setup; room > 0; {
			task := Task{Time: min(room, 1+r.Int64N(cycle/2))}
			for range min(len(tasks), 2) {
				task.After = append(task.After, len(tasks)-1-r.IntN(min(len(tasks), 12)))
			}
			if r.IntN(4) == 0 {
				task.Reach = []int{3 * j, 3 * r.IntN(len(stations)), 3*j + 3}
			}
			tasks, room = append(tasks, task), room-task.Time
		}
	}
	return tasks, stations, cycle
}

func TestPlantedOptimumIsFoundOnLongLines(t *testing.T) {
	for seed := range uint64(40) {
		tasks, stations, want := plantedCase(seed)
		got := mustGraph(t, tasks).ShortestCycle(t.Context(), stations, Options{Workers: 2})
		if got.Status != Optimal || got.Value != want || cycleOf(t, tasks, stations, got.Station) != want {
			t.Fatalf("seed %d: got %+v, want %d", seed, got, want)
		}
	}
}
