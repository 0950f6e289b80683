package plc

import (
	"fmt"
	"testing"
	"time"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"

	"github.com/weldline/weldline/plc/simulator"
)

// BenchmarkRound reads ten guns beside gopcua's own client on the same nodes. Both include the simulator's work.
func BenchmarkRound(b *testing.B) {
	robot := must(simulator.Start(0))
	defer robot.Close()
	var guns []Gun
	bare := &ua.ReadRequest{TimestampsToReturn: ua.TimestampsToReturnNeither}
	for i := range 10 {
		name := fmt.Sprintf("Gun%d.Welds", i)
		robot.Set(name, 1)
		guns = append(guns, Gun{ID: name, Welds: Counter{Address: Address{Node: robot.Node(name)}}})
		bare.NodesToRead = append(bare.NodesToRead, valueOf(ua.NewStringNodeID(1, name)))
	}
	b.Run("weldline", func(b *testing.B) {
		s := must(newConnector(robotAt(robot.Endpoint()), Options{}).connect(b.Context()))
		defer s.end(nil)
		r := newReader(s, guns, time.Millisecond)
		b.ReportAllocs()
		for b.Loop() {
			must(r.round(b.Context()))
		}
	})
	b.Run("gopcua", func(b *testing.B) {
		client := must(opcua.NewClient(robot.Endpoint(), opcua.AutoReconnect(false)))
		if err := client.Connect(b.Context()); err != nil {
			b.Fatal(err)
		}
		defer client.Close(b.Context())
		b.ReportAllocs()
		for b.Loop() {
			must(client.Read(b.Context(), bare))
		}
	})
}
