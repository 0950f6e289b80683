package demo

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	mqtt "github.com/eclipse/paho.mqtt.golang"

	"github.com/weldline/weldline/configs"
	"github.com/weldline/weldline/controller"
	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/plc/simulator"
)

const (
	step = 50 * time.Millisecond
	// crewWaits is the share of a break that is left to a visitor who wants to confirm the changes.
	crewWaits = 0.7
)

// newDemand is what the MES asks for after the first list.
var newDemand = map[string]float64{"A": 170000, "B": 60000}

// plant plays the crew and the MES, and tells what they receive.
type plant struct {
	Options
	now      func() time.Time
	prefix   string
	line     *line
	client   mqtt.Client
	commands int

	pause     calendar.Span // of the last final list
	open      []change
	active    int // the version of the plan that the robots run
	proposal  int // the newest version that was told of
	announced bool
}

func newPlant(config *configs.Config, robots []*simulator.Robot, now func() time.Time, options Options) *plant {
	return &plant{Options: options, now: now, prefix: config.MQTT.Prefix + "/", line: newLine(&config.Control, robots, now())}
}

func (p *plant) run(ctx context.Context, at controller.Addresses) error {
	messages := make(chan mqtt.Message, 64)
	if err := p.connect(ctx, at.Broker, messages); err != nil && ctx.Err() == nil {
		return fmt.Errorf("the demo's subscriber: %w", err)
	}
	defer p.client.Disconnect(0)
	ticker := time.NewTicker(step)
	defer ticker.Stop()
	// A used life that is given before the counter's first reading would leave the gun uncertain.
	for ctx.Err() == nil && !allConnected(at.HTTP) {
		<-ticker.C
	}
	for i, gun := range p.line.control.Guns {
		p.send("used", command{Gun: gun.ID, Used: wear[i]})
	}
	for {
		select {
		case <-ctx.Done():
			return nil
		case message := <-messages:
			p.receive(strings.TrimPrefix(message.Topic(), p.prefix), message.Payload())
		case <-ticker.C:
			p.line.weldUntil(p.now(), p.pause)
			p.work()
		}
	}
}

func allConnected(board string) bool {
	client := http.Client{Timeout: 5 * time.Second}
	response, err := client.Get("http://" + board + "/api/v1/state")
	if err != nil {
		return false
	}
	defer response.Body.Close()
	var line state
	return json.NewDecoder(response.Body).Decode(&line) == nil && len(line.Robots) > 0 && !slices.Contains(line.Robots, robot{Connected: false})
}

func (p *plant) connect(ctx context.Context, broker string, messages chan<- mqtt.Message) error {
	options := mqtt.NewClientOptions().AddBroker("tcp://" + broker).SetClientID("weldline-demo-plant").SetProtocolVersion(4).SetAutoReconnect(false)
	// Left to itself, paho would dial through a proxy that the environment names.
	options.SetCustomOpenConnectionFn(func(*url.URL, mqtt.ClientOptions) (net.Conn, error) { return net.Dial("tcp", broker) })
	p.client = mqtt.NewClient(options)
	if token := p.client.Connect(); token.Wait() && token.Error() != nil {
		return token.Error()
	}
	topics := map[string]byte{}
	for _, topic := range []string{"orders", "orders/open", "plan", "plan/proposed", "alarms"} {
		topics[p.prefix+topic] = 0
	}
	token := p.client.SubscribeMultiple(topics, func(_ mqtt.Client, message mqtt.Message) {
		select {
		case messages <- message:
		case <-ctx.Done():
		}
	})
	token.Wait()
	return token.Error()
}

func (p *plant) receive(topic string, payload []byte) {
	switch topic {
	case "orders":
		handle(payload, p.ordered)
	case "orders/open":
		handle(payload, func(open order) { p.open = open.Changes })
	case "plan":
		handle(payload, p.planned)
	case "plan/proposed":
		handle(payload, p.proposed)
	case "alarms":
		handle(payload, func(a alarm) {
			if a.Active {
				p.say("alarm: %s", a.Text)
			}
		})
	}
}

// handle passes over what it cannot read: anybody on this machine may publish to the demo's broker.
func handle[T any](payload []byte, act func(T)) {
	var message T
	if json.Unmarshal(payload, &message) == nil {
		act(message)
	}
}

func (p *plant) ordered(o order) {
	hours := o.Break.Start.Format("15:04") + "-" + o.Break.End.Format("15:04")
	switch o.Kind {
	case "notice":
		p.say("notice: the break %s will hold about %d changes", hours, len(o.Changes))
		return
	case "final":
		p.pause = o.Break
		p.say("change list for the break %s: %d of %d caps", hours, len(o.Changes), len(wear))
	default:
		p.say("urgent: %d caps will not last", len(o.Changes))
	}
	for _, c := range o.Changes {
		left := "?"
		if c.Remaining != nil {
			left = fmt.Sprint(*c.Remaining)
		}
		fmt.Fprintf(p.Out, "         %s  %s  cap %-3d %4s welds left, %4d needed  %s\n", c.Station, c.Gun, c.Cap, left, c.Needed, c.Reason)
	}
}

func (p *plant) planned(active plan) {
	if active.Version != p.active {
		p.active = active.Version
		p.line.load(&active.Plan)
		p.say("plan %d is active: %s", active.Version, describe(active))
	}
}

// proposed approves the plan for the MES's own demand, and leaves any other to the visitor.
func (p *plant) proposed(proposal plan) {
	if proposal.State != "proposed" || proposal.Version <= p.proposal {
		return
	}
	p.proposal = proposal.Version
	p.say("new plan %d is proposed: %s", proposal.Version, describe(proposal))
	if maps.Equal(proposal.Demand, newDemand) {
		p.send("approve", command{Version: proposal.Version})
		p.say("the MES approves it for the next break")
	} else {
		p.say("approve or reject it on the board")
	}
}

func describe(p plan) string {
	var cycles []string
	for _, m := range p.Plan.Models {
		cycles = append(cycles, fmt.Sprintf("%s at %.1f s", m.ID, m.CycleS))
	}
	return fmt.Sprintf("%d stations, %s, %d moves, %.0f a year", len(p.Plan.Stations), strings.Join(cycles, ", "), len(p.Moves), p.Plan.Profit)
}

// work has the crew confirm what is still open late in a break, and the MES change the demand after the first.
func (p *plant) work() {
	if p.pause.Length() == 0 || p.now().Sub(p.pause.Start).Seconds() < crewWaits*p.pause.Length().Seconds() {
		return
	}
	for _, c := range p.open {
		p.send("changed", command{Gun: c.Gun, Cap: c.Cap, ChangedAt: p.now()})
		p.say("the crew confirms %s", c.Gun)
	}
	p.open = nil
	if !p.announced {
		p.announced = true
		p.send("demand", command{Demand: newDemand})
		p.say("the demand changes to %.0f of A and %.0f of B a year", newDemand["A"], newDemand["B"])
	}
}

func (p *plant) send(kind string, c command) {
	p.commands++
	c.ID = fmt.Sprintf("demo-%d", p.commands)
	payload, _ := json.Marshal(c) // it holds nothing that cannot be encoded
	p.client.Publish(p.prefix+"cmd/"+kind, 1, false, payload)
}

func (p *plant) say(format string, args ...any) {
	fmt.Fprintf(p.Out, p.now().Format("15:04  ")+format+"\n", args...)
}
