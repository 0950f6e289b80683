package main

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gopcua/opcua/id"
	"github.com/gopcua/opcua/server"
	"github.com/gopcua/opcua/ua"
)

// startStockServer runs gopcua's own server, with and without security, and a counter at 41.
func startStockServer(t *testing.T) (endpoint, fingerprint string) {
	t.Helper()
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		t.Fatal(err)
	}
	certificate, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{}, &x509.Certificate{}, &key.PublicKey, key)
	if err != nil {
		t.Fatal(err)
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	free.Close()
	stock := server.New(server.EndPoint("127.0.0.1", free.Addr().(*net.TCPAddr).Port),
		server.PrivateKey(key), server.Certificate(certificate), server.EnableAuthMode(ua.UserTokenTypeAnonymous),
		server.EnableSecurity("None", ua.MessageSecurityModeNone), server.EnableSecurity("Basic256Sha256", ua.MessageSecurityModeSignAndEncrypt))
	plant := server.NewNodeNameSpace(stock, "urn:plant")
	standard, _ := stock.Namespace(0)
	standard.Objects().AddRef(plant.Objects(), id.HasComponent, true)
	plant.Objects().AddRef(plant.AddNewVariableStringNode("Welds", uint32(41)), id.HasComponent, true)
	if err := stock.Start(t.Context()); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { go stock.Close() }) // it may take ten seconds
	return "opc.tcp://" + free.Addr().String(), fmt.Sprintf("%x", sha256.Sum256(certificate))
}

func writeRobotConfig(t *testing.T, endpoint, moreKeys string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "weldline.yaml")
	text := fmt.Sprintf(`name: test
calendar: {timezone: UTC, shifts: [{days: [mon], start: "06:00", end: "14:00"}]}
robots:
  - {id: R1, endpoint: "%s", %s guns: [{id: G1, station: S1, life: 3000, welds_per_hour: 100, welds: {node: "nsu=urn:plant;s=Welds", resets: never}}]}
`, endpoint, moreKeys)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// expectCommand runs a command line, and checks its status and that it says something on either stream.
func expectCommand(t *testing.T, status int, says string, args ...string) (stdout, stderr string) {
	t.Helper()
	var out, errs bytes.Buffer
	if got := execute(t.Context(), args, &out, &errs); got != status || !strings.Contains(out.String()+errs.String(), says) {
		t.Fatalf("%v: want status %d and %q, got %d:\n%s%s", args, status, says, got, &out, &errs)
	}
	return out.String(), errs.String()
}

func TestRobotTargetMustBeKnown(t *testing.T) {
	config := writeRobotConfig(t, "opc.tcp://127.0.0.1:1", "")
	for _, command := range []string{"browse", "trust"} {
		expectCommand(t, exitBadInput, "one of R1", command, "R9", "--config", config)
		expectCommand(t, exitBadInput, "opc.tcp://HOST:PORT", command, "127.0.0.1:4840", "--config", config)
		expectCommand(t, exitBadInput, "missing.yaml", command, "R1", "--config", "missing.yaml")
	}
}
