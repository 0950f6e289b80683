package view

import (
	"context"
	"time"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

// Source is the running daemon as its HTTP side sees it. Any goroutine may call it.
type Source interface {
	// State takes a snapshot on the daemon's loop, so callers share one where they can.
	State(ctx context.Context) (*State, error)
	// Changed holds a signal whenever the state may differ from the last snapshot. It has one reader.
	Changed() <-chan struct{}
	// Command takes the same path as an MQTT command, and returns after the commit.
	// A malformed or refused command is a reply that is not OK; an error means that the loop did not answer.
	Command(ctx context.Context, kind wire.CommandKind, payload []byte, by string) (wire.Reply, error)
	// History visits a log's entries from the given time on, oldest first, until visit returns false.
	History(log string, from time.Time, visit func(storage.Entry) bool) error
}
