package core

import (
	"fmt"
	"strings"
	"time"

	"github.com/weldline/weldline/controller/internal/history"
	"github.com/weldline/weldline/controller/internal/wire"
)

// keptCommands is how many ids are remembered, so that a repeat changes nothing.
const keptCommands = 10_000

// commandLog remembers what came of the latest commands.
type commandLog struct {
	byID  map[string]outcome
	order []string // oldest first
}

type outcome struct {
	Seq   uint64 `json:"seq"` // of the first reply
	Error string `json:"error,omitempty"`
}

// Command carries out a command from MQTT or HTTP. The reply is also among the effects.
func (c *Core) Command(now time.Time, kind wire.CommandKind, payload []byte, by string) wire.Reply {
	c.Tick(now) // a command must not overtake a break that has just begun
	cmd, err := wire.ParseCommand(kind, payload)
	if err != nil {
		return c.reply(cmd.ID, describe(err))
	}
	if first, repeated := c.commands.byID[cmd.ID]; repeated {
		return c.reply(cmd.ID, first.Error)
	}
	cmd.By = by
	reply := c.reply(cmd.ID, describe(c.apply(cmd)))
	c.remember(cmd.ID, outcome{reply.Seq, reply.Error})
	c.effects.Actions = append(c.effects.Actions, history.Action{At: c.now, By: by, Kind: kind, Command: cmd, Error: reply.Error})
	if reply.OK {
		c.reviewDue = true
		c.Tick(now)
	}
	return reply
}

func (c *Core) apply(cmd wire.Command) error {
	switch cmd.Kind {
	case wire.CmdDemand:
		return c.setDemand(cmd.Demand)
	case wire.CmdSchedule:
		return c.announce(cmd)
	case wire.CmdCalendar:
		return c.override(cmd.Windows)
	case wire.CmdApprove:
		return c.decide(*cmd.Version, wire.Approved)
	case wire.CmdReject:
		return c.decide(*cmd.Version, wire.Rejected)
	}
	g := c.gunByID[cmd.Gun]
	switch {
	case g == nil:
		return fmt.Errorf("there is no gun %.40q", cmd.Gun)
	case cmd.Kind == wire.CmdChanged:
		return c.confirm(g, cmd)
	case cmd.Kind == wire.CmdUndo:
		return c.undo(g, cmd)
	default:
		return c.setUsed(g, cmd)
	}
}

func (c *Core) reply(id, problem string) wire.Reply {
	reply := wire.Reply{Header: c.header(), ID: id, OK: problem == "", Error: problem}
	c.emit(Event{Reply: &reply})
	return reply
}

func (c *Core) remember(id string, result outcome) {
	log := &c.commands
	log.byID[id], log.order = result, append(log.order, id)
	c.unsaved.add(commandKey(id))
	if len(log.order) > keptCommands {
		delete(log.byID, log.order[0])
		c.unsaved.add(commandKey(log.order[0]))
		log.order = log.order[1:]
	}
}

func describe(err error) string {
	if err == nil {
		return ""
	}
	return strings.ReplaceAll(err.Error(), "\n", "; ")
}
