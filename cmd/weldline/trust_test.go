package main

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestTrustPinsOnlyWithConsent(t *testing.T) {
	endpoint, fingerprint := startStockServer(t)
	config := writeRobotConfig(t, endpoint, "")
	other := strings.Repeat("ab", 32)

	expectCommand(t, exitFailed, fingerprint, "trust", "R1", "--config", config)
	expectCommand(t, exitFailed, "not the one given", "trust", "R1", "--config", config, "--fingerprint", other)
	expectCommand(t, exitFailed, "overrides any pin", "trust", "R1", "--yes", "--config", writeRobotConfig(t, endpoint, "fingerprint: "+other+","))
	expectCommand(t, exitFailed, "not trusted yet", "browse", "R1", "--config", config)

	stdout, _ := expectCommand(t, exitDone, "", "trust", endpoint, "--config", config, "--fingerprint", strings.ToUpper(fingerprint), "--json")
	var report trustReport
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || !report.Trusted || !report.Connected || report.Controller.SHA256 != fingerprint {
		t.Fatalf("%v in %s", err, stdout)
	}
	if _, err := os.Stat(report.Ours.File); err != nil {
		t.Error(err)
	}
	expectCommand(t, exitDone, report.Ours.SHA256, "trust", "R1", "--config", config)

	// Once it is pinned, browsing is secured even where no configuration asks for that.
	data := filepath.Join(filepath.Dir(config), "data")
	if _, stderr := expectCommand(t, exitDone, "'nsu=urn:plant;s=Welds'  UInt32  41", "browse", endpoint, "--data-dir", data); stderr != "" {
		t.Errorf("it said %q", stderr)
	}
	expectCommand(t, exitDone, "WITHOUT security: this controller is not trusted yet", "browse", endpoint, "--data-dir", t.TempDir())
}

func TestTrustAsksAPerson(t *testing.T) {
	for answer, want := range map[string]bool{"y\n": true, " Yes\r\n": true, "\n": false, "no\n": false, "": false} {
		cmd := newTrust()
		cmd.SetContext(t.Context())
		cmd.SetIn(strings.NewReader(answer))
		cmd.SetErr(io.Discard)
		if agrees(cmd, "?") != want {
			t.Errorf("%q was misread", answer)
		}
	}
}

func TestTrustOfAnUnsecuredController(t *testing.T) {
	expectCommand(t, exitFailed, "nothing to trust", "trust", startRobot(t).Endpoint(), "--yes", "--data-dir", t.TempDir())
}
