package search

import (
	"context"
	"sync/atomic"
)

// meter counts one worker's effort in steps of roughly ten nanoseconds, and tells it when to stop.
type meter struct {
	steps int64
	ctx   context.Context
	stop  *atomic.Bool // follows ctx, and is cheap enough to read in an inner loop
}

func (m *meter) spend(steps int) { m.steps += int64(steps) }

func (m *meter) stopped() bool { return m.stop.Load() }

// within reports whether work may go on towards a count of steps.
func (m *meter) within(limit int64) bool { return m.steps < limit && !m.stopped() }
