package controller

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/weldline/weldline/controller/internal/core"
	"github.com/weldline/weldline/controller/internal/link"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

const (
	// gather lets the other endpoints' polls of a round arrive, so that one tick and one commit serve them all.
	gather = 25 * time.Millisecond
	// heartbeat is a little over the usual poll, so that it costs no wake-up while robots answer.
	heartbeat = 1100 * time.Millisecond
	// freshFor is how old a count may be, which is the slack that the ledger allows.
	freshFor = time.Second
	// owedFor is how long a commit that nobody waits for may be put off.
	owedFor = time.Second
	// backlogFor is how long after the last look at a lost link a command may still be an old one.
	backlogFor = 3 * time.Second
	// reopenAfter keeps a store that is damaged again and again from taking all our time.
	reopenAfter = 10 * time.Second
)

// loop owns the decisions. It returns nil when the context ends.
func (d *daemon) loop(ctx context.Context) *restart {
	d.tick()
	for d.next == nil && ctx.Err() == nil {
		select {
		case <-ctx.Done():
			continue
		case poll := <-d.polls:
			d.observe(poll)
			d.tickIn(min(gather, time.Until(d.tickAt)))
			continue
		case call := <-d.calls:
			call()
			if !d.core.Pending() {
				continue // a snapshot must not count as a change, or watchers would ask for ever
			}
		case command := <-d.commands:
			d.obey(command)
		case result := <-d.planned:
			d.core.Planned(d.now(), result)
		case reload := <-d.Reloads:
			d.reload(reload)
		case <-d.timer.C:
		}
		d.tick()
	}
	d.drainPolls()
	d.core.Closing()
	d.carryOut()
	if ctx.Err() != nil && (d.next == nil || d.next.between == nil) {
		return nil
	}
	return d.next
}

// now is the time for the next event. The decisions learn of a stepped clock first.
func (d *daemon) now() time.Time {
	now, step := d.clock.read()
	if step != 0 {
		d.core.ClockStepped(now, step)
	}
	return now
}

func (d *daemon) drainPolls() {
	for range len(d.polls) {
		d.observe(<-d.polls)
	}
}

// observe drops counts that waited while the loop was held up, as by a slow disk.
// Taken for current, they would make the next ones look like a jump.
func (d *daemon) observe(poll stampedPoll) {
	if poll.Fault != nil || time.Since(poll.at) <= freshFor {
		d.core.Observe(d.now(), poll.Poll)
	}
}

// obey takes a command and those that wait behind it, so that a burst shares a commit.
func (d *daemon) obey(command link.Inbound) {
	d.drainPolls()
	for waiting := len(d.commands); ; waiting-- {
		d.core.Command(d.now(), command.Kind, command.Payload, core.ByMQTT)
		d.unacked = append(d.unacked, command.Ack)
		if waiting == 0 {
			return
		}
		command = <-d.commands
	}
}

// tick lets the decisions act on the time, and sets the timer for the next.
func (d *daemon) tick() {
	d.drainPolls()
	now := d.now()
	d.core.Listening(d.listening())
	d.core.Tick(now)
	wake := d.core.Wake() // before the commit, during which a break may begin
	if time.Since(d.checkpointAt) >= d.clock.real(d.config.Control.Checkpoint) {
		d.checkpointAt = time.Now()
		d.core.Checkpoint()
	}
	if d.journal.Waiting() == 0 {
		d.core.Alarm(now, wire.AlarmOutboxFull, "")
	}
	d.carryOut()
	if d.Alive != nil {
		d.Alive()
	}
	d.tickIn(min(d.clock.real(wake.Sub(d.now())), heartbeat))
}

func (d *daemon) tickIn(wait time.Duration) {
	d.tickAt = time.Now().Add(wait)
	d.timer.Reset(wait)
}

// listening reports that the broker is connected, and has had the time to hand over the commands that it kept for us.
func (d *daemon) listening() bool {
	if connected, _ := d.link.State(); !connected || d.unlinkedAt.IsZero() {
		d.unlinkedAt = time.Now()
	}
	return time.Since(d.unlinkedAt) > backlogFor
}

// carryOut commits the pending effects, and only then lets the world see them.
func (d *daemon) carryOut() {
	d.commit()
	if d.core.Pending() {
		d.commit() // an alarm about the commit itself
	}
	d.core.Retained(d.link.Retain)
	select {
	case d.changed <- struct{}{}:
	default:
	}
}

func (d *daemon) commit() {
	if !d.core.Pending() && (!d.journal.Owes() || time.Since(d.committedAt) < owedFor) {
		return
	}
	effects := d.core.Effects()
	shed, err := d.journal.Commit(d.core.Batch(effects))
	d.committedAt = time.Now()
	d.follow(effects)
	if shed > 0 {
		d.core.Alarm(d.now(), wire.AlarmOutboxFull, "The broker has been away so long that the outbox is full. Notices, then replies, then alarms, then the oldest orders are dropped.")
	}
	if err != nil {
		d.storeFailed(err)
		return
	}
	d.core.Alarm(d.now(), wire.AlarmStoreFailing, "")
	for _, ack := range d.unacked {
		ack()
	}
	d.unacked = nil
}

func (d *daemon) follow(effects core.Effects) {
	logEffects(d.Log, effects)
	if effects.Search != nil {
		d.startSearch(*effects.Search)
	}
}

func (d *daemon) storeFailed(err error) {
	d.core.Alarm(d.now(), wire.AlarmStoreFailing, fmt.Sprintf("State cannot be saved: %v. Orders still go out, but a restart now would lose counts.", err))
	if errors.Is(err, storage.ErrDamaged) && time.Since(d.openedAt) > reopenAfter && d.next == nil {
		d.next = &restart{config: d.config, between: d.rescue}
	}
}
