package controller

import (
	"context"
	"errors"
	"syscall"

	"github.com/weldline/weldline/controller/internal/broker"
	"github.com/weldline/weldline/controller/internal/link"
	"github.com/weldline/weldline/controller/settings"
)

// ProbeBroker tells whether the daemon could use its broker and, if not, the likely cause and the mend.
// For the embedded broker, the port must be free or held by this line's daemon. A running daemon is not disturbed.
func ProbeBroker(ctx context.Context, m settings.MQTT) error {
	if m.URL != "" {
		return link.Probe(ctx, m)
	}
	client, err := broker.Client(m)
	if err != nil {
		return err
	}
	_, err = broker.FreeAddr(m)
	if errors.Is(err, syscall.EADDRINUSE) && link.FindDaemon(ctx, client) == nil {
		return nil
	}
	return err
}
