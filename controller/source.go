package controller

import (
	"context"
	"errors"
	"time"

	"github.com/weldline/weldline/controller/internal/view"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

var errStopping = errors.New("the daemon is stopping")

// call runs a function on the loop and waits for it.
func (d *daemon) call(ctx context.Context, f func()) error {
	done := make(chan struct{})
	select {
	case d.calls <- func() { f(); close(done) }:
		<-done
		return nil
	case <-d.stopped:
		return errStopping
	case <-ctx.Done():
		return ctx.Err()
	}
}

// source is the daemon as the board sees it.
type source struct{ *daemon }

func (s source) State(ctx context.Context) (state *view.State, err error) {
	err = s.call(ctx, func() {
		state = s.core.Snapshot(s.now())
		state.Speed, state.Version, state.Broker.Waiting = s.clock.speed, s.Version, s.journal.Waiting()
		state.Broker.Connected, state.Broker.Cause = s.link.State()
	})
	return state, err
}

func (s source) Changed() <-chan struct{} { return s.changed }

func (s source) Command(ctx context.Context, kind wire.CommandKind, payload []byte, by string) (reply wire.Reply, err error) {
	err = s.call(ctx, func() {
		s.drainPolls()
		reply = s.core.Command(s.now(), kind, payload, by)
		s.tick()
	})
	return reply, err
}

func (s source) History(log string, from time.Time, visit func(storage.Entry) bool) error {
	return s.store.History(log, from, visit)
}
