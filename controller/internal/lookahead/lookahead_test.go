package lookahead

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/settings"
)

func steady(life, remaining, use, margin float64) Gun {
	g := Gun{Life: life, Remaining: remaining}
	for b := range Breaks {
		g.Use[b], g.Need[b] = use, use+margin
	}
	return g
}

// picture has a letter for each break: d for due, e for early and a dot for no change.
func picture(g *Gun, breaks int) string {
	letters := slices.Repeat([]byte{'.'}, breaks)
	for b := range letters {
		if g.Early(b) {
			letters[b] = 'e'
		} else if g.Changed(b) {
			letters[b] = 'd'
		}
	}
	return string(letters)
}

func TestSpread(t *testing.T) {
	listed, settled := steady(1000, 900, 100, 0), steady(1000, 150, 100, 0)
	listed.Listed, settled.Settled = true, true
	long := func(remaining float64) Gun { return steady(1000, remaining, 100, 0) }
	for name, c := range map[string]struct {
		guns     []Gun
		capacity []int
		want     []string
	}{
		"the rule":                          {[]Gun{steady(300, 110, 100, 10), steady(300, 109, 100, 10)}, []int{9, 9, 9, 9}, []string{".d.d", "d.d."}},
		"the least waste goes early":        {[]Gun{long(190), long(110), long(150)}, []int{9, 2}, []string{".d", "e.", ".d"}},
		"as late as there is room":          {[]Gun{long(290), long(210)}, []int{9, 9, 1}, []string{"..d", ".e."}},
		"past a break without room":         {[]Gun{long(290), long(210)}, []int{9, 0, 1}, []string{"..d", "e.."}},
		"one makes room for another":        {[]Gun{long(150), steady(250, 240, 100, 0)}, []int{1, 1, 0}, []string{"e..", ".e."}},
		"a listed gun is changed":           {[]Gun{listed}, []int{0, 9}, []string{"d."}},
		"a settled one is not":              {[]Gun{settled, long(190)}, []int{9, 1}, []string{".d", "e."}},
		"a new cap is never changed":        {[]Gun{steady(50, 50, 100, 0)}, []int{9, 0}, []string{".d"}},
		"nothing is wasted if it is no use": {[]Gun{steady(150, 140, 100, 0)}, []int{9, 0}, []string{".d"}},
	} {
		Spread(c.guns, c.capacity)
		var got []string
		for i := range c.guns {
			got = append(got, picture(&c.guns[i], len(c.capacity)))
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestSteadyLoadsLeaveOutWhatOnlyMayFallDue(t *testing.T) {
	guns, capacity := []Gun{steady(1000, 212, 100, 10)}, []int{0, 0, 0}
	if may, will := Spread(guns, capacity), SteadyLoads(guns, capacity); may[1] != 1 || will[1] != 0 || will[2] != 1 || !guns[0].Changed(1) {
		t.Errorf("the loads are %v, and the steady ones %v", may, will)
	}
}

// fits tries every way to change the caps.
func fits(guns []Gun, room []int, b int, left float64) bool {
	if b == len(room) {
		return len(guns) == 1 || fits(guns[1:], room, 0, guns[1].Remaining)
	}
	g := &guns[0]
	if left >= g.Need[b] && fits(guns, room, b+1, left-g.Use[b]) {
		return true
	}
	room[b]--
	defer func() { room[b]++ }()
	return room[b] >= 0 && fits(guns, room, b+1, g.Life-g.Use[b])
}

func TestSpreadKeepsEveryCapAliveAndNearlyAlwaysFindsRoom(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	possible, missed := 0, 0
	for range 3000 {
		guns, capacity := make([]Gun, 5), make([]int, 6)
		for i := range guns {
			guns[i] = steady(1000, float64(r.IntN(1000)), float64(150+r.IntN(400)), 0)
		}
		for b := range capacity {
			capacity[b] = 1 + r.IntN(4)
		}
		over := false
		for b, load := range Spread(guns, capacity) {
			over = over || load > capacity[b]
			for i := range guns {
				if guns[i].Changed(b) {
					load--
				}
				if guns[i].After(b) < guns[i].Need[b] {
					t.Fatalf("%+v runs out after break %d", guns[i], b)
				}
			}
			if load != 0 {
				t.Fatalf("the load of break %d is off by %d", b, load)
			}
		}
		if fits(guns, capacity, 0, guns[0].Remaining) {
			if possible++; over {
				missed++
			}
		}
	}
	if t.Logf("%d of %d", missed, possible); possible < 1000 || missed*100 > possible {
		t.Errorf("a break was left too full in %d of %d cases that have a way out", missed, possible)
	}
}

func TestCapacity(t *testing.T) {
	start := time.Unix(0, 0)
	crew := settings.Crew{Size: 2, Change: 90 * time.Second, Staffed: 15 * time.Minute}
	tea := calendar.Break{Span: calendar.Span{Start: start, End: start.Add(10 * time.Minute)}}
	night := calendar.Break{Span: calendar.Span{Start: start, End: start.Add(8 * time.Hour)}, OffShift: true}
	got := []int{
		Capacity(crew, tea, start), Capacity(crew, tea, start.Add(time.Second)), Capacity(crew, tea, start.Add(7*time.Minute)),
		Capacity(crew, night, start), Capacity(settings.Crew{}, tea, start),
	}
	if want := []int{12, 12, 4, 20, Unlimited}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func BenchmarkSpread500(b *testing.B) {
	r := rand.New(rand.NewPCG(1, 1))
	guns := make([]Gun, 500)
	for i := range guns {
		guns[i] = steady(8000, float64(r.IntN(8000)), float64(1500+r.IntN(2000)), 100)
	}
	for b.Loop() {
		Spread(guns, slices.Repeat([]int{120, 400, 120, 120}, 3))
	}
}
