package controller

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/storage"
)

func TestADueCapIsOrderedConfirmedAndRemembered(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addGun("G2")
	s.start()
	mes := s.mes(wire.TopicOrders, wire.TopicReply)
	s.robot.Set("G1", 100)
	s.robot.Set("G2", 2700)
	s.awaitGun("G2 cap 1 used 2700 good")
	if order := next[wire.Order](t, mes, wire.TopicOrders); order.Kind != wire.Urgent {
		t.Fatalf("500 welds do not last an hour, yet got %+v", order)
	}

	s.offset.Add(int64(time.Hour))
	order := next[wire.Order](t, mes, wire.TopicOrders)
	if order.Kind != wire.Final || len(order.Changes) != 1 || order.Changes[0].Gun != "G2" {
		t.Fatalf("got %+v", order)
	}
	s.awaitAlarm(wire.AlarmClockStepped, true)
	mes.Publish("cmd/changed", `{"id": "c1", "gun": "G2", "cap": 1}`)
	if reply := next[wire.Reply](t, mes, wire.TopicReply); !reply.OK || reply.Seq <= order.Seq {
		t.Fatalf("got %+v", reply)
	}
	if s.turns.Load() == 0 {
		t.Error("the loop gave no sign of life")
	}

	s.stop()
	s.robot.Set("G2", 0)
	s.robot.Set("G1", 150)
	s.start()
	s.awaitGun("G1 cap 1 used 150 good")
	s.awaitGun("G2 cap 2 used 0 good")
}

func TestReloadKeepsStateAndRefusesWhatCannotRun(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.robot.Set("G1", 500)
	s.start()
	s.reloads <- Reload{Err: errors.New("weldline.yaml:3: unknown key")}
	s.awaitAlarm(wire.AlarmConfigRejected, true)

	s.addGun("G2")
	s.reloads <- Reload{Config: s.config}
	s.awaitAlarm(wire.AlarmConfigRejected, false)
	s.awaitGun("G2 cap 1 used 0 good")

	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer taken.Close()
	moved := s.config
	moved.HTTP.Listen = taken.Addr().String()
	s.reloads <- Reload{Config: moved}
	s.at = <-s.ready
	s.awaitAlarm(wire.AlarmConfigRejected, true)

	s.config.MQTT.Prefix = "other"
	s.reloads <- Reload{Config: s.config}
	s.at = <-s.ready
	if gun := next[wire.Gun](t, s.mes("guns/G1"), "guns/G1"); *gun.Used < 500 {
		t.Errorf("got %+v", gun)
	}
}

func TestADamagedStoreRaisesAnAlarmAndTheDaemonRunsOn(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.start()
	s.awaitGun("G1 cap 1 used 0 good")
	if err := Run(t.Context(), s.config, Options{}); !errors.Is(err, storage.ErrInUse) {
		t.Errorf("a second daemon: %v", err)
	}
	s.stop()
	if err := os.Truncate(filepath.Join(s.config.DataDir, "weldline.db"), 5000); err != nil {
		t.Fatal(err)
	}
	s.start()
	s.awaitAlarm(wire.AlarmStoreRestored, true)
}

func TestNoRobotOrBrokerHasToBeReachable(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.robot.Close()
	s.loseBroker()
	s.config.DataDir = filepath.Join(s.config.DataDir, strings.Repeat("deep/", 30))
	s.start()
	s.awaitAlarm(wire.AlarmRobotDown, true)
	if broker := s.state().Broker; broker.Connected || broker.Waiting == 0 {
		t.Errorf("got %+v", broker)
	}
	conn, err := Dial(t.Context(), s.config.DataDir)
	if err != nil {
		t.Fatal(err)
	}
	conn.Close()
}

func TestReviewNamesACapThatCannotLastTheLongestPeriod(t *testing.T) {
	s := newSite(t)
	s.addGun("G2")
	s.config.Control.Guns[1].Life = 2000
	if got := Review(t.Context(), s.config.Control, s.now()); len(got) != 1 || !strings.Contains(got[0], "gun G2") {
		t.Errorf("got %q", got)
	}
}
