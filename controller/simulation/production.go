package simulation

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/weldline/weldline/controller/calendar"
)

// The scenarios.
const (
	random        = "random"
	batches       = "batches"
	drift         = "drift"
	breakdowns    = "breakdowns"
	steppedDemand = "demand-steps"
	missedChanges = "missed-changes"
)

var scenarios = []string{random, batches, drift, breakdowns, steppedDemand, missedChanges}

const (
	shortestBatch, longestBatch = 2 * time.Hour, 8 * time.Hour
	driftWave                   = 28 * 24 * time.Hour
	driftFactor                 = 2.0 // each model's demand swings between its half and its double
	meanUptime, meanRepair      = 4 * time.Hour, 20 * time.Minute
	missedLists, missedUrgent   = 0.02, 0.25 // of the lines on a change list, and of their urgent orders
)

// period is what the line would make between two breaks if no cap stopped it.
type period struct {
	calendar.Span
	index     int
	stage     *stage
	parts     []part
	scheduled []int         // by model; a breakdown is not foreseen
	overhang  time.Duration // of the last part, into the next period
	attention []float64     // by gun, in the break before: the crew misses a change whose chance of that is above this
}

// part is welded as its cycle begins.
type part struct {
	model int
	start time.Duration // within the period
}

// production draws the periods of one seed, in order.
type production struct {
	*script
	rand      *rand.Rand
	index     int
	overhang  time.Duration
	phase     float64 // of the drift
	batch     int
	batchLeft time.Duration
}

func newProduction(s *script, seed int64) *production {
	source := rand.New(rand.NewPCG(uint64(seed), 0))
	return &production{script: s, rand: source, phase: source.Float64()}
}

func (p *production) next() *period {
	next := &period{Span: p.periods[p.index], index: p.index}
	for i := range p.stages {
		if p.stages[i].first <= p.index {
			next.stage = &p.stages[i]
		}
	}
	p.fill(next)
	switch p.Scenario {
	case breakdowns:
		p.breakDown(next)
	case missedChanges:
		for range p.cfg.Guns {
			next.attention = append(next.attention, p.rand.Float64())
		}
	}
	p.index, p.overhang = p.index+1, next.overhang
	return next
}

func (p *production) fill(next *period) {
	models, weights := next.stage.models, p.weights(next)
	next.scheduled = make([]int, len(models))
	at, length := p.overhang, next.Length()
	next.parts = make([]part, 0, length/models[0].cycle+2)
	for at < length {
		if p.batchLeft <= 0 {
			p.batch, p.batchLeft = p.draw(weights), 0
			if p.Scenario == batches {
				p.batchLeft = shortestBatch + time.Duration(p.rand.Int64N(int64(longestBatch-shortestBatch)))
			}
		}
		next.parts = append(next.parts, part{p.batch, at})
		next.scheduled[p.batch]++
		at, p.batchLeft = at+models[p.batch].cycle, p.batchLeft-models[p.batch].cycle
	}
	next.overhang = at - length
}

// weights gives the running total of the models' chances.
func (p *production) weights(next *period) []float64 {
	models := next.stage.models
	weights, total := make([]float64, len(models)), 0.0
	for h, m := range models {
		if p.Scenario == drift {
			turns := p.phase + float64(h)/float64(len(models)) + float64(next.Start.Sub(p.periods[0].Start))/float64(driftWave)
			m.demand *= math.Pow(driftFactor, math.Sin(2*math.Pi*turns))
		}
		total += m.demand
		weights[h] = total
	}
	return weights
}

func (p *production) draw(weights []float64) int {
	h, at := 0, p.rand.Float64()*weights[len(weights)-1]
	for h < len(weights)-1 && weights[h] <= at {
		h++
	}
	return h
}

// breakDown delays the parts, and drops those that no longer fit. A repair is finished in the break.
func (p *production) breakDown(next *period) {
	var lost time.Duration
	for i := range next.parts {
		made := &next.parts[i]
		if p.rand.Float64() < float64(next.stage.models[made.model].cycle)/float64(meanUptime) {
			lost += time.Duration(p.rand.ExpFloat64() * float64(meanRepair))
		}
		if made.start += lost; made.start >= next.Length() {
			next.parts, next.overhang = next.parts[:i], 0
			return
		}
	}
	next.overhang += lost
}

// misses reports that the crew overlooks a gun in the break before the period, given the chance of that.
func (p *period) misses(gun int, chance float64) bool {
	return p.attention != nil && p.attention[gun] < chance
}
