package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/weldline/weldline/configs"
	"github.com/weldline/weldline/controller"
	"github.com/weldline/weldline/plc"
)

// liveResult is the outcome for the broker, for an endpoint that could not be read, or for one counter.
type liveResult struct {
	OK      bool    `json:"ok"`
	Subject string  `json:"subject"`
	Address string  `json:"address"`
	Count   *uint64 `json:"count,omitempty"`
	Cause   string  `json:"cause,omitempty"`
	Mend    string  `json:"mend,omitempty"`
}

// checkLive returns every outcome, and an error if any is a failure.
func checkLive(ctx context.Context, config *configs.Config) ([]liveResult, error) {
	reached := make(chan error, 1)
	go func() { reached <- controller.ProbeBroker(ctx, config.MQTT) }()
	results := probeRobots(ctx, config)
	broker := liveResult{OK: true, Subject: "broker", Address: cmp.Or(config.MQTT.URL, "embedded, on "+config.MQTT.Listen)}
	if err := <-reached; err != nil {
		broker.OK, broker.Cause = false, err.Error()
	}
	results = append(results, broker)
	failed := 0
	for _, result := range results {
		if !result.OK {
			failed++
		}
	}
	if failed > 0 {
		return results, fmt.Errorf("%d of %d live checks failed", failed, len(results))
	}
	return results, nil
}

func probeRobots(ctx context.Context, config *configs.Config) []liveResult {
	guns := map[string]plc.Gun{}
	for _, robot := range config.Robots {
		for _, gun := range robot.Guns {
			guns[gun.ID] = gun
		}
	}
	var results []liveResult
	for _, poll := range plc.Probe(ctx, config.Robots, plc.Options{TrustDir: plc.TrustDir(config.DataDir)}) {
		if poll.Fault != nil {
			results = append(results, liveResult{
				Subject: "robot " + strings.Join(poll.Robots, ", "), Address: poll.Endpoint,
				Cause: poll.Fault.Cause, Mend: poll.Fault.Mend,
			})
		}
		for _, reading := range poll.Readings {
			gun := guns[reading.Gun]
			results = append(results, counterResult(gun.ID, "welds", gun.Welds, reading.Welds))
			if gun.Changes != nil {
				results = append(results, counterResult(gun.ID, "changes", *gun.Changes, reading.Changes))
			}
			if gun.Dresses != nil {
				results = append(results, counterResult(gun.ID, "dresses", *gun.Dresses, reading.Dresses))
			}
		}
	}
	return results
}

func counterResult(gun, name string, counter plc.Counter, value plc.Value) liveResult {
	result := liveResult{OK: value.Good, Subject: "gun " + gun + ", " + name, Address: describeAddress(counter.Address)}
	if value.Good {
		result.Count = &value.Count
	} else {
		result.Cause, result.Mend = value.Problem, value.Mend
	}
	return result
}

func printLive(w io.Writer, results []liveResult) error {
	if len(results) == 0 {
		return nil
	}
	text, anyZero := []byte("\nLive\n"), false
	for _, r := range results {
		switch {
		case r.Count != nil:
			text = fmt.Appendf(text, "  ok      %s: %d\n", r.Subject, *r.Count)
			anyZero = anyZero || *r.Count == 0
		case r.OK:
			text = fmt.Appendf(text, "  ok      %s (%s)\n", r.Subject, r.Address)
		default:
			text = fmt.Appendf(text, "  FAILED  %s (%s)\n          Cause: %s\n", r.Subject, r.Address, r.Cause)
		}
		if r.Mend != "" {
			text = fmt.Appendf(text, "          Mend:  %s\n", r.Mend)
		}
	}
	if anyZero {
		text = append(text, "\nSome controllers answer a wrong address with 0. Check again after welding, to see each count rise.\n"...)
	}
	_, err := w.Write(text)
	return err
}
