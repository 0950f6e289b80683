package plc

import (
	"context"
	"errors"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/rs/zerolog"
)

const (
	applicationName = "Weldline"
	sessionTimeout  = 30 * time.Second
)

// timing holds the time limits, which tests shorten.
type timing struct {
	greet   time.Duration // for each step before any cryptography
	setUp   time.Duration // for each step with it, which takes a small controller seconds
	read    time.Duration
	close   time.Duration
	recheck time.Duration // between two looks at the server's state and namespaces, which also keep the session alive
	allBad  time.Duration // before a session in which no node can be read is first replaced
	session time.Duration // before any session is replaced: gopcua keeps every key that a channel has had
}

var usualTiming = timing{
	greet: 5 * time.Second, setUp: 15 * time.Second, read: 3 * time.Second, close: 2 * time.Second,
	recheck: 10 * time.Second, allBad: 5 * time.Second, session: 24 * time.Hour,
}

// connector opens sessions on one endpoint, one at a time, and remembers what they have taught.
type connector struct {
	robot  Robot
	trust  trustStore
	timing timing
	log    zerolog.Logger

	batch       int     // the most nodes that a read may hold
	clockBehind bool    // see openChannel
	orphan      *ticket // a session that was cut off and may still hold one of the server's few places
}

// ticket is what it takes to activate a session.
type ticket struct {
	token       *ua.NodeID
	nonce       []byte
	certificate []byte
}

func newConnector(robot Robot, options Options) *connector {
	c := &connector{robot: robot, trust: trustStore(options.TrustDir), timing: usualTiming}
	c.log = options.Log.With().Str("endpoint", robot.Endpoint).Logger()
	c.resetBatch()
	return c
}

func (c *connector) resetBatch() {
	c.batch = largestBatch
	if c.robot.Batch > 0 {
		c.batch = min(c.robot.Batch, largestBatch)
	}
}

// connect returns a session that is ready to read.
func (c *connector) connect(ctx context.Context) (s *session, err error) {
	err = c.despiteClock(func() error {
		s, err = c.attempt(ctx)
		return err
	})
	return s, err
}

// despiteClock tries once more when the first attempt reveals that the server's clock is far behind.
func (c *connector) despiteClock(attempt func() error) error {
	err := attempt()
	if errors.Is(err, errClockBehind) && !c.clockBehind {
		c.log.Warn().Msg("the controller's clock is far behind this box's; set both, best by NTP")
		c.clockBehind = true
		return attempt()
	}
	return err
}

func (c *connector) attempt(ctx context.Context) (*session, error) {
	ch, err := c.openChannel(ctx, unsecured)
	if err != nil {
		return nil, err
	}
	s := &session{connector: c, channel: ch}
	offers, err := c.discover(ctx, ch)
	if err == nil {
		s.offer, err = chooseOffer(offers, c.robot)
	}
	if err == nil {
		s.offer.ServerCertificate = ownCopy(s.offer.ServerCertificate)
		err = s.establish(ctx)
	}
	if err == nil {
		err = s.learn(ctx)
	}
	if err != nil {
		s.end(err)
		return nil, err
	}
	return s, nil
}
