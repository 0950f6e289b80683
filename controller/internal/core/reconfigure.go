package core

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/ledger"
	"github.com/weldline/weldline/controller/internal/replan"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
)

// Reconfigure changes the settings and keeps the state.
func (c *Core) Reconfigure(now time.Time, cfg settings.Control) {
	c.cfg, c.now = cfg, now
	c.calendarChanged()
	c.activity.idleAfter = max(3*time.Minute, 3*cfg.Poll)
	c.activity.lastGapS = cfg.Poll.Seconds()
	c.configureGuns()
	c.configureRobots()
	c.configurePlans()
	for _, alarm := range c.activeAlarms() {
		_, robotExists := slices.BinarySearchFunc(c.robots, alarm.Robot, compareRobot)
		if alarm.Gun != "" && c.gunByID[alarm.Gun] == nil || alarm.Robot != "" && !robotExists {
			c.clear(alarmKey{alarm.Code, alarm.Gun, alarm.Robot})
		}
	}
	c.unpublished.open = true
}

func (c *Core) configureGuns() {
	// Every gun retires, and the configured ones come back.
	maps.Copy(c.retired, c.gunByID)
	c.guns, c.gunByID = nil, map[string]*gun{}
	configured := map[string]bool{}
	for _, cfg := range c.cfg.Guns {
		configured[cfg.ID] = true
	}
	for _, cfg := range c.cfg.Guns {
		g := c.retired[cfg.ID]
		if former := c.retired[cfg.FormerID]; former != nil && !configured[cfg.FormerID] && (g == nil || g.Retired && !former.Retired) {
			g = former
			c.rename(cfg.FormerID, cfg.ID)
		}
		delete(c.retired, cfg.ID)
		g = c.adopt(g, cfg)
		c.guns, c.gunByID[cfg.ID] = append(c.guns, g), g
	}
	for _, id := range slices.Sorted(maps.Keys(c.retired)) {
		if g := c.retired[id]; !g.Retired {
			g.Retired, g.Open = true, nil
			c.unsaved.add(gunKey(id))
			c.unpublished.gone = append(c.unpublished.gone, id)
		}
	}
}

func (c *Core) rename(from, to string) {
	delete(c.retired, from)
	c.unsaved.add(gunKey(from), paceKey(from), gunKey(to), paceKey(to))
	c.unpublished.gone = append(c.unpublished.gone, from)
}

// adopt gives a gun its settings; a nil one is new.
func (c *Core) adopt(g *gun, cfg settings.Gun) *gun {
	source := string(cfg.Resets) + " " + cfg.Counters
	if g == nil {
		g = &gun{core: c, account: account{Ledger: ledger.New(), Source: source}, forecast: &forecast.Gun{}}
	}
	g.Gun, g.published = cfg, publishedGun{}
	g.forecast = forecast.NewGun(c.cfg.Forecast, cfg.WeldsPerHour, g.forecast.Samples())
	if g.Retired && g.Known {
		g.Distrust(ledger.Unseen, c.now) // its caps were changed without us
	}
	if g.Source != source {
		g.Rebase()
		g.ServerStart, g.heardAt = time.Time{}, time.Time{}
	}
	if g.Source != source || g.Retired {
		g.Source, g.Retired = source, false
		g.save()
	}
	_, g.notReset = c.alarms[gunAlarm(wire.AlarmCounterNotReset, g)]
	_, g.seemsFrozen = c.alarms[gunAlarm(wire.AlarmCounterFrozen, g)]
	if g.MayIdle {
		g.Frozen, g.seemsFrozen = false, false
		c.clear(gunAlarm(wire.AlarmCounterFrozen, g))
	}
	c.showDoubt(g)
	return g
}

func compareRobot(r *robot, id string) int { return strings.Compare(r.id, id) }

// configureRobots keeps the robots sorted by id.
func (c *Core) configureRobots() {
	former := c.robots
	c.robots = nil
	for _, g := range c.guns {
		i, found := slices.BinarySearchFunc(c.robots, g.Robot, compareRobot)
		if !found {
			r := &robot{id: g.Robot, since: c.now}
			if k, known := slices.BinarySearchFunc(former, g.Robot, compareRobot); known {
				r, former[k].guns = former[k], nil
			}
			c.robots = slices.Insert(c.robots, i, r)
		}
		c.robots[i].guns = append(c.robots[i].guns, g)
	}
}

// configurePlans keeps the plans as far as they still describe the line.
func (c *Core) configurePlans() {
	p := &c.plans
	if basis := replan.BasisOf(&c.cfg); basis != p.Basis {
		c.rebasePlans(basis)
	}
	if c.cfg.Line != nil && (p.Active == nil || p.Wanted) {
		c.requestSearch()
	}
	c.applyPlans()
}

func (c *Core) rebasePlans(basis replan.Basis) {
	p, line := &c.plans, c.cfg.Line
	c.unsaved.add(plansKey)
	if line == nil {
		*p = plans{Version: p.Version}
		c.unpublished.plansGone = true
		for _, code := range []wire.AlarmCode{wire.AlarmPlanFailed, wire.AlarmShortfall, wire.AlarmPlanNotFollowed} {
			c.clear(alarmKey{Code: code})
		}
		return
	}
	// A commanded demand stands until the file's own figure for that model is edited.
	fileDemand, demand := map[string]float64{}, map[string]float64{}
	for _, m := range line.Models {
		fileDemand[m.ID], demand[m.ID] = m.Demand, m.Demand
		if before, known := p.FileDemand[m.ID]; known && before == m.Demand {
			demand[m.ID] = p.Demand[m.ID]
		}
	}
	if _, err := line.WithDemand(demand); err != nil {
		demand = maps.Clone(fileDemand)
	}
	if p.Active != nil && (basis.Today != "" && basis.Today != p.Basis.Today || !replan.Covers(&p.Active.Plan, line)) {
		p.Active, p.Former = nil, nil
		c.clear(alarmKey{Code: wire.AlarmPlanNotFollowed})
	}
	if p.Approved != nil && (p.Active == nil || !replan.Covers(&p.Approved.Plan, line)) {
		c.dropApproval()
	}
	c.outdateProposal()
	p.Basis, p.FileDemand, p.Demand = basis, fileDemand, demand
	p.Wanted = p.Active != nil || !maps.Equal(demand, fileDemand)
}
