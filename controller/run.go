// Package controller is the daemon: one loop that feeds readings, commands and the time to the decisions,
// and carries out what they ask for.
package controller

import (
	"context"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/plc"
)

// Config is what the daemon runs on. A configs.Config converts to it.
type Config struct {
	Control settings.Control
	MQTT    settings.MQTT
	HTTP    settings.HTTP
	Robots  []plc.Robot
	DataDir string
}

// Options ties the daemon to its process. Each may be left out.
type Options struct {
	Log     zerolog.Logger
	Version string
	Reloads <-chan Reload
	Ready   func(Addresses) // called once the daemon serves, and again if it had to reopen its ports
	Alive   func()          // called by the loop itself, about once a second or more often

	// Now and Speed replace the real clock by one that runs Speed times as fast.
	// The configuration's durations are then on that clock, apart from the planner's time limit.
	Now   func() time.Time
	Speed float64
}

// Reload is the configuration read again, or why it could not be.
type Reload struct {
	Config Config
	Err    error
}

// Addresses tells where a running daemon listens, as host:port. What it does not serve is empty.
type Addresses struct {
	Broker string
	HTTP   string
}

// restart is a reason to close everything and open it again.
type restart struct {
	config  Config
	between func() // runs while the store is closed
}

// Run serves one line until the context ends. No robot or broker has to be reachable.
func Run(ctx context.Context, config Config, options Options) error {
	clock := newClock(options.Now, options.Speed)
	d, err := open(config, options, clock)
	for err == nil {
		next := d.loop(ctx)
		config = d.config
		if err := d.close(); next == nil {
			return err
		}
		if next.between != nil {
			next.between()
		}
		var refused error
		if d, refused = open(next.config, options, clock); refused != nil {
			if d, err = open(config, options, clock); err == nil {
				d.core.Alarm(d.now(), wire.AlarmConfigRejected, rejection(refused))
			}
		}
	}
	return err
}

func rejection(cause error) string {
	return fmt.Sprintf("The new configuration was refused, and the old one stays in force: %v", cause)
}
