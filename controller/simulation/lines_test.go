package simulation

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/weldline/weldline/configs"
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/planner"
)

// example has five guns, three shifts and a crew of two.
func example(t testing.TB) settings.Control {
	t.Helper()
	config, err := configs.Load("../../docs/examples/three-shifts.yaml")
	if err != nil {
		t.Fatal(err)
	}
	return config.Control
}

// onLine puts a gun on each of the stations, with the example's calendar and no limit on the crew.
func onLine(t testing.TB, line *planner.Line, stations []planner.Station) settings.Control {
	cfg := example(t)
	cfg.Name, cfg.Line, cfg.Guns, cfg.Crew.Size = line.Name, line, nil, 0
	for _, s := range stations {
		cfg.Guns = append(cfg.Guns, settings.Gun{ID: "G" + s.ID, Station: s.ID, Life: s.ToolLife, Share: 1, MaxWeldsPerS: 5, Resets: settings.OnChange})
	}
	return cfg
}

// drawLine makes a line of unequal stations whose models fill them to about nine tenths. Each operation says where it is welded.
func drawLine(r *rand.Rand, stations, models int) *planner.Line {
	line := &planner.Line{Name: "drawn", PeriodS: 6300, Timing: planner.Timing{ApproachS: 1, WeldS: 2}, PaybackMonths: 36}
	for j := range stations {
		line.Stations = append(line.Stations, planner.Station{
			ID: fmt.Sprint("S", j+1), Cost: 180_000, SetupS: 3, ToolLife: 5000 + 1500*r.IntN(3), ToolCost: 14,
		})
	}
	for h := range models {
		m := planner.Model{
			ID: string(rune('A' + h)), Demand: float64(30_000 + 25_000*r.IntN(3)),
			Cycle: planner.Cycle{Min: 50, Target: 60, Max: 68}, Profit: 10, SurplusProfit: 7,
		}
		for _, station := range line.Stations {
			for left := 15 + r.IntN(8); left > 0; {
				op := planner.Operation{ID: fmt.Sprint(m.ID, len(m.Operations)+1), Welds: min(3+r.IntN(7), left), At: station.ID}
				if n := len(m.Operations); n > 0 {
					op.After = []string{m.Operations[max(n-1-r.IntN(6), 0)].ID}
				}
				m.Operations, left = append(m.Operations, op), left-op.Welds
			}
		}
		line.Models = append(line.Models, m)
	}
	return line
}

// plant is a drawn line of 40 stations and 4 models.
func plant(t testing.TB) settings.Control {
	line := drawLine(rand.New(rand.NewPCG(1, 1)), 40, 4)
	line.Name = "plant"
	return onLine(t, line, line.Stations)
}

// tracked takes the line file away, and leaves each gun a rate.
func tracked(cfg settings.Control) settings.Control {
	cfg.Line, cfg.Guns = nil, append([]settings.Gun(nil), cfg.Guns...)
	for i := range cfg.Guns {
		cfg.Guns[i].WeldsPerHour = float64(1100 + 37*i%500)
	}
	return cfg
}
