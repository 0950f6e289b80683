package balance

import (
	"math"
	"slices"
)

const (
	maxPatternSizes = 200     // distinct times
	maxPatternCells = 1 << 19 // tasks × capacity, the size of each knapsack
	patternScale    = 1 << 24 // turns prices into whole weights
)

// patternLP is Gilmore and Gomory's linear program for bin packing: cover the tasks with as few
// station loads as possible, fractions allowed. Its prices are the best weights for a packing bound.
type patternLP struct {
	*problem
	kind    []int       // each task's row; tasks of one time share it
	inverse [][]float64 // of the basis
	amount  []float64   // of each load in the basis
	weight  []int64     // by task
	pivots  int64

	heaviest []int64 // by room, for the knapsack
	taken    matrix  // by task and room
}

// sharpen works on the linear program until that has had so many steps in all. Once it is solved,
// its bound joins the problem's.
func (s *search) sharpen(p *problem, steps int64) {
	if !p.sharpening {
		p.sharpening, p.patterns = true, newPatternLP(p)
	}
	pivotSteps := int64(len(p.time)) * (p.widest/16 + maxPatternSizes/8)
	for lp := p.patterns; lp != nil && lp.pivots*pivotSteps < steps && !s.ended(); lp.pivots++ {
		s.steps.Add(pivotSteps)
		lp.setWeights()
		// The limit is exact for these weights, so the bound is valid however the floats have drifted.
		limit, load := lp.heaviestLoad()
		if limit <= patternScale+patternScale>>16 || lp.pivots > 20*maxPatternSizes || !lp.enter(load) {
			p.refuted, p.patterns = limit > 0 && !p.offer(lp.weight, limit), nil
			return
		}
	}
}

// newPatternLP starts from loads that each hold tasks of one time.
func newPatternLP(p *problem) *patternLP {
	n := len(p.time)
	if p.widest == 0 || p.widest > maxPatternCells/int64(n) {
		return nil
	}
	lp := &patternLP{problem: p, kind: make([]int, n), weight: make([]int64, n)}
	var times []int64
	for k, task := range p.longest {
		if k == 0 || p.time[task] != times[len(times)-1] {
			times, lp.amount = append(times, p.time[task]), append(lp.amount, 0)
		}
		lp.kind[task] = len(times) - 1
		lp.amount[len(times)-1]++
	}
	if len(times) > maxPatternSizes {
		return nil
	}
	for row, t := range times {
		copies := min(lp.amount[row], float64(p.widest/max(t, 1)))
		lp.inverse = append(lp.inverse, make([]float64, len(times)))
		lp.inverse[row][row] = 1 / copies
		lp.amount[row] /= copies
	}
	lp.heaviest, lp.taken = make([]int64, p.widest+1), newMatrix(n, int(p.widest)+1)
	return lp
}

func (lp *patternLP) setWeights() {
	price := make([]float64, len(lp.amount))
	for _, row := range lp.inverse {
		for k, v := range row {
			price[k] += v
		}
	}
	for task, kind := range lp.kind {
		lp.weight[task] = int64(patternScale * min(max(price[kind], 0), 1<<10))
	}
}

// heaviestLoad solves the knapsack of one station.
func (lp *patternLP) heaviestLoad() (weight int64, load []int) {
	clear(lp.heaviest)
	clear(lp.taken.bits)
	for task, t := range lp.time {
		taken, w := lp.taken.row(task), lp.weight[task]
		for room := lp.widest; room >= t && w > 0; room-- {
			if with := lp.heaviest[room-t] + w; with > lp.heaviest[room] {
				lp.heaviest[room] = with
				taken.add(int(room))
			}
		}
	}
	room := lp.widest
	for task, t := range slices.Backward(lp.time) {
		if lp.taken.row(task).has(int(room)) {
			load, room = append(load, task), room-t
		}
	}
	return lp.heaviest[lp.widest], load
}

// enter brings a load into the basis, and reports whether it could.
func (lp *patternLP) enter(load []int) bool {
	column := make([]float64, len(lp.amount))
	leaving, step := -1, math.Inf(1)
	for r, row := range lp.inverse {
		for _, task := range load {
			column[r] += row[lp.kind[task]]
		}
		if column[r] > 1e-9 && lp.amount[r]/column[r] < step {
			leaving, step = r, lp.amount[r]/column[r]
		}
	}
	if leaving < 0 {
		return false
	}
	pivot := lp.inverse[leaving]
	for k := range pivot {
		pivot[k] /= column[leaving]
	}
	for r, row := range lp.inverse {
		if r == leaving || column[r] == 0 {
			continue
		}
		for k := range row {
			row[k] -= column[r] * pivot[k]
		}
		lp.amount[r] -= column[r] * step
	}
	lp.amount[leaving] = step
	return true
}
