package controller

import "time"

// stepTolerance is the most that the wall clock may drift between two looks without that counting as a step.
const stepTolerance = 2 * time.Second

// clock is the daemon's time, watched against the monotonic clock.
type clock struct {
	wall     func() time.Time
	speed    float64
	lastWall time.Time
	lastTick time.Time // carries a monotonic reading
}

func newClock(wall func() time.Time, speed float64) *clock {
	if wall == nil {
		wall = time.Now
	}
	if speed <= 0 {
		speed = 1
	}
	return &clock{wall: wall, speed: speed, lastWall: wall().Round(0), lastTick: time.Now()}
}

// read gives the time, and by how much the wall clock has stepped since the last read. Only the loop calls it.
func (c *clock) read() (now time.Time, step time.Duration) {
	tick := time.Now()
	now = c.wall().Round(0)
	step = now.Sub(c.lastWall) - time.Duration(float64(tick.Sub(c.lastTick))*c.speed)
	if c.real(step).Abs() <= stepTolerance {
		step = 0
		if now.Before(c.lastWall) {
			return c.lastWall, 0 // the decisions never see time run backwards unannounced
		}
	}
	c.lastWall, c.lastTick = now, tick
	return now, step
}

// real is how long a duration on this clock takes.
func (c *clock) real(d time.Duration) time.Duration { return time.Duration(float64(d) / c.speed) }
