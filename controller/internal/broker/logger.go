package broker

import (
	"fmt"

	"github.com/rs/zerolog"
)

// logger passes on the server's troubles, and none of its chatter.
type logger struct {
	log   zerolog.Logger
	fatal chan string // the first reason why the server cannot start
}

func (l *logger) Noticef(string, ...any) {}
func (l *logger) Debugf(string, ...any)  {}
func (l *logger) Tracef(string, ...any)  {}

func (l *logger) Warnf(format string, args ...any) {
	l.log.Debug().Msgf("embedded broker: "+format, args...)
}

func (l *logger) Errorf(format string, args ...any) {
	l.log.Warn().Msgf("embedded broker: "+format, args...)
}

func (l *logger) Fatalf(format string, args ...any) {
	select {
	case l.fatal <- fmt.Sprintf(format, args...):
	default:
	}
}
