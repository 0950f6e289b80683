// Package broker runs nats-server inside the daemon, as its MQTT broker where the plant names none.
package broker

import (
	"errors"
	"fmt"
	"net"
	"strconv"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/rs/zerolog"

	"github.com/weldline/weldline/controller/settings"
)

const (
	startTimeout    = 30 * time.Second
	maxPayloadBytes = 8 << 20
)

// Broker is a running embedded broker.
type Broker struct {
	server *server.Server
	addr   string
	client settings.MQTT
}

// Start listens at m.Listen, whose port may be 0, and keeps subscribers' sessions in dir.
func Start(m settings.MQTT, dir string, log zerolog.Logger) (*Broker, error) {
	addr, err := FreeAddr(m)
	if err != nil {
		return nil, err
	}
	secure, err := serverTLS(m)
	if err != nil {
		return nil, err
	}
	m.Listen = addr
	client, err := Client(m)
	if err != nil {
		return nil, err
	}
	host, portText, _ := net.SplitHostPort(addr)
	port, _ := strconv.Atoi(portText)
	s, err := launch(&server.Options{
		ServerName: "weldline", DontListen: true, NoSigs: true, MaxPayload: maxPayloadBytes,
		JetStream: true, StoreDir: dir, JetStreamMaxStore: 2 * maxQueueBytes, JetStreamMaxMemory: maxQueueBytes,
		SyncAlways: true,
		MQTT:       server.MQTTOpts{Host: host, Port: port, Username: m.User, Password: m.Password, TLSConfig: secure},
	}, log)
	if err != nil {
		return nil, fmt.Errorf("embedded broker on %s: %w", addr, err)
	}
	return &Broker{server: s, addr: addr, client: client}, nil
}

// FreeAddr returns the address on which Start would listen, or why it cannot.
func FreeAddr(m settings.MQTT) (string, error) {
	addr, err := net.ResolveTCPAddr("tcp", m.Listen)
	if err != nil {
		return "", fmt.Errorf("mqtt.listen: %w", err)
	}
	if !addr.IP.IsLoopback() && (m.User == "" || m.Password == "") {
		return "", fmt.Errorf("mqtt.listen: %s is open to the network, so it needs a user and a password", m.Listen)
	}
	listener, err := net.ListenTCP("tcp", addr)
	if err != nil {
		return "", fmt.Errorf("embedded broker: %w; choose another mqtt.listen, or name the broker that runs there in mqtt.url", err)
	}
	addr.Port = listener.Addr().(*net.TCPAddr).Port
	return addr.String(), listener.Close()
}

func launch(options *server.Options, log zerolog.Logger) (*server.Server, error) {
	s, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	messages := &logger{log: log, fatal: make(chan string, 1)}
	s.SetLogger(messages, false, false)
	s.Start()
	select {
	case cause := <-messages.fatal:
		err = errors.New(cause)
	default:
		if !s.ReadyForConnections(startTimeout) {
			err = errors.New("it did not become ready")
		} else {
			err = shapeStreams(s)
		}
	}
	if err != nil {
		s.Shutdown()
		return nil, err
	}
	return s, nil
}

// Addr is the host and port on which the broker listens.
func (b *Broker) Addr() string { return b.addr }

// Client says how the daemon reaches this broker.
func (b *Broker) Client() settings.MQTT { return b.client }

// Usage is the share of the room for absent subscribers' messages that is taken. At 1 the oldest are dropped.
func (b *Broker) Usage() float64 {
	return min(1, float64(b.server.GlobalAccount().JetStreamUsage().Store)/maxQueueBytes)
}

// Close stops the broker.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}
