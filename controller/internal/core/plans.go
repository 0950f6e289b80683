package core

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/replan"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/planner"
)

const (
	mostFormerPlans = 3
	// periodsToFollow is how many periods may look like a former plan before that is an alarm.
	periodsToFollow = 3
)

var errNoLine = errors.New("the daemon has no line file, so it makes no plans")

// plans holds the demand and the plans for it.
type plans struct {
	Basis      replan.Basis       `json:"basis"`
	FileDemand map[string]float64 `json:"file_demand"`
	Demand     map[string]float64 `json:"demand"`
	Wanted     bool               `json:"wanted,omitempty"` // the demand has no proposal yet
	Version    int                `json:"version"`          // the last one given out
	Active     *wire.Plan         `json:"active,omitempty"`
	Proposal   *wire.Plan         `json:"proposal,omitempty"`
	Approved   *wire.Plan         `json:"approved,omitempty"` // becomes active at the next break, even if a newer proposal follows
	Former     []planner.Plan     `json:"former,omitempty"`   // the robots may still be running one of these
	Unfollowed int                `json:"unfollowed,omitempty"`
	searching  bool
}

func (c *Core) setDemand(changes map[string]*float64) error {
	if c.cfg.Line == nil {
		return errNoLine
	}
	demand := maps.Clone(c.plans.Demand)
	for model, quantity := range changes {
		demand[model] = *quantity
	}
	if _, err := c.cfg.Line.WithDemand(demand); err != nil {
		return err
	}
	c.plans.Demand, c.plans.Wanted = demand, true
	c.outdateProposal()
	if c.plans.Active != nil || !c.plans.searching {
		c.requestSearch()
	}
	c.plansChanged()
	return nil
}

// outdateProposal spares an approved one, whose programs are being loaded.
func (c *Core) outdateProposal() {
	if p := c.plans.Proposal; p != nil && p.State != wire.Active && p.State != wire.Approved {
		p.State = wire.Outdated
	}
}

// pending reports a proposal that may yet become active.
func (p *plans) pending() bool {
	return p.Proposal != nil && (p.Proposal.State == wire.Proposed || p.Proposal.State == wire.Approved)
}

// requestSearch asks for the first plan if there is none, and else for a proposal.
func (c *Core) requestSearch() {
	c.search++
	c.plans.searching = true
	c.effects.Search = &replan.Request{Search: c.search, Control: c.cfg, Demand: c.plans.FileDemand}
	if c.plans.Active != nil {
		c.effects.Search.Demand, c.effects.Search.Active = c.plans.Demand, new(c.plans.Active.Plan)
	}
}

// Planned takes in the result of a search. Any but the newest search's is dropped.
func (c *Core) Planned(now time.Time, result replan.Result) {
	c.at(now)
	if result.Search != c.search || !c.plans.searching {
		return
	}
	c.plans.searching = false
	if result.Err != nil {
		c.raiseAnew(alarmKey{Code: wire.AlarmPlanFailed}, "No plan could be made: "+describe(result.Err))
		return
	}
	c.clear(alarmKey{Code: wire.AlarmPlanFailed})
	plan := &result.Plan
	c.plans.Version++
	plan.Version = c.plans.Version
	c.warnOfShortfall(plan)
	if c.plans.Active == nil {
		plan.State, c.plans.Active = wire.Active, plan
		if c.plans.Wanted {
			c.requestSearch()
		}
	} else {
		plan.State, c.plans.Proposal, c.plans.Wanted = wire.Proposed, plan, false
		if c.cfg.Replan.Auto {
			plan.State, c.plans.Approved = wire.Approved, plan
		}
	}
	c.plansChanged()
}

func (c *Core) warnOfShortfall(plan *wire.Plan) {
	var short []string
	for _, model := range slices.Sorted(maps.Keys(plan.Shortfall)) {
		if parts := plan.Shortfall[model]; parts >= 0.5 {
			short = append(short, fmt.Sprintf("%.0f parts of %s", parts, model))
		}
	}
	if key := (alarmKey{Code: wire.AlarmShortfall}); len(short) == 0 {
		c.clear(key)
	} else {
		c.raiseAnew(key, fmt.Sprintf("Plan %d falls short of the demand by %s a year.", plan.Version, strings.Join(short, " and ")))
	}
}

// decide approves or rejects the newest proposal, or the approved one.
func (c *Core) decide(version int, verdict wire.PlanState) error {
	p := c.plans.Proposal
	switch approved := c.plans.Approved; {
	case c.cfg.Line == nil:
		return errNoLine
	case approved != nil && version == approved.Version:
		if verdict == wire.Rejected {
			c.dropApproval()
		}
	case p == nil || version > p.Version || version < 1:
		return fmt.Errorf("there is no proposal %d", version)
	case version < p.Version:
		return fmt.Errorf("proposal %d is outdated; the newest is %d", version, p.Version)
	case p.State == wire.Active && verdict == wire.Approved:
		return nil
	case p.State == wire.Active || p.State == wire.Outdated:
		return fmt.Errorf("proposal %d is %s", version, p.State)
	default:
		if p.State = verdict; verdict == wire.Approved {
			c.plans.Approved = p
		}
	}
	c.plansChanged()
	return nil
}

func (c *Core) dropApproval() {
	p := &c.plans
	if p.Proposal.State == wire.Approved {
		p.Proposal.State = wire.Rejected
	}
	if p.Approved = nil; p.Wanted {
		c.outdateProposal()
	}
}

// activateApproved puts the approved plan in force, as a break begins.
func (c *Core) activateApproved() {
	p := &c.plans
	if p.Approved == nil {
		return
	}
	if len(p.Former) == mostFormerPlans {
		p.Former = p.Former[:mostFormerPlans-1] // keep the oldest, which the counts last agreed with
	}
	p.Former = append(p.Former, p.Active.Plan)
	p.Active, p.Approved, p.Unfollowed = new(*p.Approved), nil, 0
	p.Active.State = wire.Active
	if p.Proposal.State == wire.Approved {
		p.Proposal.State = wire.Active
	}
	// Any newer proposal or search moves welds from an allocation that is gone.
	p.Wanted = p.Wanted || p.pending()
	c.outdateProposal()
	if p.Wanted {
		c.requestSearch()
	}
	c.plansChanged()
}

// judgePlan stops forecasting the former plans once the counts agree with the active one.
func (c *Core) judgePlan(verdict forecast.Verdict) {
	p, key := &c.plans, alarmKey{Code: wire.AlarmPlanNotFollowed}
	if len(p.Former) == 0 || verdict == forecast.NoEvidence {
		return
	}
	if verdict == forecast.RunsActive {
		p.Former, p.Unfollowed = nil, 0
		c.clear(key)
		c.plansChanged()
		return
	}
	c.unsaved.add(plansKey)
	if p.Unfollowed++; p.Unfollowed >= periodsToFollow {
		c.raise(key, fmt.Sprintf("The weld counts still fit an earlier plan, not plan %d. Check that its robot programs and cycle times are loaded.", p.Active.Version))
	}
}

func (c *Core) plansChanged() {
	c.unsaved.add(plansKey)
	c.applyPlans()
}

// applyPlans gives each gun's forecast the plans that it has to reckon with.
func (c *Core) applyPlans() {
	c.unpublished.plans, c.reviewDue, c.nextWeek = true, true, capCount{}
	if c.cfg.Line == nil {
		return
	}
	p := &c.plans
	byPlan := make([][]*forecast.Mix, 1)
	if p.Active != nil {
		byPlan[0] = forecast.Mixes(&c.cfg, &p.Active.Plan, p.Demand)
	} else {
		byPlan[0] = forecast.Unplanned(&c.cfg, p.Demand)
	}
	for i := range p.Former {
		byPlan = append(byPlan, forecast.Mixes(&c.cfg, &p.Former[i], p.Demand))
	}
	approved := make([]*forecast.Mix, len(c.guns))
	if p.pending() {
		c.proposedMixes = forecast.Mixes(&c.cfg, &p.Proposal.Plan, p.Demand)
	}
	if p.Approved != nil {
		approved = forecast.Mixes(&c.cfg, &p.Approved.Plan, p.Demand)
	}
	for i, g := range c.guns {
		mixes := make([]*forecast.Mix, len(byPlan))
		for k := range byPlan {
			mixes[k] = byPlan[k][i]
		}
		g.forecast.SetPlans(mixes, approved[i])
	}
}
