package core_test

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/weldline/weldline/controller/internal/core"
	"github.com/weldline/weldline/controller/internal/wire"
)

func (b *bench) say(format string, args ...any) { fmt.Fprintf(&b.out, "  "+format+"\n", args...) }

func figure(n *int64) string {
	if n == nil {
		return "?"
	}
	return fmt.Sprint(*n)
}

func (b *bench) tell(effects core.Effects) {
	at := strings.TrimPrefix(b.now.Format("Mon 15:04:05"), "Mon ")
	for _, c := range effects.Caps {
		b.say("%s history: %s cap %d off at %s, %s welds, by %s%s%s%s", at, c.Gun, c.Cap, c.Removed.Format("15:04"), figure(c.Welds), c.By,
			note(c.Ordered, "ordered as "+string(c.Reason)), note(c.Halt, "a halt"), note(c.Undone, "undone"))
	}
	for _, event := range effects.Events {
		switch {
		case event.Order != nil:
			o := event.Order
			b.say("%s %s %s revision %d%s%s", at, o.Kind, o.ID, o.Revision, note(o.Cancelled, "cancelled"), note(len(o.Changes) == 0, "empty"))
			b.tellChanges(o.Changes)
		case event.Alarm != nil && event.Alarm.Active:
			b.say("%s alarm %s: %s", at, event.Alarm.Code, event.Alarm.Text)
		case event.Alarm != nil:
			b.say("%s alarm %s ends", at, event.Alarm.Code)
		case !event.Reply.OK:
			b.say("%s refused: %s", at, event.Reply.Error)
		}
	}
}

func note(holds bool, text string) string {
	if holds {
		return ", " + text
	}
	return ""
}

func (b *bench) tellChanges(changes []wire.Change) {
	for _, c := range changes {
		b.say("    %s cap %d %s: has %s, needs %d (%s %d + margin %d + correction %d)%s", c.Gun, c.Cap, c.Reason, figure(c.Remaining), c.Needed,
			c.Basis.Source, c.Basis.Expected, c.Basis.Margin, c.Basis.Correction, note(c.TimeLeftS != nil, figure(c.TimeLeftS)+" s left"))
	}
}

func (b *bench) show(what string) {
	state := b.core.Snapshot(b.now)
	switch what {
	case "guns":
		for _, g := range state.Guns {
			b.say("%s cap %d: used %s of %d, %s", g.Gun.Gun, g.Cap, figure(g.Used), g.Life, g.Quality)
		}
	case "needs":
		for _, g := range state.Guns {
			b.say("%s needs %d (%s %d + margin %d + correction %d)", g.Gun.Gun, g.Needed, g.Basis.Source, g.Basis.Expected, g.Basis.Margin, g.Basis.Correction)
		}
	case "open":
		b.say("%d open", len(state.Open))
		b.tellChanges(state.Open)
	case "plans":
		for _, p := range []*wire.Plan{state.Plan, state.Proposal} {
			if p != nil {
				b.say("plan %d %s: A %.0f, B %.0f, %d moves, %.0f short", p.Version, p.State, p.Demand["A"], p.Demand["B"], len(p.Moves), p.Shortfall["A"]+p.Shortfall["B"])
			}
		}
	case "week":
		b.say("%d caps next week", state.CapsNextWeek)
	default: // the retained topics that have changed since they were last shown
		b.core.Retained(func(topic string, payload []byte) {
			if !json.Valid(payload) {
				topic += " is cleared"
			}
			b.say("%s", topic)
		})
	}
}
