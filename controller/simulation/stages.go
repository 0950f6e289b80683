package simulation

import (
	"context"
	"fmt"
	"time"

	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/replan"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/planner"
)

// weld is one weld in the unit of the simulation's counts, as a gun's share of a part need not be whole.
const weld = 1_000_000

// demandSteps are the factors on the demand of the first, third, fifth ... model and on that of the others.
var demandSteps = [][2]float64{{1, 1}, {1.3, 0.8}, {0.7, 1.4}, {0.8, 0.8}, {1, 1}}

// stage is a run of periods with one demand and one plan.
type stage struct {
	first  int // period
	plan   wire.Plan
	models []model
}

// model is one kind of part under a plan.
type model struct {
	id     string
	demand float64
	cycle  time.Duration
	profit float64 // of one more part
	welds  []int64 // by gun
}

// planStages makes each plan as the daemon would, once for all seeds.
func (s *script) planStages(ctx context.Context) error {
	steps := demandSteps[:1]
	if s.Scenario == steppedDemand {
		steps = demandSteps[:min(len(demandSteps), len(s.periods))]
	}
	var active *planner.Plan
	for n, factors := range steps {
		next := stage{first: n * len(s.periods) / len(steps)}
		if s.cfg.Line == nil {
			next.models = s.standInModels(factors)
		} else if err := s.planStage(ctx, &next, factors, active); err != nil {
			return err
		}
		s.stages, active = append(s.stages, next), &next.plan.Plan
	}
	return nil
}

func (s *script) planStage(ctx context.Context, next *stage, factors [2]float64, active *planner.Plan) error {
	demand := map[string]float64{}
	for h, m := range s.cfg.Line.Models {
		demand[m.ID] = m.Demand * factors[h%2]
	}
	result := replan.Run(ctx, replan.Request{Control: s.cfg, Demand: demand, Active: active, Repeatable: true})
	if err := ctx.Err(); err != nil {
		return err
	}
	if result.Err != nil {
		return fmt.Errorf("%w: %w", ErrNoPlan, result.Err)
	}
	next.plan = result.Plan
	mixes := forecast.Mixes(&s.cfg, &next.plan.Plan, demand)
	for h, m := range s.cfg.Line.Models {
		if m.Demand == 0 {
			continue
		}
		made := model{id: m.ID, demand: demand[m.ID], cycle: seconds(mixes[0].Part(h).CycleS), profit: m.SurplusProfit}
		if next.plan.Shortfall[m.ID] > 0 {
			made.profit = m.Profit
		}
		for _, mix := range mixes {
			made.welds = append(made.welds, fine(mix.Part(h).Welds))
		}
		next.models = append(next.models, made)
	}
	return nil
}

// standInModels gives a line without a line file two models, which average each gun's welds_per_hour.
func (s *script) standInModels(factors [2]float64) []model {
	const spread, leastParts, assumedCapS = 0.15, 50, 4 * 3600
	cycleS := min(60, s.productionS()/float64(len(s.periods))/leastParts)
	rates := make([]float64, len(s.cfg.Guns))
	for i, gun := range s.cfg.Guns {
		if rates[i] = gun.WeldsPerHour / 3600; rates[i] == 0 {
			rates[i] = float64(gun.Life) / assumedCapS
		}
		cycleS = min(cycleS, float64(gun.Life)/rates[i]/leastParts)
	}
	models := []model{{id: "A"}, {id: "B"}}
	for h := range models {
		m := &models[h]
		m.demand, m.cycle = factors[h], seconds(cycleS)
		for i, rate := range rates {
			heavier := float64(1 - 2*((h+i)%2))
			m.welds = append(m.welds, fine(rate*cycleS*(1+heavier*spread)))
		}
	}
	return models
}

// seconds rounds up, so that the line never runs faster than its plan.
func seconds(s float64) time.Duration { return time.Duration(s*float64(time.Second) + 0.999) }

func fine(welds float64) int64 { return int64(min(welds, 1e12)*weld + 1e-3) }
