package balance

import (
	"math"
	"slices"
)

// goal is a quantity to minimise. Whatever fits at one value fits at every higher one.
type goal interface {
	// span gives a lower bound, a value at which a first fit succeeds unless reach is in the way,
	// and one at which it succeeds if anything does.
	span() (floor, roomy, ceiling int64)
	// stations gives the line that a value allows.
	stations(value int64) (capacities []int64, places []int)
	// above is the next value that allows more.
	above(value int64) int64
	// measure gives the value of a balance, which it may tidy.
	measure(station []int) int64
}

// cycleGoal is the cycle time of given stations.
type cycleGoal struct {
	*Graph
	setups []int64
	places []int
}

func newCycleGoal(g *Graph, stations []Station) cycleGoal {
	goal := cycleGoal{g, make([]int64, len(stations)), make([]int, len(stations))}
	for j, station := range stations {
		goal.setups[j], goal.places[j] = station.Setup, station.Place
	}
	return goal
}

func (c cycleGoal) span() (floor, roomy, ceiling int64) {
	if len(c.time) == 0 || len(c.setups) == 0 {
		return 0, 0, 0
	}
	count := int64(len(c.setups))
	longest, mean := c.unit*c.time[c.longest[0]], c.unit*((c.total+count-1)/count)
	least, most := slices.Min(c.setups), slices.Max(c.setups)
	return least + max(longest, mean), most + longest + mean, most + c.unit*c.total
}

func (c cycleGoal) stations(cycle int64) ([]int64, []int) {
	capacities := make([]int64, len(c.setups))
	for j, setup := range c.setups {
		capacities[j] = cycle - setup
	}
	return capacities, c.places
}

func (c cycleGoal) above(cycle int64) int64 {
	next := int64(math.MaxInt64)
	for _, setup := range c.setups {
		if cycle < setup {
			next = min(next, setup)
		} else {
			next = min(next, cycle+c.unit-(cycle-setup)%c.unit)
		}
	}
	return next
}

func (c cycleGoal) measure(station []int) int64 {
	busy, cycle := slices.Clone(c.setups), int64(0)
	for i, j := range station {
		busy[j] += c.unit * c.time[i]
		cycle = max(cycle, busy[j])
	}
	return cycle
}

// countGoal is the number of equal stations.
type countGoal struct {
	*Graph
	capacity int64
}

func (c countGoal) span() (floor, roomy, ceiling int64) {
	tasks := int64(len(c.time))
	if units := min(c.capacity/c.unit, c.total); units > 0 {
		floor = (c.total + units - 1) / units
	}
	return floor, tasks, tasks
}

func (c countGoal) stations(count int64) ([]int64, []int) {
	return slices.Repeat([]int64{c.capacity}, int(count)), nil
}

func (countGoal) above(count int64) int64 { return count + 1 }

// measure closes the gaps that a search from the back or from both ends leaves.
func (countGoal) measure(station []int) int64 {
	used := slices.Compact(slices.Sorted(slices.Values(station)))
	for i, j := range station {
		station[i], _ = slices.BinarySearch(used, j)
	}
	return int64(len(used))
}
