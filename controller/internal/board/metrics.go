package board

import (
	"bufio"
	"fmt"
	"net/http"
	"runtime/metrics"
	"strconv"
	"strings"

	"github.com/weldline/weldline/controller/internal/view"
	"github.com/weldline/weldline/controller/internal/wire"
)

// exposition writes gauges in Prometheus's text format. Every value is in the snapshot already,
// so the client library would add only its start-up time to each command.
type exposition struct {
	out  *bufio.Writer
	name string
}

var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

func (e *exposition) family(name, help string) *exposition {
	e.name = "weldline_" + name
	fmt.Fprintf(e.out, "# HELP %s %s\n# TYPE %[1]s gauge\n", e.name, help)
	return e
}

// sample takes its labels as pairs of name and value.
func (e *exposition) sample(value float64, labels ...string) {
	var pairs []string
	for i := 0; i < len(labels); i += 2 {
		pairs = append(pairs, labels[i]+`="`+labelEscaper.Replace(labels[i+1])+`"`)
	}
	series := e.name
	if len(pairs) > 0 {
		series += "{" + strings.Join(pairs, ",") + "}"
	}
	fmt.Fprintln(e.out, series, strconv.FormatFloat(value, 'f', -1, 64))
}

func getMetrics(w http.ResponseWriter, _ request, s *view.State) {
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	e := &exposition{out: bufio.NewWriter(w)}
	e.family("info", "The line's name and the daemon's version.").sample(1, "line", s.Name, "version", s.Version)
	e.guns(s.Guns)
	e.orders(s)
	e.links(s)
	e.plans(s)
	e.process()
	e.out.Flush()
}

func (e *exposition) guns(guns []view.Gun) {
	each := func(name, help string, value func(view.Gun) *int64) {
		e.family(name, help)
		for _, g := range guns {
			if v := value(g); v != nil {
				e.sample(float64(*v), "gun", g.Gun.Gun, "station", g.Station)
			}
		}
	}
	each("gun_life_welds", "Life of a new cap.", func(g view.Gun) *int64 { return &g.Life })
	each("gun_used_welds", "Welds made with this cap; absent while unknown.", func(g view.Gun) *int64 { return g.Used })
	each("gun_remaining_welds", "Life left; absent while unknown.", func(g view.Gun) *int64 { return g.Remaining })
	each("gun_needed_welds", "Life that the cap needs to reach the next break.", func(g view.Gun) *int64 { return &g.Needed })
	each("gun_time_left_seconds", "Production time that the cap has left.", func(g view.Gun) *int64 { return g.TimeLeftS })
	each("gun_cap", "Number of the fitted cap, which rises at each change.", func(g view.Gun) *int64 { return new(int64(g.Cap)) })
	each("gun_good", "1 while the quality of the count is good.", func(g view.Gun) *int64 { return new(int64(oneIf(g.Quality == wire.Good))) })

	byQuality := map[wire.Quality]float64{}
	for _, g := range guns {
		byQuality[g.Quality]++
	}
	e.family("guns", "Guns by the quality of their count.")
	for _, q := range []wire.Quality{wire.Good, wire.Stale, wire.Uncertain, wire.Unknown} {
		e.sample(byQuality[q], "quality", string(q))
	}
}

func (e *exposition) orders(s *view.State) {
	byReason, urgent := map[wire.Reason]float64{}, 0.0
	for _, c := range s.Open {
		byReason[c.Reason]++
		urgent += oneIf(c.TimeLeftS != nil)
	}
	e.family("open_changes", "Changes that are ordered and not done.")
	for _, reason := range []wire.Reason{wire.Due, wire.Early, wire.Check, wire.Overdue} {
		e.sample(byReason[reason], "reason", string(reason))
	}
	e.family("urgent_changes", "Open changes whose cap cannot reach the next break.").sample(urgent)
	e.family("caps_next_week", "Caps that the next seven days will need.").sample(float64(s.CapsNextWeek))
	e.family("in_break", "1 during a break.").sample(oneIf(s.InBreak))
	if s.Break != nil {
		e.family("break_start_timestamp_seconds", "Start of this break, else of the next.").sample(float64(s.Break.Start.Unix()))
	}
}

func (e *exposition) links(s *view.State) {
	e.family("robot_connected", "1 while the controller answers.")
	for _, r := range s.Robots {
		e.sample(oneIf(r.Connected), "robot", r.ID)
	}
	e.family("broker_connected", "1 while the MQTT broker answers.").sample(oneIf(s.Broker.Connected))
	e.family("outbox_messages", "Events that wait for the broker.").sample(float64(s.Broker.Waiting))
	e.family("alarms", "Active alarms.").sample(float64(len(s.Alarms)))
	byCode := map[wire.AlarmCode]float64{}
	for _, a := range s.Alarms {
		byCode[a.Code]++
	}
	e.family("alarm_active", "Active alarms of one code; absent while there are none.")
	for _, a := range s.Alarms {
		if n, first := byCode[a.Code]; first {
			e.sample(n, "code", string(a.Code))
			delete(byCode, a.Code)
		}
	}
}

func (e *exposition) plans(s *view.State) {
	e.family("planning", "1 while the planner searches.").sample(oneIf(s.Planning))
	e.family("proposal_waiting", "1 while a proposal waits for approval.").sample(oneIf(proposalWaits(s)))
	if s.Plan != nil {
		e.family("plan_version", "Version of the active plan.").sample(float64(s.Plan.Version))
		e.family("plan_profit", "Yearly profit of the active plan.").sample(s.Plan.Plan.Profit)
	}
}

func proposalWaits(s *view.State) bool { return s.Proposal != nil && s.Proposal.State == wire.Proposed }

func (e *exposition) process() {
	read := []metrics.Sample{
		{Name: "/sched/goroutines:goroutines"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(read)
	e.family("goroutines", "Goroutines of the daemon.").sample(float64(read[0].Value.Uint64()))
	e.family("memory_bytes", "Memory that the Go runtime holds.").sample(float64(read[1].Value.Uint64() - read[2].Value.Uint64()))
}

func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
