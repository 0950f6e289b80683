package main

import (
	"encoding/json"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/weldline/weldline/plc"
	"github.com/weldline/weldline/plc/simulator"
)

func TestBrowseAnUnsecuredController(t *testing.T) {
	robot, err := simulator.Start(0, "Gun1.Welds", "Gun1.Dresses")
	if err != nil {
		t.Fatal(err)
	}
	defer robot.Close()
	robot.Set("Gun1.Welds", 1234)
	browse := func(status int, says string, flags ...string) string {
		t.Helper()
		stdout, _ := expectCommand(t, status, says, append([]string{"browse", robot.Endpoint(), "--data-dir", t.TempDir()}, flags...)...)
		return stdout
	}

	var report listingReport
	stdout := browse(exitDone, "WITHOUT security", "--search", "WELDS", "--json")
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || len(report.Nodes) != 1 || !report.Complete ||
		report.Nodes[0].Node != robot.Node("Gun1.Welds") || string(report.Nodes[0].Value) != "1234" {
		t.Errorf("%v in %s", err, stdout)
	}
	browse(exitDone, "incomplete", "--limit", "1")
	browse(exitDone, "No numeric node", "--search", "torque")

	// Whoever asks for protection, or has a secret to lose, is never served without it.
	browse(exitFailed, "offers no security", "--security", "sign_and_encrypt")
	browse(exitFailed, "offers no security", "--fingerprint", strings.Repeat("ab", 32))
	expectCommand(t, exitFailed, "offers no security", "browse", robot.Endpoint(), "--config", writeRobotConfig(t, robot.Endpoint(), ""))
	browse(exitBadInput, "needs a password", "--user", "weld")
	t.Setenv(robotPasswordVariable, "secret")
	browse(exitFailed, "offers no security", "--user", "weld")

	browse(exitBadInput, "--security is", "--security", "off")
	browse(exitBadInput, "not a node id", "--from", "Gun1")
	robot.Close()
	browse(exitFailed, "switch its OPC UA server on")
}

func TestBrowsedIDsPasteIntoYAML(t *testing.T) {
	for _, id := range []string{`ns=3;s="DB"."Tag"`, `ns=5;s=it's $a: #1`, "ns=1;s=\x1b[2J"} {
		var pasted struct{ Node string }
		quoted := quoteForYAML(id)
		if err := yaml.Unmarshal([]byte("{node: "+quoted+"}"), &pasted); err != nil || pasted.Node != id || strings.Contains(quoted, "\x1b") {
			t.Errorf("%s reads as %q, %v", quoted, pasted.Node, err)
		}
	}
}

func TestBrowsedArrays(t *testing.T) {
	values := []string{"0", "NaN", "0", "-4"}
	if got := summariseArray(values); got != "[1]=NaN [3]=-4" {
		t.Errorf("got %s", got)
	}
	if got := reportListing(plc.Listing{Nodes: []plc.Node{{Array: true, Values: values}}}).Nodes[0].Value; string(got) != "[0,null,0,-4]" {
		t.Errorf("got %s", got)
	}
}

func TestBrowseReadsAPasswordFileThatPowerShellWrote(t *testing.T) {
	flags := browseFlags{user: "me", passwordFile: writeTestFile(t, "password", "\xff\xfep\x00w\x00\r\x00\n\x00")}
	var robot plc.Robot
	if err := flags.applyAccess(&robot); err != nil || robot.Password != "pw" {
		t.Errorf("got %q, %v", robot.Password, err)
	}
}
