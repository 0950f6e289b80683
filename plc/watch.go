package plc

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gopcua/opcua/ua"
)

var errReplace = errors.New("the session is due to be replaced")

// Watch polls the robots until ctx ends, and returns once every session is closed.
//
// It calls deliver after each round and after each failed attempt, from one goroutine for each
// endpoint. The receiver may keep the Poll, but must not change its Robots, which polls share.
func Watch(ctx context.Context, robots []Robot, options Options, deliver func(Poll)) {
	var running sync.WaitGroup
	for _, s := range supervisors(robots, options) {
		running.Go(func() { s.run(ctx, deliver) })
	}
	running.Wait()
	<-ctx.Done()
}

// Probe reads each endpoint once, all at the same time, and returns the outcomes in the robots' order.
func Probe(ctx context.Context, robots []Robot, options Options) []Poll {
	all := supervisors(robots, options)
	polls := make([]Poll, len(all))
	var running sync.WaitGroup
	for i, s := range all {
		running.Go(func() { polls[i] = s.probe(ctx) })
	}
	running.Wait()
	return polls
}

// supervisor keeps one endpoint connected and polled.
type supervisor struct {
	*connector
	robots []string
	every  time.Duration
	epoch  time.Time // shared by all endpoints, so that their rounds fall together

	failures  int           // since the last good round
	lastPace  pace          // of the last failure
	lastCause string        // empty while all is well
	stillborn int           // sessions in a row that died in their first round
	patience  time.Duration // added to timing.allBad
}

// supervisors groups the robots by endpoint. Robots that differ in their protection or log-in get a
// session each, so that none is read with less than it asks for.
func supervisors(robots []Robot, options Options) []*supervisor {
	type access struct {
		endpoint, fingerprint, user, password string
		security                              Security
		clear                                 bool
	}
	var all []*supervisor
	shared := map[access]*supervisor{}
	epoch := time.Now()
	for _, robot := range robots {
		key := access{strings.TrimSuffix(robot.Endpoint, "/"), robot.Fingerprint, robot.User, robot.Password, robot.Security, robot.ClearPassword}
		s := shared[key]
		if s == nil {
			s = &supervisor{connector: newConnector(robot, options), every: cmp.Or(max(options.Every, 0), time.Second), epoch: epoch}
			s.robot.Guns = nil
			shared[key], all = s, append(all, s)
		}
		s.robots = slices.Clip(append(s.robots, robot.ID))
		s.robot.Guns = append(s.robot.Guns, robot.Guns...)
		if robot.Batch > 0 {
			s.robot.Batch = min(robot.Batch, s.batch)
			s.resetBatch()
		}
	}
	return all
}

func (s *supervisor) probe(ctx context.Context) Poll {
	session, err := s.connect(ctx)
	if err != nil {
		return s.faultPoll(explain(err))
	}
	readings, err := newReader(session, s.robot.Guns, s.every).round(ctx)
	session.end(err)
	if err != nil {
		return s.faultPoll(explain(err))
	}
	return Poll{Endpoint: s.robot.Endpoint, Robots: s.robots, Started: session.started, Readings: readings}
}

func (s *supervisor) faultPoll(f *failure) Poll {
	return Poll{Endpoint: s.robot.Endpoint, Robots: s.robots, Fault: &f.Fault}
}

func (s *supervisor) run(ctx context.Context, deliver func(Poll)) {
	for {
		session, err := s.connect(ctx)
		if err == nil {
			err = s.poll(ctx, session, deliver)
			session.end(err)
		}
		if ctx.Err() != nil {
			return
		}
		if errors.Is(err, errReplace) {
			continue
		}
		f := explain(err)
		s.report(f, deliver)
		if f.pace != s.lastPace {
			// After a long outage, a single refusal must not cost the longest pause.
			s.failures, s.lastPace = min(s.failures, 1), f.pace
		}
		if !sleep(ctx, f.pace.pause(s.failures)) {
			return
		}
		s.failures++
	}
}

func (s *supervisor) report(f *failure, deliver func(Poll)) {
	if f.Cause != s.lastCause {
		s.log.Warn().Strs("robots", s.robots).Str("cause", f.Cause).Str("mend", f.Mend).Msg("robot cannot be read")
		s.lastCause = f.Cause
	}
	deliver(s.faultPoll(f))
}

// poll delivers rounds until the session is of no more use.
func (s *supervisor) poll(ctx context.Context, session *session, deliver func(Poll)) error {
	r := newReader(session, s.robot.Guns, s.every)
	opened := time.Now()
	lastGood := opened
	for first := true; ; first = false {
		readings, err := r.round(ctx)
		if errors.Is(err, ua.StatusBadTimeout) {
			// One late answer is no reason to give up a session; two in a row are.
			s.report(explain(err), deliver)
			readings, err = r.round(ctx)
		}
		if first {
			s.noteFirstRound(err, len(r.nodes))
		}
		if err != nil {
			return err
		}
		if s.lastCause != "" || first && s.patience == 0 {
			s.log.Info().Strs("robots", s.robots).Msg("robot connected")
		}
		s.failures, s.lastCause = 0, ""
		if len(readings) == 0 || slices.ContainsFunc(readings, func(r Reading) bool { return r.Welds.Good }) {
			lastGood, s.patience = time.Now(), 0
		}
		deliver(Poll{Endpoint: s.robot.Endpoint, Robots: s.robots, Started: session.started, Readings: readings})
		if err := s.awaitTick(ctx, session); err != nil {
			return err
		}
		switch {
		case time.Since(opened) > s.timing.session:
			s.resetBatch()
			return errReplace
		case time.Since(lastGood) > s.every+s.timing.allBad+s.patience:
			// After a restart, some servers know their nodes again only in a new session.
			s.patience = min(2*s.patience+s.timing.allBad, rarely.longest)
			return errReplace
		}
	}
}

// noteFirstRound shrinks the batch for a server that hangs up or falls silent on a read that is too large.
func (s *supervisor) noteFirstRound(err error, nodes int) {
	if _, explained := errors.AsType[*failure](err); err == nil || explained {
		s.stillborn = 0
		return
	}
	if s.stillborn++; s.stillborn >= 2 && s.batch > 1 {
		s.shrinkBatch(min(s.batch, nodes))
	}
}

// awaitTick sleeps until the next round, and keeps the session alive if that is far off.
func (s *supervisor) awaitTick(ctx context.Context, session *session) error {
	next := s.epoch.Add(time.Since(s.epoch).Truncate(s.every) + s.every)
	for time.Until(next) > session.recheck {
		sleep(ctx, session.recheck)
		if err := session.check(ctx); err != nil {
			return err
		}
	}
	sleep(ctx, time.Until(next))
	return ctx.Err()
}
