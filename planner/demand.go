package planner

import (
	"errors"
	"fmt"
	"maps"
	"slices"
)

// maxDemand is the most parts a year of one model.
const maxDemand = 1e10

// WithDemand returns a copy of the line with new yearly quantities. A model that is not named keeps its own, and 0
// pauses one. The yearly production time stays, so every model's cycle times are scaled to fit the new demand into it.
func (l *Line) WithDemand(demand map[string]float64) (*Line, error) {
	next := l.clone()
	for _, id := range slices.Sorted(maps.Keys(demand)) {
		h := slices.IndexFunc(next.Models, func(m Model) bool { return m.ID == id })
		if h < 0 {
			return nil, fmt.Errorf("the line has no model %q", id)
		}
		if parts := demand[id]; !(parts >= 0 && parts <= maxDemand) {
			return nil, fmt.Errorf("the demand for model %s is %v; it must be from 0 to %.0f", id, parts, maxDemand)
		}
		next.Models[h].Demand = demand[id]
	}
	if next.productionS() == 0 {
		return nil, errors.New("every demand would be 0; at least one model must run")
	}
	scale := l.productionS() / next.productionS()
	for h := range next.Models {
		c := &next.Models[h].Cycle
		*c = Cycle{Min: c.Min * scale, Target: c.Target * scale, Max: c.Max * scale}
		if !(c.Min >= minSeconds && c.Max <= 1e15) {
			return nil, fmt.Errorf("this demand would give model %s a target cycle of %.3g s", next.Models[h].ID, c.Target)
		}
	}
	return next, nil
}

// WithAllocation returns a copy of the line in which each operation that the plan places is At that station.
func (l *Line) WithAllocation(plan Plan) *Line {
	next, at := l.clone(), plan.stationsByOperation()
	for _, m := range next.Models {
		for i, op := range m.Operations {
			if station, placed := at[[2]string{m.ID, op.ID}]; placed {
				m.Operations[i].At = station
			}
		}
	}
	return next
}

// clone copies the stations, models and operations. Each operation's lists stay shared.
func (l *Line) clone() *Line {
	next := *l
	next.Stations, next.Models = slices.Clone(l.Stations), slices.Clone(l.Models)
	for h, m := range next.Models {
		next.Models[h].Operations = slices.Clone(m.Operations)
	}
	return &next
}
