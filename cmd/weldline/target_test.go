package main

import "testing"

func TestRobotTargetMustBeKnown(t *testing.T) {
	config := writeRobotConfig(t, "opc.tcp://127.0.0.1:1", "")
	for _, command := range []string{"browse", "trust"} {
		expectCommand(t, exitBadInput, "one of R1", command, "R9", "--config", config)
		expectCommand(t, exitBadInput, "opc.tcp://HOST:PORT", command, "127.0.0.1:4840", "--config", config)
		expectCommand(t, exitBadInput, "missing.yaml", command, "R1", "--config", "missing.yaml")
	}
}
