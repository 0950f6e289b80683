package search

import "sync/atomic"

// meter counts one worker's effort in steps of roughly ten nanoseconds.
type meter struct {
	steps int64
	stop  *atomic.Bool
}

func (m *meter) spend(steps int) { m.steps += int64(steps) }

func (m *meter) stopped() bool { return m.stop.Load() }

// within reports whether work may go on towards a count of steps.
func (m *meter) within(limit int64) bool { return m.steps < limit && !m.stopped() }
