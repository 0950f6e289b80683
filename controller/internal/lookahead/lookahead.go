// Package lookahead spreads the cap changes over the coming breaks, so that the crew can make them all.
package lookahead

import (
	"cmp"
	"math"
	"slices"
)

// Breaks is how far it looks.
const Breaks = 12

// Unlimited is the capacity of a break for a crew without a limit.
const Unlimited = math.MaxInt32

// passes bounds the rework, as a change that is pulled forward also moves the gun's later ones.
const passes = 3

// Gun is one gun at the first break. Period b follows break b.
type Gun struct {
	Life, Remaining float64
	Doubt           float64 // the margin on Remaining, where the first break has not yet begun
	Listed          bool    // it is changed in the first break whatever its life
	Settled         bool    // it is not
	Use, Need       [Breaks]float64

	pulled, changes uint32 // a bit for each break
	left            [Breaks]float64
}

// Changed reports whether the gun's cap is changed in the break.
func (g *Gun) Changed(b int) bool { return g.changes&(1<<b) != 0 }

// Early reports whether that change comes before it is due.
func (g *Gun) Early(b int) bool { return g.pulled&(1<<b) != 0 }

// After is the life that is expected to be left as the break ends.
func (g *Gun) After(b int) float64 {
	if g.Changed(b) {
		return g.Life
	}
	return max(g.left[b], 0)
}

// follow changes the cap wherever it was pulled forward or may fall due.
func (g *Gun) follow(breaks int) {
	g.changes = 0
	left, variance := g.Remaining, g.Doubt*g.Doubt
	for b := range breaks {
		g.left[b] = left
		// A cap that has not welded gains nothing from a change.
		due := left < g.Life && left-math.Sqrt(variance) < g.Need[b]
		if b == 0 {
			due = g.Listed || due && !g.Settled
		}
		if due {
			g.pulled &^= 1 << b
		}
		if due || g.Early(b) {
			g.changes |= 1 << b
			left, variance = g.Life, 0
		}
		margin := g.Need[b] - g.Use[b]
		left, variance = left-g.Use[b], variance+margin*margin
	}
}

// canMove reports that a cap fitted at the early break would make the change at the late one needless.
func (g *Gun) canMove(early, late int) bool {
	between := uint32(1<<late - 1<<early)
	if !g.Changed(late) || g.changes&between != 0 || g.left[early] >= g.Life || early == 0 && g.Settled {
		return false
	}
	left, variance := g.Life, 0.0
	for b := early; b < late; b++ {
		margin := g.Need[b] - g.Use[b]
		left, variance = left-g.Use[b], variance+margin*margin
	}
	return left-math.Sqrt(variance) >= g.Need[late]
}

type schedule struct {
	guns           []Gun
	capacity, load []int
	stuck          []bool // nothing more can be moved out of this break
}

// Spread decides each gun's changes for breaks of the given capacities, and returns the load of each.
// A load above the capacity cannot be helped.
func Spread(guns []Gun, capacity []int) []int {
	s := schedule{guns, capacity, make([]int, len(capacity)), make([]bool, len(capacity))}
	for i := range guns {
		guns[i].pulled = 0
		guns[i].follow(len(capacity))
		s.count(&guns[i], 1)
	}
	for range passes {
		clear(s.stuck)
		for b := range capacity {
			s.relieve(b, capacity[b])
		}
	}
	return s.load
}

// relieve pulls changes out of a break until its load is down to the target: to the latest break with room,
// and the caps with the least life left first. It makes room in a full break in the same way.
func (s *schedule) relieve(late, target int) {
	if s.stuck[late] {
		return
	}
	for early := late - 1; early >= 0 && s.load[late] > target; early-- {
		wanted := min(len(s.movable(early, late)), s.load[late]-target)
		if wanted == 0 {
			continue
		}
		s.relieve(early, max(s.capacity[early]-wanted, 0))
		for _, g := range s.movable(early, late) {
			if s.load[late] <= target || s.load[early] >= s.capacity[early] {
				break
			}
			s.count(g, -1)
			g.pulled = g.pulled&(1<<early-1) | 1<<early
			g.follow(len(s.capacity))
			s.count(g, 1)
		}
	}
	s.stuck[late] = s.load[late] > target
}

func (s *schedule) movable(early, late int) []*Gun {
	var guns []*Gun
	for i := range s.guns {
		if s.guns[i].canMove(early, late) {
			guns = append(guns, &s.guns[i])
		}
	}
	slices.SortStableFunc(guns, func(a, b *Gun) int { return cmp.Compare(a.left[early]/a.Life, b.left[early]/b.Life) })
	return guns
}

func (s *schedule) count(g *Gun, sign int) {
	for b := range s.load {
		if g.Changed(b) {
			s.load[b] += sign
		}
	}
}
