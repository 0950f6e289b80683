package broker

import (
	"fmt"
	"strings"

	"github.com/rs/zerolog"
)

// logger passes on the server's troubles, and none of its chatter. The server tells of a failure in no other way.
type logger struct {
	log    zerolog.Logger
	fatal  chan<- string // why the server cannot start
	broken chan<- string // why its store takes no more writes
}

func (l *logger) Noticef(string, ...any) {}
func (l *logger) Debugf(string, ...any)  {}
func (l *logger) Tracef(string, ...any)  {}

func (l *logger) Warnf(format string, args ...any) {
	l.log.Debug().Msgf("embedded broker: "+format, args...)
}

func (l *logger) Errorf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	// The format is searched, not the text, which may quote a client.
	if lower := strings.ToLower(format); strings.Contains(lower, "critical write error") || strings.Contains(lower, "will be disabled") {
		offer(l.broken, text)
	}
	l.log.Warn().Msg("embedded broker: " + text)
}

func (l *logger) Fatalf(format string, args ...any) { offer(l.fatal, fmt.Sprintf(format, args...)) }

func offer(to chan<- string, text string) {
	select {
	case to <- text:
	default:
	}
}
