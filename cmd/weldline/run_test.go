package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/weldline/weldline/plc/simulator"
)

// background is a command that runs until it is stopped.
type background struct {
	t     *testing.T
	lines chan string // of both outputs
	stop  func()
}

func startCommand(t *testing.T, args ...string) *background {
	ctx, cancel := context.WithCancel(context.Background())
	reader, writer := io.Pipe()
	b, status := &background{t: t, lines: make(chan string, 1000)}, make(chan int, 1)
	go func() {
		defer writer.Close()
		status <- execute(ctx, args, writer, writer)
	}()
	go func() {
		defer close(b.lines)
		for lines := bufio.NewScanner(reader); lines.Scan(); {
			b.lines <- lines.Text()
		}
	}()
	b.stop = sync.OnceFunc(func() {
		cancel()
		if got := <-status; got != exitDone {
			t.Errorf("%v ended with status %d", args, got)
		}
	})
	t.Cleanup(b.stop)
	return b
}

func (b *background) await(text string) {
	b.t.Helper()
	for timeout := time.After(time.Minute); ; {
		select {
		case line, more := <-b.lines:
			if !more {
				b.t.Fatalf("the command ended before %q", text)
			}
			if strings.Contains(line, text) {
				return
			}
		case <-timeout:
			b.t.Fatalf("the command never said %q", text)
		}
	}
}

func writeSiteConfig(t *testing.T) string {
	robot, err := simulator.Start(0, "Welds")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(robot.Close)
	path := filepath.Join(t.TempDir(), "weldline.yaml")
	text := fmt.Sprintf(`name: test
calendar: {timezone: UTC, shifts: [{days: [mon], start: "06:00", end: "06:01"}]}
mqtt: {listen: "127.0.0.1:0"}
http: {listen: "127.0.0.1:0"}
robots: [{id: R1, endpoint: %q, security: none, guns: [{id: G1, life: 3000, welds: {node: %q}}]}]
`, robot.Endpoint(), robot.Node("Welds"))
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCommandsAgainstARunningDaemon(t *testing.T) {
	config := writeSiteConfig(t)
	backup := filepath.Join(t.TempDir(), "saved.db")
	expectGun := func(pattern string) {
		t.Helper()
		if out, _ := expectCommand(t, exitDone, "", "status", "-c", config); !regexp.MustCompile(pattern).MatchString(out) {
			t.Fatalf("no %q in:\n%s", pattern, out)
		}
	}
	expectCommand(t, exitFailed, "no daemon is running", "status", "-c", config)
	daemon := startCommand(t, "run", "--config", config)
	daemon.await(`"message":"running"`)
	expectGun(`G1 +1 +\? +3000 .* unknown`)

	expectCommand(t, exitBadInput, `no gun "G2"`, "set-used", "G2", "5", "-c", config)
	expectCommand(t, exitBadInput, "whole number", "set-used", "G1", "1.200", "-c", config)
	expectCommand(t, exitDone, `"ok": true`, "set-used", "G1", "1200", "-c", config, "--json")
	expectCommand(t, exitDone, "Saved", "backup", backup, "-c", config)
	expectCommand(t, exitBadInput, "exists already", "backup", backup, "-c", config)
	expectCommand(t, exitDone, "2900 welds", "set-used", "G1", "2900", "-c", config)

	expectCommand(t, exitBadInput, "weldline.yaml", "restore", config, "-c", config)
	expectCommand(t, exitDone, "Restored", "restore", backup, "-c", config)
	daemon.await(`"message":"running"`)
	expectGun(`G1 +1 +1(800|79\d) +3000 .* uncertain`)

	daemon.stop()
	expectCommand(t, exitDone, "Restored", "restore", backup, "--data-dir", filepath.Join(filepath.Dir(config), "data"))
}

func TestRunTellsSystemdThatItIsReadyAndAlive(t *testing.T) {
	socket := fmt.Sprintf("@weldline-test-%d", os.Getpid())
	systemd, err := net.ListenPacket("unixgram", socket)
	if err != nil {
		t.Skip("this system has no abstract sockets, and so no systemd:", err)
	}
	defer systemd.Close()
	t.Setenv("NOTIFY_SOCKET", socket)
	t.Setenv("WATCHDOG_USEC", "30000000")
	startCommand(t, "run", "--config", writeSiteConfig(t))
	_ = systemd.SetDeadline(time.Now().Add(time.Minute))
	for _, want := range []string{"READY=1", "WATCHDOG=1"} {
		buffer := make([]byte, 100)
		if n, _, err := systemd.ReadFrom(buffer); err != nil || string(buffer[:n]) != want {
			t.Fatalf("got %q, %v; want %q", buffer[:n], err, want)
		}
	}
}

func TestRunRefusesABadFileAndAMistypedCommand(t *testing.T) {
	expectCommand(t, exitBadInput, "missing.yaml", "run", "--config", "missing.yaml")
	expectCommand(t, exitBadInput, "Did you mean this?\n\tstatus", "statsu")
}

func TestTheDemoOrdersReplansAndLeavesNothing(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	demo := startCommand(t, "demo", "--speed", "300")
	for _, text := range []string{"mosquitto_sub", "change list", "the demand changes", "new plan 2 is proposed"} {
		demo.await(text)
	}
	demo.stop()
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range newRoot().Commands() {
		if !strings.Contains(cmd.Example, "weldline "+cmd.Name()) {
			t.Errorf("%s has none", cmd.Name())
		}
	}
}
