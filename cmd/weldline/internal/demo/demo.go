// Package demo runs the daemon beside simulated robots, a crew and an MES, which know it only from outside.
package demo

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/rs/zerolog"

	"github.com/weldline/weldline/configs"
	"github.com/weldline/weldline/controller"
	"github.com/weldline/weldline/plc/simulator"
)

//go:embed weldline.yaml
var configHead string

const (
	firstBreak = 7*time.Hour + 45*time.Minute // as in weldline.yaml
	leadIn     = 6 * time.Second              // of real time, before that break
	counter    = "Gun.Welds"
)

// wear is the used life of each station's cap at the start. It makes some of them due at the first break.
var wear = []int{2450, 700, 2800, 1350, 2300}

// Options sets up a demo.
type Options struct {
	Out     io.Writer
	Log     zerolog.Logger
	Version string
	Speed   float64
}

// Run plays the line until the context ends.
func Run(ctx context.Context, options Options) error {
	dir, err := os.MkdirTemp("", "weldline-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	robots := make([]*simulator.Robot, len(wear))
	for i := range robots {
		if robots[i], err = simulator.Start(0, counter); err != nil {
			return err
		}
		defer robots[i].Close()
	}
	config, err := configure(dir, robots)
	if err != nil {
		return err
	}

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	now := fastClock(options.Speed)
	ready, ended := make(chan controller.Addresses, 1), make(chan error, 1)
	go func() {
		defer stop()
		ended <- controller.Run(ctx, controller.Config(*config), controller.Options{
			Log: options.Log, Version: options.Version, Now: now, Speed: options.Speed,
			Ready: func(addresses controller.Addresses) { ready <- addresses },
		})
	}()
	select {
	case addresses := <-ready:
		greet(options, config.MQTT.Prefix, addresses)
		err = newPlant(config, robots, now, options).run(ctx, addresses)
	case <-ctx.Done():
	}
	stop()
	return errors.Join(err, <-ended)
}

// configure writes the files that an engineer would, and loads them.
func configure(dir string, robots []*simulator.Robot) (*configs.Config, error) {
	text := configHead
	for i, robot := range robots {
		text += fmt.Sprintf("  - {id: R%[1]d, endpoint: %[2]q, security: none, guns: [{id: G%[1]d, station: S%[1]d, welds: {node: %[3]q}}]}\n",
			i+1, robot.Endpoint(), robot.Node(counter))
	}
	path := filepath.Join(dir, "weldline.yaml")
	err := errors.Join(os.WriteFile(path, []byte(text), 0o600), os.WriteFile(filepath.Join(dir, "line.yaml"), configs.SampleLine(), 0o600))
	if err != nil {
		return nil, err
	}
	config, err := configs.Load(path)
	if err != nil {
		return nil, err
	}
	config.MQTT.Listen, config.HTTP.Listen = orFreePort(config.MQTT.Listen), orFreePort(config.HTTP.Listen)
	return config, nil
}

func orFreePort(address string) string {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return "127.0.0.1:0"
	}
	_ = listener.Close()
	return address
}

// fastClock starts shortly before today's first break.
func fastClock(speed float64) func() time.Time {
	started := time.Now()
	origin := started.UTC().Truncate(24 * time.Hour).Add(firstBreak)
	return func() time.Time { return origin.Add(time.Duration(float64(time.Since(started)-leadIn) * speed)) }
}

func greet(options Options, prefix string, addresses controller.Addresses) {
	host, port, _ := net.SplitHostPort(addresses.Broker)
	fmt.Fprintf(options.Out, `Weldline demo: %d simulated robots weld the example line at %g times real speed.

  Board       http://%s/   (confirm changes there, or alter the demand)
  Subscribe   mosquitto_sub -h %s -p %s -v -t '%s/#'
  Stop        Ctrl-C

What follows is what an MQTT subscriber receives, at the line's time.

`, len(wear), options.Speed, addresses.HTTP, host, port, prefix)
}
