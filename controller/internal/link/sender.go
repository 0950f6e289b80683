package link

import (
	"context"
	"errors"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/weldline/weldline/controller/internal/wire"
)

const (
	batchTopics    = 128                   // the most state that can be ahead of an order
	batchLinger    = 50 * time.Millisecond // for more state to join a batch
	eventsPerBatch = 64                    // a long run of events does not hold state back for ever
	statusInterval = 30 * time.Second
	drainTimeout   = time.Second
)

var errSilent = errors.New("the broker has stopped answering")

// flight is something sent that waits for its acknowledgement. The zero value is nothing.
type flight struct {
	token paho.Token
	since time.Time
}

func (f flight) idle() bool { return f.token == nil }

func (f flight) done() <-chan struct{} {
	if f.idle() {
		return nil
	}
	return f.token.Done()
}

func (f flight) overdue() bool { return !f.idle() && time.Since(f.since) > patience }

// sender does all publishing in one session. It keeps one event in flight, which keeps their order, and one batch of state.
type sender struct {
	*Link
	*session
	acks <-chan paho.Message

	event     flight
	seq       uint64
	eventsRun int // since the last batch

	states    flight
	batch     []state
	lingering <-chan time.Time
	ripe      bool // the waiting state has lingered enough
}

// run sends until the session fails, or ctx ends and all is sent or time is up.
func (s *sender) run(ctx context.Context) error {
	watch, refresh := time.NewTicker(patience/4), time.NewTicker(statusInterval)
	defer watch.Stop()
	defer refresh.Stop()
	stop := ctx.Done()
	var drainEnd <-chan time.Time
	for {
		s.ripe = s.ripe || drainEnd != nil
		s.sendEvent()
		s.sendState()
		if drainEnd != nil && s.event.idle() && s.states.idle() && len(s.acks) == 0 {
			return nil
		}
		var err error
		select {
		case <-s.options.Outbox.Ready():
		case <-s.retained.changed:
		case <-s.lingering:
			s.lingering, s.ripe = nil, true
		case <-s.event.done():
			err = s.eventLanded()
		case <-s.states.done():
			err = s.stateLanded()
		case command := <-s.acks:
			command.Ack()
		case <-refresh.C:
			s.Retain(wire.TopicStatus, s.status(true))
		case <-watch.C:
			if s.event.overdue() || s.states.overdue() {
				err = errSilent
			}
		case err = <-s.lost:
		case <-stop:
			stop, drainEnd = nil, time.After(drainTimeout)
		case <-drainEnd:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (s *sender) publish(topic string, retain bool, payload []byte) flight {
	return flight{s.client.Publish(s.topic(topic), qos, retain, payload), time.Now()}
}

func (s *sender) sendEvent() {
	if !s.event.idle() {
		return
	}
	if message, found := s.options.Outbox.Oldest(); found {
		s.event, s.seq = s.publish(message.Topic, false, message.Payload), message.Seq
		s.eventsRun++
	}
}

func (s *sender) eventLanded() error {
	err := s.event.token.Error()
	if err == nil {
		s.options.Outbox.Delivered(s.seq)
		signal(s.commands.drained)
	}
	s.event = flight{}
	return err
}

func (s *sender) sendState() {
	waiting := s.retained.waiting()
	switch {
	case waiting == 0 || !s.states.idle():
	case !s.ripe && waiting < batchTopics:
		if s.lingering == nil {
			s.lingering = time.After(batchLinger)
		}
	case s.event.idle() || s.eventsRun > eventsPerBatch:
		s.batch = s.retained.take(batchTopics)
		s.conn.gather(len(s.batch))
		for _, next := range s.batch {
			s.states = s.publish(next.topic, true, next.payload) // a broker acknowledges in order, so the last stands for all
		}
		s.ripe, s.eventsRun = waiting > batchTopics, 0
	}
}

func (s *sender) stateLanded() error {
	err := s.states.token.Error()
	if err == nil {
		s.retained.delivered(s.batch)
	}
	s.states = flight{}
	return err
}
