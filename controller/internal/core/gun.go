package core

import (
	"time"

	"github.com/weldline/weldline/controller/internal/forecast"
	"github.com/weldline/weldline/controller/internal/ledger"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
)

// gun is one gun's settings, its stored account, and what is known of it only while we run.
type gun struct {
	settings.Gun
	account
	core     *Core
	forecast *forecast.Gun

	heardAt     time.Time // of the last good reading in this run
	interrupted bool      // a poll has failed since
	problem     string    // why
	badSince    time.Time // when one of its nodes began to give bad readings
	watched     activityMark
	moved       activityMark // the line's activity when the counter last rose
	seemsFrozen bool
	notReset    bool
	savedTotal  int64
	advanced    bool // there are counts to checkpoint
	published   publishedGun
}

// account is the stored part of a gun.
type account struct {
	ledger.Ledger
	Source      string    `json:"source"` // the counters that the ledger's baselines are of
	ServerStart time.Time `json:"server_start,omitzero"`
	Open        *openLine `json:"open,omitempty"`
	Last        *booking  `json:"last,omitempty"`
	Running     running   `json:"running,omitzero"`
	Retired     bool      `json:"retired,omitempty"`
}

// Since makes a gun the forecast of its own ledger.
func (g *gun) Since(from time.Time) int64 { return g.between(from, g.core.now) }

func (g *gun) between(from, to time.Time) int64 {
	stretch := g.core.stretch(from, to)
	return g.forecast.Need(&stretch).Needed()
}

func (g *gun) stale() bool {
	return g.heardAt.IsZero() || g.core.now.Sub(g.heardAt) > g.core.staleAfter()
}

func (g *gun) quality() wire.Quality {
	switch {
	case !g.Known:
		return wire.Unknown
	case g.Doubt != "" || g.Frozen:
		return wire.Uncertain
	case g.stale():
		return wire.Stale
	default:
		return wire.Good
	}
}

// used is the cap's use, of which guessed is the forecast's share. Both mean nothing unless the cap is Known.
func (g *gun) used() (used, guessed int64) {
	if !g.Frozen && !g.stale() {
		return g.Counted(&g.Gun), 0
	}
	used, since := g.Blind(&g.Gun)
	if !since.IsZero() {
		guessed = g.Since(since)
	}
	return used + guessed, guessed
}

func (g *gun) remaining() int64 {
	used, _ := g.used()
	return max(int64(g.Life)-used, 0)
}

// known gives a figure of the cap, or nil while its life is unknown.
func (g *gun) known(figure int64) *int64 {
	if !g.Known {
		return nil
	}
	return &figure
}

// timeLeft is the production time until the cap is spent, or nil if that cannot be told.
func (g *gun) timeLeft() *int64 {
	remaining, rate := g.remaining(), g.forecast.Rate()
	switch {
	case remaining == 0:
		return g.known(0)
	case rate <= 0:
		return nil
	default:
		return g.known(int64(min(float64(remaining)/rate, 1e12)))
	}
}

func (g *gun) state() wire.Gun {
	used, _ := g.used()
	return wire.Gun{
		Header: wire.NewHeader(g.core.now), Gun: g.ID, Station: g.Station, Cap: g.Cap, Life: int64(g.Life),
		Used: g.known(used), Remaining: g.known(max(int64(g.Life)-used, 0)), Quality: g.quality(),
	}
}

// save has the gun's account stored with the next commit, and asks for that commit.
func (g *gun) save() {
	g.core.unsaved.add(gunKey(g.ID))
	g.savedTotal, g.advanced = g.Total, false
}

// staleAfter is how long a gun may go without a good reading.
func (c *Core) staleAfter() time.Duration {
	return max(3*c.cfg.Poll+c.cfg.Poll/2, 1500*time.Millisecond)
}
