package link

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"time"

	paho "github.com/eclipse/paho.mqtt.golang"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
)

// Probe logs in and subscribes as the daemon would. It publishes nothing and leaves no session behind.
func Probe(ctx context.Context, m settings.MQTT) error {
	s, err := visit(ctx, m, func(paho.Client, paho.Message) {})
	if err != nil {
		return err
	}
	defer s.leave()
	if err := s.subscribe(ctx, commandFilter(m)); err != nil {
		return explain(m, err)
	}
	return nil
}

// FindDaemon fails unless the broker says that a daemon is online under our prefix.
func FindDaemon(ctx context.Context, m settings.MQTT) error {
	online := make(chan struct{}, 1)
	s, err := visit(ctx, m, func(_ paho.Client, message paho.Message) {
		var status wire.Status
		if json.Unmarshal(message.Payload(), &status) == nil && status.Online {
			signal(online)
		}
	})
	if err != nil {
		return err
	}
	defer s.leave()
	if err := s.subscribe(ctx, m.Prefix+"/"+wire.TopicStatus); err != nil {
		return err
	}
	select {
	case <-online:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(time.Second):
		return errors.New("no daemon is online there")
	}
}

// visit takes a client id of its own, as the broker would evict a daemon that has the same.
func visit(ctx context.Context, m settings.MQTT, handler paho.MessageHandler) (*session, error) {
	m.ClientID += "-check-" + rand.Text()[:4]
	return connect(ctx, m, paho.NewClientOptions().SetDefaultPublishHandler(handler))
}
