package simulation

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/weldline/weldline/controller/settings"
)

// line is the plant under one policy. A weld timer stops it when a cap is spent, so no weld is made past a cap's life.
type line struct {
	policy policy
	daemon *daemon // nil unless the policy is weldline
	crew   settings.Crew
	guns   []gun
	delay  time.Duration // behind the production that no cap stops
	spent  []int

	halts, caps, parts int
	halted             time.Duration
	lifeUsed, money    float64
}

// gun counts in fractions of a weld.
type gun struct {
	life, used int64
	capCost    float64
}

// lasts reports that the cap can make so many more welds. A fraction of a weld is not yet made.
func (g *gun) lasts(welds int64) bool { return g.used+welds < g.life+weld }

func (g *gun) worn() float64 { return float64(g.used/weld) / float64(g.life/weld) }

func newLine(s *script, p policy) *line {
	l := &line{policy: p, crew: s.cfg.Crew}
	costs := map[string]float64{}
	if s.cfg.Line != nil {
		for _, station := range s.cfg.Line.Stations {
			costs[station.ID] = station.ToolCost
		}
	}
	for _, g := range s.cfg.Guns {
		l.guns = append(l.guns, gun{life: int64(g.Life) * weld, capCost: costs[g.Station]})
	}
	return l
}

// work makes the period's parts, less those that halts push past its end.
func (l *line) work(ctx context.Context, p *period) {
	length := p.Length()
	for n, next := range p.parts {
		start := max(next.start+l.delay, 0)
		if start >= length {
			l.delay = start - length - p.overhang
			return
		}
		if n%1024 == 1023 && ctx.Err() != nil {
			return
		}
		m := &p.stage.models[next.model]
		if l.daemon == nil {
			l.weld(m, length-start)
			continue
		}
		l.daemon.advance(p.Start.Add(start))
		l.weld(m, length-start)
		if end := start + m.cycle; end < length {
			l.daemon.advance(p.Start.Add(end))
		}
	}
}

// weld makes one part, with so much of the period left.
func (l *line) weld(m *model, left time.Duration) {
	l.parts, l.money, l.spent = l.parts+1, l.money+m.profit, l.spent[:0]
	for i, welds := range m.welds {
		if g := &l.guns[i]; g.lasts(welds) {
			g.used += welds
		} else {
			l.spent = append(l.spent, i)
		}
	}
	if len(l.spent) == 0 {
		return
	}
	for _, i := range l.spent {
		g := &l.guns[i]
		rest := g.used + m.welds[i] - g.life
		g.used = g.life
		if l.daemon != nil {
			l.daemon.runOut(i)
		} else {
			l.change(i)
		}
		g.used = rest
	}
	turns := 1
	if l.crew.Size > 0 {
		turns = (len(l.spent) + l.crew.Size - 1) / l.crew.Size
	}
	halt := min(time.Duration(turns)*l.crew.Change, left)
	l.halts, l.halted, l.delay = l.halts+1, l.halted+halt, l.delay+halt
}

func (l *line) change(i int) {
	g := &l.guns[i]
	l.caps, l.lifeUsed, l.money = l.caps+1, l.lifeUsed+g.worn(), l.money-g.capCost
	g.used %= weld
}

// mostWorn cuts a list of guns down to those that the crew has time for.
func (l *line) mostWorn(guns []int, room int) []int {
	if len(guns) <= room {
		return guns
	}
	slices.SortStableFunc(guns, func(a, b int) int { return cmp.Compare(l.guns[b].worn(), l.guns[a].worn()) })
	return guns[:room]
}
