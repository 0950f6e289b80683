package broker

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// Bounds on what waits for subscribers. The one for each topic keeps the guns' state from pushing out orders.
const (
	maxQueueBytes    = 512 << 20
	maxQueuedOfTopic = 2000
	maxQueueAge      = 7 * 24 * time.Hour
)

// shapeStreams makes the streams of the MQTT listener before it does, as it would keep them all on disk and unbounded.
func shapeStreams(s *server.Server) error {
	conn, err := nats.Connect("", nats.InProcessServer(s), nats.NoReconnect())
	if err != nil {
		return err
	}
	defer conn.Close()
	for _, stream := range []server.StreamConfig{
		// The daemon sends all retained state again at each connect.
		{Name: "$MQTT_rmsgs", Subjects: []string{"$MQTT.rmsgs.>"}, Storage: server.MemoryStorage, MaxMsgsPer: 1},
		{Name: "$MQTT_msgs", Subjects: []string{"$MQTT.msgs.>"}, Storage: server.FileStorage, Retention: server.InterestPolicy,
			MaxBytes: maxQueueBytes, MaxMsgsPer: maxQueuedOfTopic, MaxAge: maxQueueAge},
	} {
		if request(conn, server.JSApiStreamUpdateT, stream) == nil {
			continue
		}
		if err := request(conn, server.JSApiStreamCreateT, stream); err != nil {
			return fmt.Errorf("create the stream %s: %w", stream.Name, err)
		}
	}
	return nil
}

func request(conn *nats.Conn, subject string, stream server.StreamConfig) error {
	body, err := json.Marshal(stream)
	if err != nil {
		return err
	}
	reply, err := conn.Request(fmt.Sprintf(subject, stream.Name), body, startTimeout)
	if err != nil {
		return err
	}
	var response server.ApiResponse
	if err := json.Unmarshal(reply.Data, &response); err != nil {
		return err
	}
	return response.ToError()
}
