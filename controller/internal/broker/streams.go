package broker

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// Bounds on what waits for subscribers. The one for each topic keeps the guns' state from pushing out orders.
// Sessions themselves never expire: the server would leave a subscriber that returns to an expired one deaf.
const (
	maxMemoryBytes   = 16 << 20
	maxQueueBytes    = 512 << 20
	maxQueuedOfTopic = 2000
	maxQueueAge      = 7 * 24 * time.Hour
)

// streams are those of the MQTT listener, which left to itself would keep them all on disk and unbounded.
func streams(medium server.StorageType) []server.StreamConfig {
	queue := server.StreamConfig{
		Name: "$MQTT_msgs", Subjects: []string{"$MQTT.msgs.>"}, Storage: medium, Retention: server.InterestPolicy,
		MaxBytes: maxQueueBytes, MaxMsgsPer: maxQueuedOfTopic, MaxAge: maxQueueAge,
	}
	if medium == server.MemoryStorage {
		queue.MaxBytes = maxMemoryBytes
	}
	return []server.StreamConfig{
		queue,
		// The daemon sends all retained state again at each connect.
		{Name: "$MQTT_rmsgs", Subjects: []string{"$MQTT.rmsgs.>"}, Storage: server.MemoryStorage, MaxMsgsPer: 1},
		{Name: "$MQTT_sess", Subjects: []string{"$MQTT.sess.>"}, Storage: medium, MaxMsgsPer: 1},
		{Name: "$MQTT_out", Subjects: []string{"$MQTT.out.>"}, Storage: medium, Retention: server.InterestPolicy},
		{Name: "$MQTT_qos2in", Subjects: []string{"$MQTT.qos2.in.>"}, Storage: medium, MaxMsgsPer: 1, Discard: server.DiscardNew, DiscardNewPer: true},
	}
}

// shapeStreams makes the streams before the first client does; the listener takes them as it finds them.
func shapeStreams(s *server.Server, medium server.StorageType) error {
	conn, err := nats.Connect("", nats.InProcessServer(s), nats.NoReconnect())
	if err != nil {
		return err
	}
	defer conn.Close()
	for _, stream := range streams(medium) {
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
