package board

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/weldline/weldline/controller/internal/view"
)

const (
	loopTimeout = 5 * time.Second        // for the daemon's loop to answer
	snapshotGap = 20 * time.Millisecond  // the least rest that the loop gets between two snapshots
	frameGap    = 500 * time.Millisecond // between two updates of the browsers
	heartbeat   = 3 * time.Second        // browsers are updated this often even if nothing changes
)

var errNoAnswer = errors.New("the daemon's loop does not answer")

// snapshot is one state of the daemon, shared by all who ask for it.
type snapshot struct {
	*view.State
	revision uint64
	asked    time.Time
	pages    sync.Map // rendered from it, by pageKey
}

// feed takes snapshots on demand, one at a time and at a bounded rate. While nobody asks, it takes none.
type feed struct {
	source    view.Source
	revisions atomic.Uint64

	turn   chan struct{} // held while a snapshot is taken; guards latest and rested
	latest *snapshot
	rested time.Time

	wanted chan struct{} // a browser waits for the next frame
	frame  atomic.Pointer[frame]
}

// frame is the snapshot that browsers are shown.
type frame struct {
	snapshot *snapshot // nil before the first
	shown    time.Time
	replaced chan struct{}
}

func newFeed(source view.Source) *feed {
	f := &feed{source: source, turn: make(chan struct{}, 1), wanted: make(chan struct{}, 1)}
	f.frame.Store(&frame{replaced: make(chan struct{})})
	return f
}

// now gives a snapshot that holds everything committed before the call.
func (f *feed) now(ctx context.Context) (*snapshot, error) { return f.since(ctx, time.Now()) }

// recent gives a snapshot that may be a second old.
func (f *feed) recent(ctx context.Context) (*snapshot, error) {
	return f.since(ctx, time.Now().Add(-time.Second))
}

func (f *feed) since(ctx context.Context, t time.Time) (*snapshot, error) {
	ctx, cancel := context.WithTimeout(ctx, loopTimeout)
	defer cancel()
	select {
	case f.turn <- struct{}{}:
		defer func() { <-f.turn }()
	case <-ctx.Done():
		return nil, errNoAnswer
	}
	if f.latest != nil && f.latest.asked.After(t) {
		return f.latest, nil
	}
	if !sleepUntil(ctx, f.rested) {
		return nil, errNoAnswer
	}
	asked := time.Now()
	state, err := f.source.State(ctx)
	// Resting as long as the snapshot took leaves the loop half its time, however large the line.
	f.rested = time.Now().Add(min(max(snapshotGap, time.Since(asked)), frameGap))
	if err != nil {
		return nil, errNoAnswer
	}
	f.latest = &snapshot{State: state, revision: f.revisions.Add(1), asked: asked}
	return f.latest, nil
}

// after waits for a frame that is newer than the revision. A browser asks again once it has drawn
// the last, so a slow one misses frames and has no queue.
func (f *feed) after(ctx context.Context, revision uint64) (*snapshot, error) {
	if revision == 0 || revision > f.revisions.Load() { // none, or one from before a restart
		return f.now(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, heartbeat+loopTimeout)
	defer cancel()
	for {
		current := f.frame.Load()
		if s := current.snapshot; s != nil && s.revision > revision && time.Since(current.shown) < heartbeat {
			return s, nil
		}
		select {
		case f.wanted <- struct{}{}:
		default:
		}
		select {
		case <-current.replaced:
		case <-ctx.Done():
			return nil, errNoAnswer
		}
	}
}

// follow makes a new frame whenever a browser waits and the state has changed.
func (f *feed) follow(ctx context.Context) {
	for {
		select {
		case <-f.wanted:
		case <-ctx.Done():
			return
		}
		last := f.frame.Load()
		sleepUntil(ctx, last.shown.Add(frameGap))
		select {
		case <-f.source.Changed():
		case <-time.After(time.Until(last.shown.Add(heartbeat))):
		case <-ctx.Done():
			return
		}
		next := &frame{shown: time.Now(), replaced: make(chan struct{})}
		next.snapshot, _ = f.now(ctx) // without one, the browsers' waits run out and they say so
		f.frame.Store(next)
		close(last.replaced)
	}
}

func sleepUntil(ctx context.Context, t time.Time) bool {
	select {
	case <-time.After(time.Until(t)):
		return true
	case <-ctx.Done():
		return false
	}
}
