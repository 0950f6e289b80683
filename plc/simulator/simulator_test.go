package simulator_test

import (
	"net"
	"strings"
	"testing"

	"github.com/gopcua/opcua"
	"github.com/gopcua/opcua/ua"
	"go.uber.org/goleak"

	"github.com/weldline/weldline/plc"
	"github.com/weldline/weldline/plc/simulator"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func start(t *testing.T, port int) *simulator.Robot {
	t.Helper()
	robot, err := simulator.Start(port, "G1")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(robot.Close)
	return robot
}

func probe(t *testing.T, robot *simulator.Robot) plc.Poll {
	t.Helper()
	gun := plc.Gun{ID: "G1", Welds: plc.Counter{Address: plc.Address{Node: robot.Node("G1")}}}
	return plc.Probe(t.Context(), []plc.Robot{{Endpoint: robot.Endpoint(), Security: plc.None, Guns: []plc.Gun{gun}}}, plc.Options{})[0]
}

func TestCountersAreServedPastAnIdleConnection(t *testing.T) {
	robot := start(t, 0)
	idle, err := net.Dial("tcp", strings.TrimPrefix(robot.Endpoint(), "opc.tcp://"))
	if err != nil {
		t.Fatal(err)
	}
	defer idle.Close()
	robot.Set("G1", 40)
	if got := robot.Add("G1", 2); got != 42 {
		t.Errorf("Add gave %d", got)
	}
	if poll := probe(t, robot); poll.Fault != nil || poll.Readings[0].Welds != (plc.Value{Good: true, Count: 42, Bits: 32}) {
		t.Errorf("got %+v, fault %v", poll, poll.Fault)
	}
	robot.Close()
}

func TestRestartOnTheSamePort(t *testing.T) {
	robot := start(t, 0)
	before := probe(t, robot).Started
	if _, err := simulator.Start(robot.Port()); err == nil {
		t.Fatal("a taken port was accepted")
	}
	robot.Close()
	if after := probe(t, start(t, robot.Port())).Started; !after.After(before) {
		t.Errorf("started at %v, then at %v", before, after)
	}
}

func TestStockClientReadsButCannotWrite(t *testing.T) {
	robot := start(t, 0)
	robot.Set("G1", 7)
	client, err := opcua.NewClient(robot.Endpoint(), opcua.AutoReconnect(false))
	if err != nil {
		t.Fatal(err)
	}
	if err := client.Connect(t.Context()); err != nil {
		t.Fatal(err)
	}
	defer client.Close(t.Context())
	value, err := client.Node(ua.NewStringNodeID(1, "G1")).Value(t.Context())
	if err != nil || value.Uint() != 7 {
		t.Errorf("read %v, %v", value, err)
	}
	if _, err := client.Write(t.Context(), &ua.WriteRequest{}); err == nil {
		t.Error("a write was accepted")
	}
}
