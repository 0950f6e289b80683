package core

import (
	"time"

	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/wire"
)

// gunInterval is the least time between two messages that differ only in a gun's count.
const gunInterval = 1500 * time.Millisecond

// unpublished lists the retained topics that differ from what was last handed out.
type unpublished struct {
	open, plans, plansGone bool
	gone                   []string // guns
}

type publishedGun struct {
	at      time.Time
	cap     int
	used    int64
	quality wire.Quality
}

// Retained hands each retained topic that has changed to publish; a nil payload clears the topic.
// Call it after the commit, so that nobody sees a state that a crash could take back.
func (c *Core) Retained(publish func(topic string, payload []byte)) {
	for _, id := range c.unpublished.gone {
		publish(wire.TopicGuns+id, nil)
	}
	c.unpublished.gone = nil
	for _, g := range c.guns {
		if g.worthPublishing() {
			publish(wire.TopicGuns+g.ID, encode(g.state()))
		}
	}
	if !c.ready {
		return
	}
	if c.unpublished.open {
		publish(wire.TopicOpen, encode(wire.Open{Header: wire.NewHeader(c.now), Changes: c.openChanges(anyLine)}))
	}
	if c.unpublished.plansGone {
		publish(wire.TopicPlan, nil)
		publish(wire.TopicProposed, nil)
	}
	if c.unpublished.plans && c.plans.Active != nil {
		active, proposal := c.planMessages(c.lookAhead())
		publish(wire.TopicPlan, encode(active))
		if proposal != nil {
			publish(wire.TopicProposed, encode(proposal))
		}
	}
	c.unpublished = unpublished{}
}

// worthPublishing also notes the gun as published.
func (g *gun) worthPublishing() bool {
	c, last := g.core, g.published
	if !c.ready && g.heardAt.IsZero() {
		return false
	}
	now := publishedGun{at: c.now, cap: g.Cap, quality: g.quality()}
	if now.cap == last.cap && now.quality == last.quality && c.now.Sub(last.at) < gunInterval {
		return false
	}
	if g.Known {
		now.used, _ = g.used()
	}
	if now.cap == last.cap && now.quality == last.quality && now.used == last.used {
		return false
	}
	g.published = now
	return true
}

// planMessages gives the active plan and the newest proposal, each with its coming breaks. Either may be nil.
func (c *Core) planMessages(o *outlook) (active, proposal *wire.Plan) {
	message := func(plan *wire.Plan, o *outlook) *wire.Plan {
		if plan == nil {
			return nil
		}
		m := *plan
		m.Header, m.Breaks = wire.NewHeader(c.now), o.stations()
		return &m
	}
	p := c.plans.Proposal
	if !c.plans.pending() {
		return message(c.plans.Active, o), message(p, o)
	}
	proposed := c.look(func(i int) *forecast.Gun { return c.guns[i].forecast.With(c.proposedMixes[i]) })
	return message(c.plans.Active, o), message(p, proposed)
}
