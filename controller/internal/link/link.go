// Package link keeps the daemon's connection to its MQTT broker: events and state go out, commands come in.
package link

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"time"
	"unicode"

	paho "github.com/eclipse/paho.mqtt.golang"
	"github.com/rs/zerolog"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/storage"
)

const (
	firstPause = 50 * time.Millisecond
	maxPause   = 2 * time.Second
	steady     = 3 * time.Second // a session this long earns a quick reconnect
)

// Outbox is the queue of events, as the journal offers it.
type Outbox interface {
	Oldest() (storage.Message, bool)
	Delivered(seq uint64)
	Ready() <-chan struct{}
	Waiting() int
}

// Options are all required, but for Log.
type Options struct {
	MQTT     settings.MQTT // with its URL set
	Outbox   Outbox
	Now      func() time.Time // for the time in status
	Log      zerolog.Logger
	Commands chan<- Inbound
}

// Link is the supervisor of the connection. Its methods may be called from any goroutine.
type Link struct {
	options  Options
	retained *retained
	commands *commandQueue

	mu        sync.Mutex
	connected bool
	cause     string
}

// New returns a link that connects once it is Run.
func New(options Options) *Link {
	return &Link{options: options, retained: newRetained(), commands: newCommandQueue(), cause: "connecting"}
}

// Retain publishes state on a topic below the prefix, now and at every later connect. It never blocks.
// Only the newest payload of a topic counts, and nil clears the topic. The payload must not be changed afterwards.
func (l *Link) Retain(topic string, payload []byte) { l.retained.set(topic, payload) }

// State tells whether the broker is connected and, if not, why. A connected link has a cause if it may not read commands.
func (l *Link) State() (connected bool, cause string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.connected, l.cause
}

// Run keeps the link up until ctx ends. It then sends what waits, for a second at most, and reports the daemon offline.
func (l *Link) Run(ctx context.Context) {
	var feeder sync.WaitGroup
	feeder.Go(func() { l.feed(ctx) })
	defer feeder.Wait()
	defer l.setState(false, "stopped")
	for pause := firstPause; ; pause = min(2*pause, maxPause) {
		began := time.Now()
		err := l.serve(ctx)
		if ctx.Err() != nil {
			return
		}
		if connected, _ := l.State(); connected && time.Since(began) >= steady {
			pause = firstPause
		}
		l.report(false, err)
		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-ctx.Done():
			return
		}
	}
}

// serve runs one session. The broker keeps its subscription, so commands sent in our absence arrive, even before we subscribe.
func (l *Link) serve(ctx context.Context) error {
	acks := newAcknowledger()
	s, err := connect(ctx, l.options.MQTT, paho.NewClientOptions().SetCleanSession(false).
		SetBinaryWill(l.topic(wire.TopicStatus), l.status(false), qos, true).
		SetDefaultPublishHandler(func(_ paho.Client, message paho.Message) { l.receive(message, acks) }))
	if err != nil {
		return err
	}
	defer s.drop()
	err = s.subscribe(ctx, commandFilter(l.options.MQTT))
	if err == nil || errors.Is(err, errFilterRefused) { // orders matter more than commands
		l.report(true, err)
		l.retained.replay()
		l.Retain(wire.TopicStatus, l.status(true))
		err = (&sender{Link: l, session: s, acks: acks.granted, ripe: true}).run(ctx)
	}
	if err != nil {
		return fmt.Errorf("lost the broker %s: %w; if this repeats, look for another client with the id %s",
			l.options.MQTT.URL, err, l.options.MQTT.ClientID)
	}
	return l.signOff(ctx, s)
}

// signOff leaves it to the will unless the broker acknowledges that we are offline.
func (l *Link) signOff(ctx context.Context, s *session) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTimeout/2)
	defer cancel()
	err := s.await(ctx, s.client.Publish(l.topic(wire.TopicStatus), qos, true, l.status(false)))
	if err == nil {
		s.leave()
	}
	return err
}

func (l *Link) topic(below string) string { return l.options.MQTT.Prefix + "/" + below }

func commandFilter(m settings.MQTT) string { return m.Prefix + "/" + wire.TopicCommands + "+" }

func (l *Link) status(online bool) []byte {
	payload, _ := json.Marshal(wire.Status{Header: wire.NewHeader(l.options.Now()), Online: online}) // plain fields cannot fail
	return payload
}

// report logs changes only, so that an outage of days does not fill the log.
func (l *Link) report(connected bool, fault error) {
	cause := ""
	if fault != nil {
		cause = fault.Error()
	}
	switch changed := l.setState(connected, cause); {
	case changed && fault == nil:
		l.options.Log.Info().Str("broker", l.options.MQTT.URL).Msg("connected to the broker")
	case changed:
		l.options.Log.Warn().Msg(cause)
	}
}

func (l *Link) setState(connected bool, cause string) (changed bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	changed = connected != l.connected || withoutDigits(cause) != withoutDigits(l.cause)
	l.connected, l.cause = connected, cause
	return changed
}

// withoutDigits hides what differs from one try to the next in the same fault: our port, and the time.
func withoutDigits(cause string) string {
	return strings.Join(strings.FieldsFunc(cause, unicode.IsDigit), "")
}
