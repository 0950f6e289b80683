package configs

import (
	"crypto/sha256"
	"encoding/hex"
	"strings"

	"github.com/weldline/weldline/controller/settings"
	"github.com/weldline/weldline/planner"
	"github.com/weldline/weldline/planner/document"
	"github.com/weldline/weldline/plc"
)

var securityLevels = map[string]plc.Security{"sign_and_encrypt": plc.SignAndEncrypt, "sign": plc.Sign, "none": plc.None}

// readRobots returns what the plc package and the controller each need to know of the guns.
func readRobots(dir folder, list document.Value, line *planner.Line, namesLine bool) ([]plc.Robot, []settings.Gun) {
	var robots []plc.Robot
	ids, sessions, guns := firstUses{}, map[string]plc.Robot{}, newGunReader(line, namesLine)
	for _, v := range list.Required().List(maxGuns) {
		robot := readRobot(dir, v)
		ids.add(v.Get("id"), "robot id", robot.ID)
		endpoint := strings.TrimSuffix(robot.Endpoint, "/")
		if first, shared := sessions[endpoint]; shared {
			checkSameSession(v, robot, first)
		} else if endpoint != "" {
			sessions[endpoint] = robot
		}
		for _, gun := range v.Get("guns").Required().List(maxGuns) {
			robot.Guns = append(robot.Guns, guns.read(gun, robot.ID))
		}
		robots = append(robots, robot)
	}
	if len(guns.entries) > maxGuns {
		list.Failf("have %d guns in all; the limit is %d", len(guns.entries), maxGuns)
	}
	return robots, guns.finish()
}

func readRobot(dir folder, v document.Value) plc.Robot {
	v.Keys("id", "endpoint", "security", "fingerprint", "user", "password_file", "password_env", "allow_clear_password", "batch", "guns")
	robot := plc.Robot{
		ID:            readID(v.Get("id").Required()),
		Endpoint:      readChecked(v.Get("endpoint"), plc.CheckEndpoint),
		Security:      securityLevels[readChoice(v.Get("security"), "sign_and_encrypt", "sign", "none")],
		Fingerprint:   readFingerprint(v.Get("fingerprint")),
		ClearPassword: readBool(v.Get("allow_clear_password")),
		Batch:         v.Get("batch").Int(0, 0, 100_000),
	}
	robot.User, robot.Password = dir.login(v)
	if pin := v.Get("fingerprint"); robot.Fingerprint != "" && robot.Security == plc.None && !pin.Failed() {
		pin.Failf("is never checked with security: none; remove one of the two")
	}
	return robot
}

func readChecked(v document.Value, check func(string) error) string {
	text := v.Required().Text("")
	if err := check(text); err != nil {
		v.Failf("%v", err)
	}
	return text
}

// readFingerprint returns lower-case hexadecimal, however the controller's screen grouped it.
func readFingerprint(v document.Value) string {
	digits := strings.TrimPrefix(strings.ToLower(v.Text("")), "sha256:")
	digits = strings.NewReplacer(":", "", " ", "", "-", "").Replace(digits)
	if sum, err := hex.DecodeString(digits); digits != "" && (err != nil || len(sum) != sha256.Size) {
		v.Failf("is not a SHA-256 fingerprint of 64 hexadecimal digits; `weldline trust` shows it")
	}
	return digits
}

func checkSameSession(v document.Value, robot, first plc.Robot) {
	var differences []string
	for _, setting := range []struct {
		name string
		same bool
	}{
		{"security", robot.Security == first.Security},
		{"fingerprint", robot.Fingerprint == first.Fingerprint},
		{"user", robot.User == first.User},
		{"password", robot.Password == first.Password},
		{"allow_clear_password", robot.ClearPassword == first.ClearPassword},
		{"batch", robot.Batch == first.Batch},
	} {
		if !setting.same {
			differences = append(differences, setting.name)
		}
	}
	if len(differences) > 0 {
		v.Get("endpoint").Failf("is shared with robot %s, and so is its session; both need the same %s", first.ID, strings.Join(differences, ", "))
	}
}

func readCounter(v document.Value, moreKeys ...string) *plc.Counter {
	if !v.Keys(append([]string{"node", "index", "bits", "high_word"}, moreKeys...)...).Given() {
		return nil
	}
	counter := &plc.Counter{Address: readAddress(v), Bits: v.Get("bits").Int(0, 8, 64)}
	if high := v.Get("high_word").Keys("node", "index"); high.Given() {
		counter.High = new(readAddress(high))
	}
	return counter
}

func readAddress(v document.Value) plc.Address {
	address := plc.Address{Node: readChecked(v.Get("node"), plc.CheckNode)}
	if index := v.Get("index").Int(-1, 0, 1_000_000); index >= 0 {
		address.Index = &index
	}
	return address
}
