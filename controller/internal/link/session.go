package link

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/url"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/weldline/weldline/controller/settings"
)

const (
	qos            = 1
	mqtt311        = 4
	refusedFilter  = 0x80
	connectTimeout = 5 * time.Second
	keepAlive      = 10 * time.Second
	patience       = 10 * time.Second // for a write or an acknowledgement
	hangUpMillis   = 250
)

var errFilterRefused = errors.New("the broker refuses the subscription")

// session is one connection with a paho client of its own.
// A client that reconnects by itself reports messages as delivered that the broker never acknowledged.
type session struct {
	client paho.Client
	conn   *conn
	lost   chan error
}

// connect takes options that hold the session's kind, will and handler.
func connect(ctx context.Context, m settings.MQTT, options *paho.ClientOptions) (*session, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	raw, err := dial(ctx, m)
	if err != nil {
		return nil, explain(m, err)
	}
	s := &session{conn: newConn(raw), lost: make(chan error, 1)}
	s.client = paho.NewClient(options.AddBroker(m.URL).
		SetClientID(m.ClientID).SetUsername(m.User).SetPassword(m.Password).
		SetProtocolVersion(mqtt311).SetAutoReconnect(false).SetConnectRetry(false).SetAutoAckDisabled(true).
		SetConnectTimeout(connectTimeout).SetKeepAlive(keepAlive).SetPingTimeout(patience).
		SetLogger(slog.New(slog.DiscardHandler)). // the default formats every packet twice, then drops the text
		SetCustomOpenConnectionFn(func(*url.URL, paho.ClientOptions) (net.Conn, error) { return s.conn, nil }).
		SetConnectionLostHandler(func(_ paho.Client, err error) { s.lost <- err }))
	token := s.client.Connect()
	select {
	case <-token.Done():
		err = token.Error()
	case <-ctx.Done():
		_ = raw.Close()
		token.Wait()
		err = ctx.Err()
	}
	if err != nil {
		s.drop()
		return nil, explain(m, err)
	}
	return s, nil
}

// await never relies on the token alone: after a lost connection it may stay open for ever.
func (s *session) await(ctx context.Context, token paho.Token) error {
	select {
	case <-token.Done():
		return token.Error()
	case err := <-s.lost:
		return err
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(patience):
		return errSilent
	}
}

func (s *session) subscribe(ctx context.Context, filter string) error {
	token := s.client.Subscribe(filter, qos, nil)
	if err := s.await(ctx, token); err != nil {
		return err
	}
	if token.(*paho.SubscribeToken).Result()[filter] == refusedFilter {
		return fmt.Errorf("%w to %s; let our user read it", errFilterRefused, filter)
	}
	return nil
}

// leave ends the session in good order, so that the broker discards the will.
func (s *session) leave() {
	s.client.Disconnect(hangUpMillis)
	_ = s.conn.Close()
}

// drop ends the session without a word, so that the broker sends the will.
func (s *session) drop() {
	_ = s.conn.Close()
	s.client.Disconnect(hangUpMillis)
}
