// Package simulator plays robot controllers: OPC UA servers on 127.0.0.1 whose counters the caller moves.
// They have no security, and are light enough for one process to host hundreds.
package simulator

import (
	"fmt"
	"sync"

	"github.com/gopcua/opcua/ua"

	"github.com/weldline/weldline/plc/internal/server"
)

const namespace = "urn:weldline:robot"

// Robot is one simulated controller. Its methods may be called from any goroutine.
type Robot struct {
	server *server.Server
	mu     sync.Mutex
	counts map[string]uint32
}

// Start serves the named UInt32 counters, all at 0, on a port. Port 0 takes a free one.
func Start(port int, counters ...string) (*Robot, error) {
	s, err := server.Start(server.Config{Port: port, Namespaces: []string{namespace}})
	if err != nil {
		return nil, fmt.Errorf("start a simulated robot: %w", err)
	}
	robot := &Robot{server: s, counts: map[string]uint32{}}
	for _, counter := range counters {
		robot.Set(counter, 0)
	}
	return robot, nil
}

// Endpoint is the robot's opc.tcp URL.
func (r *Robot) Endpoint() string { return r.server.Endpoint() }

// Port is the one to give to Start to bring a closed robot back.
func (r *Robot) Port() int { return r.server.Port() }

// Node is a counter's nsu= id.
func (r *Robot) Node(counter string) string { return "nsu=" + namespace + ";s=" + counter }

// Set gives a counter a value, and adds the counter if it is new.
func (r *Robot) Set(counter string, count uint32) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.set(counter, count)
}

// Add raises a counter and returns its new value.
func (r *Robot) Add(counter string, rise uint32) uint32 {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.set(counter, r.counts[counter]+rise)
	return r.counts[counter]
}

func (r *Robot) set(counter string, count uint32) {
	r.counts[counter] = count
	r.server.Set(counter, ua.MustVariant(count), ua.StatusOK)
}

// Close drops the robot's connections at once and frees its port. A second call does nothing.
func (r *Robot) Close() { r.server.Close() }
