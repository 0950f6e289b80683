package plc

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/gopcua/opcua/ua"
	"github.com/gopcua/opcua/uacp"
	"github.com/gopcua/opcua/uasc"
)

const (
	// gopcua allocates a whole chunk for each message, however short.
	chunkBytes      = 16 << 10
	leastChunkBytes = 8 << 10
	mostChunkBytes  = 1 << 20
	messageBytes    = 8 << 20
	keyLifetime     = time.Hour
)

var (
	errNotOPCUA    = errors.New("no answer to the OPC UA greeting")
	errClockBehind = errors.New("the channel's keys expired at once")
)

// channel is a TCP connection with a secure channel on it.
//
// It uses gopcua's channel layer directly. The client above that layer cannot be cancelled while it
// greets, panics on a wrong signature, and leaves a session open when a log-in fails or a link is cut.
type channel struct {
	conn   *uacp.Conn
	secure *uasc.SecureChannel
	errs   chan error
}

func (c *connector) openChannel(ctx context.Context, config uasc.Config) (*channel, error) {
	address, err := hostPort(c.robot.Endpoint)
	if err != nil {
		return nil, fail(slowly, err.Error(), "correct the endpoint")
	}
	dialer := net.Dialer{Timeout: c.timing.greet}
	tcp, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	// Closing the socket is the only cancellation that every step below heeds.
	defer context.AfterFunc(ctx, func() { tcp.Close() })()
	ch := &channel{errs: make(chan error, 8)}
	config.Lifetime = uint32(keyLifetime.Milliseconds())
	config.RequestTimeout = c.timing.setUp
	if ch.conn, err = greet(tcp.(*net.TCPConn), c.robot.Endpoint, c.timing.greet); err == nil {
		ch.secure, err = uasc.NewSecureChannel(c.robot.Endpoint, ch.conn, &config, ch.errs)
	}
	if err != nil {
		tcp.Close()
		return nil, err
	}
	err = ch.secure.Open(context.WithoutCancel(ctx))
	if err == nil && c.clockBehind {
		// gopcua expires keys by the server's clock, but finds them only while their number equals
		// the channel's. A renewal gives them another number.
		err = ch.secure.Renew(context.WithoutCancel(ctx))
	}
	if err != nil {
		ch.drop()
		return nil, err
	}
	return ch, nil
}

// greet agrees on the sizes of messages.
func greet(tcp *net.TCPConn, endpoint string, timeout time.Duration) (*uacp.Conn, error) {
	sizes := uacp.Acknowledge{
		ReceiveBufSize: chunkBytes, SendBufSize: chunkBytes,
		MaxMessageSize: messageBytes, MaxChunkCount: messageBytes / leastChunkBytes,
	}
	server, err := uacp.NewConn(tcp, &sizes)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	if err := server.Handshake(ctx, endpoint); err != nil {
		return nil, fmt.Errorf("%w: %w", errNotOPCUA, err)
	}
	// gopcua adopts the server's sizes as they are, though what the server sends is what we receive.
	sizes.ReceiveBufSize = min(max(server.SendBufSize(), chunkBytes), mostChunkBytes)
	sizes.SendBufSize = min(max(server.ReceiveBufSize(), leastChunkBytes), chunkBytes)
	return uacp.NewConn(tcp, &sizes)
}

// call sends one request and waits for its answer. Outside a session, the token is nil.
func call[Answer ua.Response](ctx context.Context, ch *channel, token *ua.NodeID, timeout time.Duration, request ua.Request) (Answer, error) {
	var answer Answer
	// gopcua would spend a sequence number first, and the gap would spoil the closing of the session.
	if err := ctx.Err(); err != nil {
		return answer, err
	}
	err := ch.secure.SendRequestWithTimeout(ctx, request, token, timeout, func(response ua.Response) error {
		var ok bool
		if answer, ok = response.(Answer); !ok {
			return fmt.Errorf("a %T came in answer to a %T", response, request)
		}
		return nil
	})
	if err != nil && ch.keysExpired() {
		err = errClockBehind
	}
	return answer, err
}

// ownCopy parts bytes from the message that they came in. Keeping them would keep its whole chunk,
// and gopcua appends to them, which would overwrite their neighbours.
func ownCopy(field []byte) []byte { return slices.Clip(append([]byte(nil), field...)) }

// keysExpired reports whether an answer was thrown away for want of keys. gopcua tells it only in words.
func (ch *channel) keysExpired() bool {
	for len(ch.errs) > 0 {
		if strings.Contains((<-ch.errs).Error(), "unable to find instance") {
			return true
		}
	}
	return false
}

// close takes leave of the server.
func (ch *channel) close() {
	ch.secure.Close()
	ch.conn.Close()
}

// drop ends a channel whose server may not be listening.
func (ch *channel) drop() {
	ch.conn.Close()
	ch.secure.Close()
}
