package simulation

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/controller/internal/core"
	"github.com/weldline/weldline/controller/internal/lookahead"
	"github.com/weldline/weldline/controller/internal/replan"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/plc"
	"github.com/weldline/weldline/storage"
)

// daemon is the weldline policy. The core learns of the line through polls and commands only, and the crew follows its orders.
type daemon struct {
	script *script
	result *Result
	line   *line
	core   *core.Core
	err    error

	now      time.Time
	idlePoll time.Duration
	poll     plc.Poll
	counters []counters
	places   map[string]int // of the guns
	stage    *stage
	commands int

	asked  []wire.OrderKind // by gun: the order that the crew has yet to act on
	warned []bool           // by gun: its cap had an urgent order
}

func newDaemon(s *script, result *Result) (*daemon, error) {
	guns := len(s.cfg.Guns)
	d := &daemon{
		script: s, result: result, now: s.periods[0].Start, stage: &s.stages[0],
		places: map[string]int{}, asked: make([]wire.OrderKind, guns), warned: make([]bool, guns),
	}
	d.line = newLine(s, d)
	d.line.daemon = d

	// One poll follows each part and holds all its welds, which no gun could make in an instant.
	cfg := s.cfg
	cfg.Poll, cfg.Guns = 0, slices.Clone(cfg.Guns)
	for i := range cfg.Guns {
		g, heaviest := &cfg.Guns[i], int64(0)
		for _, stage := range s.stages {
			for _, m := range stage.models {
				cfg.Poll, heaviest = max(cfg.Poll, m.cycle), max(heaviest, m.welds[i])
			}
		}
		g.Robot, g.MaxWeldsPerS = cfg.Name, max(g.MaxWeldsPerS, float64(heaviest/weld+1))
		d.places[g.ID], d.counters = i, append(d.counters, newCounters(g, heaviest))
		d.poll.Readings = append(d.poll.Readings, plc.Reading{Gun: g.ID})
	}
	d.poll.Robots, d.idlePoll = []string{cfg.Name}, 3*cfg.Poll

	var err error
	if d.core, err = core.New(cfg, nil, d.now, storage.Recovery{}); err != nil {
		return nil, err
	}
	d.read()
	for _, g := range cfg.Guns {
		d.send(wire.CmdUsed, wire.Command{Gun: g.ID, Used: new(int64(0))})
	}
	return d, d.err
}

// advance polls until the given time, and wakes the core whenever it asks.
func (d *daemon) advance(to time.Time) {
	for d.now.Before(to) {
		d.step(earlier(to, d.now.Add(d.idlePoll)))
	}
}

func (d *daemon) step(limit time.Time) {
	d.now = earlier(limit, d.core.Wake())
	d.read()
}

func earlier(a, b time.Time) time.Time {
	if a.Before(b) {
		return a
	}
	return b
}

func (d *daemon) read() {
	for i := range d.counters {
		d.counters[i].read(uint64(d.line.guns[i].used/weld), &d.poll.Readings[i])
	}
	d.core.Observe(d.now, d.poll)
	d.core.Tick(d.now)
	d.listen()
}

func (d *daemon) send(kind wire.CommandKind, cmd wire.Command) {
	d.commands++
	cmd.ID = strconv.Itoa(d.commands)
	payload, err := json.Marshal(cmd)
	if err != nil {
		d.err = err
	} else if reply := d.core.Command(d.now, kind, payload, "simulation"); !reply.OK {
		d.err = fmt.Errorf("the daemon refused a simulated %s command: %s", kind, reply.Error)
	}
	d.listen()
}

func (d *daemon) listen() {
	effects := d.core.Effects()
	for _, event := range effects.Events {
		switch {
		case event.Order != nil && event.Order.Kind != wire.Notice:
			d.hear(event.Order)
		case event.Alarm != nil && event.Alarm.Active:
			d.result.note(event.Alarm)
		}
	}
	if effects.Search != nil {
		d.core.Planned(d.now, replan.Result{Search: effects.Search.Search, Plan: d.stage.plan})
		d.listen()
	}
}

func (d *daemon) hear(order *wire.Order) {
	if order.Kind == wire.Final {
		clear(d.asked)
	}
	for _, change := range order.Changes {
		i := d.places[change.Gun]
		if change.Cap != d.counters[i].cap() {
			continue
		}
		d.asked[i] = order.Kind
		if order.Kind == wire.Urgent && !d.warned[i] {
			d.warned[i] = true
			d.result.Urgent++
		}
	}
}

// announce is the MES sending a period's schedule.
func (d *daemon) announce(p *period) {
	if !d.script.Announced {
		return
	}
	parts := map[string]*int{}
	for h, m := range p.stage.models {
		parts[m.id] = &p.scheduled[h]
	}
	d.send(wire.CmdSchedule, wire.Command{Start: p.Start, End: p.End, Parts: parts})
}

// replan sends a new demand, and approves the plan for it.
func (d *daemon) replan(next *stage) {
	if d.stage = next; d.script.cfg.Line == nil {
		return
	}
	demand := map[string]*float64{}
	for id, parts := range next.plan.Demand {
		demand[id] = &parts
	}
	d.send(wire.CmdDemand, wire.Command{Demand: demand})
	d.send(wire.CmdApprove, wire.Command{Version: &d.core.Snapshot(d.now).Proposal.Version})
}

func (d *daemon) pause(l *line, pause calendar.Break, next *period) {
	if next.stage != d.stage {
		d.replan(next.stage)
	}
	d.advance(pause.Start)
	d.read() // shows the last dress; after that nothing moves unless the crew does it
	room := lookahead.Capacity(l.crew, pause, pause.Start)
	for d.now.Before(pause.End) {
		if due := l.mostWorn(d.heeded(next), min(room, lookahead.Capacity(l.crew, pause, d.now))); len(due) > 0 {
			room -= len(due)
			d.change(due)
		} else {
			d.step(pause.End)
		}
	}
}

// heeded lists the guns whose orders the crew does not miss.
func (d *daemon) heeded(next *period) []int {
	var guns []int
	for i, kind := range d.asked {
		if kind == wire.Final && !next.misses(i, missedLists) || kind == wire.Urgent && !next.misses(i, missedLists*missedUrgent) {
			guns = append(guns, i)
		}
	}
	return guns
}

// change fits new caps. The crew confirms those that the daemon cannot tell from its counters.
func (d *daemon) change(guns []int) {
	for _, i := range guns {
		if c := &d.counters[i]; !c.showChanges() || d.asked[i] == "" {
			d.send(wire.CmdChanged, wire.Command{Gun: d.poll.Readings[i].Gun, Cap: new(c.cap()), ChangedAt: d.now})
		}
		d.counters[i].change(uint64(d.line.guns[i].used / weld))
		d.line.change(i)
		d.asked[i], d.warned[i] = "", false
	}
	d.read()
}

// runOut changes a cap that has stopped the line.
func (d *daemon) runOut(i int) {
	if !d.warned[i] {
		d.result.Unwarned++
	}
	d.read()
	d.change([]int{i})
}
