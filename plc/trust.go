package plc

import (
	"crypto/sha256"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/gopcua/opcua/uapolicy"
)

// trustStore is the folder with our certificate and the pinned ones. gopcua checks no certificate, so a
// pin is all that tells a controller from an impostor. Files are read at each attempt and never cached.
type trustStore string

// fingerprint is the SHA-256 of the first certificate in a chain.
func fingerprint(chain []byte) string {
	if leaf, err := uapolicy.ParseCertificate(chain); err == nil {
		chain = leaf.Raw
	}
	return fmt.Sprintf("%x", sha256.Sum256(chain))
}

// plainFingerprint accepts the spellings in which tools show one.
func plainFingerprint(text string) string {
	return strings.TrimPrefix(strings.NewReplacer(":", "", " ", "", "-", "", "=", "").Replace(strings.ToLower(text)), "sha256")
}

// pinName is the file that pins an endpoint's certificate, within the store.
func pinName(endpoint string) string {
	address, _ := hostPort(endpoint)
	host, port, _ := net.SplitHostPort(address)
	return filepath.Join("trusted", url.QueryEscape(host)+"_"+port+".pem")
}

// trusted returns the fingerprint that a robot's server must have, or "" if none is known.
func (t trustStore) trusted(robot Robot) (string, error) {
	if robot.Fingerprint != "" {
		return plainFingerprint(robot.Fingerprint), nil
	}
	if t == "" {
		return "", nil
	}
	pinned, err := os.ReadFile(t.path(pinName(robot.Endpoint)))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	if err != nil {
		return "", storeFailure(err)
	}
	if block, _ := pem.Decode(pinned); block != nil {
		pinned = block.Bytes
	}
	return fingerprint(pinned), nil
}

func (t trustStore) verify(robot Robot, chain []byte) error {
	if _, err := uapolicy.ParseCertificate(chain); err != nil {
		return unreadableCertificate(err)
	}
	trusted, err := t.trusted(robot)
	shown := fingerprint(chain)
	command := "'weldline trust " + robot.Endpoint + "'"
	switch {
	case err != nil || shown == trusted:
		return err
	case robot.Fingerprint != "":
		return fail(quickly, "the controller's certificate (SHA-256 "+shown+") is not the one that its 'fingerprint' names",
			"if the controller was replaced or its certificate renewed, correct 'fingerprint' in the configuration")
	case trusted == "":
		return fail(quickly, "the controller's certificate is not trusted yet (SHA-256 "+shown+")",
			"compare it with the one that the controller shows, and run "+command)
	}
	return fail(quickly, "the controller's certificate has changed (SHA-256 "+shown+", trusted was "+trusted+")",
		"if the controller was replaced or its certificate renewed, run "+command+"; if not, find out what answers at its address")
}

func unreadableCertificate(err error) *failure {
	return fail(slowly, "the controller's certificate cannot be read ("+printable(err.Error())+")", "make a new RSA certificate in the controller")
}

func storeFailure(err error) *failure {
	return fail(slowly, "the certificate folder cannot be used: "+err.Error(),
		"check its owner, its rights and the free space; run commands as the daemon's user or as root")
}

func (t trustStore) path(name string) string { return filepath.Join(string(t), name) }
