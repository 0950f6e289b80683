package controller

import (
	"context"
	"errors"
	"fmt"
	"net"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/weldline/weldline/controller/internal/board"
	"github.com/weldline/weldline/controller/internal/broker"
	"github.com/weldline/weldline/controller/internal/core"
	"github.com/weldline/weldline/controller/internal/journal"
	"github.com/weldline/weldline/controller/internal/link"
	"github.com/weldline/weldline/controller/internal/replan"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

// daemon is everything that is open while the loop runs. Apart from its channels, only the loop touches it.
type daemon struct {
	Options
	config Config
	clock  *clock

	store   *storage.Store
	journal *journal.Journal
	core    *core.Core
	broker  *broker.Broker // nil with an outside broker
	link    *link.Link
	board   *board.Board

	polls    chan stampedPoll
	commands chan link.Inbound
	planned  chan replan.Result
	calls    chan func()
	changed  chan struct{}
	stopped  chan struct{}

	stopPolling, stopSearch context.CancelFunc
	background              context.Context
	stopBackground          context.CancelFunc
	workers                 sync.WaitGroup
	closers                 []func() error // run last to first

	timer        *time.Timer // for the next tick
	tickAt       time.Time
	openedAt     time.Time
	committedAt  time.Time
	checkpointAt time.Time
	unlinkedAt   time.Time
	unacked      []func()
	next         *restart
}

// open takes the data folder and the ports, and starts everything around the loop.
func open(config Config, options Options, clock *clock) (*daemon, error) {
	d := &daemon{
		Options: options, config: config, clock: clock, timer: time.NewTimer(heartbeat), openedAt: time.Now(), checkpointAt: time.Now(),
		commands: make(chan link.Inbound, 64), planned: make(chan replan.Result), calls: make(chan func()),
		changed: make(chan struct{}, 1), stopped: make(chan struct{}), stopPolling: func() {}, stopSearch: func() {},
	}
	d.background, d.stopBackground = context.WithCancel(context.Background())
	var addresses Addresses
	for _, step := range []func(*Addresses) error{d.openState, d.openHTTP, d.openMQTT} {
		if err := step(&addresses); err != nil {
			return nil, errors.Join(err, d.close())
		}
	}
	d.startPolling()
	d.workers.Go(d.keepStore)
	d.Log.Info().Str("line", config.Control.Name).Int("guns", len(config.Control.Guns)).Str("version", d.Version).
		Str("http", addresses.HTTP).Str("embedded_broker", addresses.Broker).Msg("running")
	if d.Ready != nil {
		d.Ready(addresses)
	}
	return d, nil
}

func (d *daemon) openState(*Addresses) error {
	now, _ := d.clock.read()
	store, recovery, err := storage.Open(d.config.DataDir, now)
	if err != nil {
		return err
	}
	d.store, d.closers = store, append(d.closers, store.Close)
	records, err := store.Records()
	if err != nil {
		return err
	}
	if d.journal, err = journal.Open(store); err != nil {
		return err
	}
	if d.core, err = core.New(d.config.Control, records, now, recovery); err != nil {
		return fmt.Errorf("%s: %w", d.config.DataDir, err)
	}
	d.core.Listening(false)
	d.core.Alarm(now, wire.AlarmConfigRejected, "")
	return nil
}

func (d *daemon) openHTTP(addresses *Addresses) (err error) {
	cfg := d.config.HTTP
	if d.board, err = board.New(board.Options{HTTP: cfg, Source: source{d}, Log: d.Log}); err != nil {
		return err
	}
	d.serveSocket()
	if cfg.Listen == "" {
		return nil
	}
	listener, err := net.Listen("tcp", cfg.Listen)
	if err != nil && cfg.Optional {
		d.Log.Warn().Err(err).Msg("no board, as its default port is taken; set http.listen")
		return nil
	}
	if err != nil {
		return fmt.Errorf("http.listen: %w", err)
	}
	addresses.HTTP = listener.Addr().String()
	d.workers.Go(func() {
		if err := d.board.Serve(d.background, listener); err != nil {
			d.Log.Error().Err(err).Msg("the board has stopped")
		}
	})
	return nil
}

func (d *daemon) openMQTT(addresses *Addresses) (err error) {
	client := d.config.MQTT
	if client.URL == "" {
		if d.broker, err = broker.Start(client, filepath.Join(d.config.DataDir, "broker"), d.Log); err != nil {
			return err
		}
		d.closers = append(d.closers, func() error { d.broker.Close(); return nil })
		client, addresses.Broker = d.broker.Client(), d.broker.Addr()
		d.workers.Go(d.watchBroker)
	} else {
		d.core.Alarm(d.now(), wire.AlarmBrokerStoreFull, "") // left from a run with the embedded broker
	}
	d.link = link.New(link.Options{MQTT: client, Outbox: d.journal, Now: d.clock.wall, Log: d.Log, Commands: d.commands})
	d.workers.Go(func() { d.link.Run(d.background) })
	return nil
}

// close stops what open started, however far that got.
func (d *daemon) close() error {
	close(d.stopped)
	d.stopBackground()
	d.workers.Wait()
	var errs []error
	if d.journal != nil && d.journal.Owes() {
		_, err := d.journal.Commit(storage.Batch{}) // what the link sent as it stopped
		errs = append(errs, err)
	}
	for _, closer := range slices.Backward(d.closers) {
		errs = append(errs, closer())
	}
	return errors.Join(errs...)
}
