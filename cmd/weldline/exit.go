package main

import "errors"

const (
	exitDone       = 0
	exitFailed     = 1
	exitBadInput   = 2
	exitInfeasible = 3
)

// exitError is an error with an exit status of its own.
type exitError struct {
	error
	status int
}

func (e exitError) Unwrap() error { return e.error }

// badInput marks an error as the fault of a file or an argument.
func badInput(err error) error { return exitError{err, exitBadInput} }

// infeasible marks an error as a proof that no plan exists.
func infeasible(err error) error { return exitError{err, exitInfeasible} }

func exitStatus(err error) int {
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.status
	}
	return exitFailed
}
