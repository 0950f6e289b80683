package simulation

import (
	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/lookahead"
)

// policy changes caps in a break. Under any policy, a cap that runs out halts the line.
type policy interface {
	pause(l *line, pause calendar.Break, next *period)
}

// endOfLife waits for that.
type endOfLife struct{}

func (endOfLife) pause(*line, calendar.Break, *period) {}

// threshold changes the caps that are past a share of their life.
type threshold struct{ worn float64 }

func (t threshold) pause(l *line, pause calendar.Break, next *period) {
	var due []int
	for i := range l.guns {
		if l.guns[i].worn() > t.worn && !next.misses(i, missedLists) {
			due = append(due, i)
		}
	}
	for _, i := range l.mostWorn(due, lookahead.Capacity(l.crew, pause, pause.Start)) {
		l.change(i)
	}
}

// hindsight changes each cap at the last break that it can, which takes the fewest caps.
// Its crew has no limit and misses nothing, so no policy without a halt takes fewer.
type hindsight struct{}

func (hindsight) pause(l *line, _ calendar.Break, next *period) {
	made := make([]int64, len(next.stage.models))
	for _, p := range next.parts {
		made[p.model]++
	}
	for i := range l.guns {
		var welds int64
		for h, m := range next.stage.models {
			welds += made[h] * m.welds[i]
		}
		if g := &l.guns[i]; g.used >= weld && !g.lasts(welds) {
			l.change(i)
		}
	}
}
