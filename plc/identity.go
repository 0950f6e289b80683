package plc

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"regexp"
	"slices"
	"sync"
	"time"
)

const (
	// One file holds the key and its certificate, so that a power cut cannot leave one without the other.
	identityName = "client.pem"
	publicName   = "weldline.der"
)

// identity is our own certificate. It is made once, since each controller must be told to trust it.
type identity struct {
	chain []byte
	key   *rsa.PrivateKey
	uri   string // servers demand that the session names the same one as the certificate
}

// making keeps fifty endpoints from each working out a key at the first start.
var making sync.Mutex

func (t trustStore) publicFile() string { return t.path(publicName) }

func (t trustStore) identity() (identity, error) {
	if t == "" {
		return identity{}, fail(slowly, "a secured connection needs a folder for certificates, and none is known",
			"name the configuration with --config, or its data folder with --data-dir")
	}
	making.Lock()
	defer making.Unlock()
	text, err := os.ReadFile(t.path(identityName))
	if errors.Is(err, fs.ErrNotExist) {
		text, err = t.makeIdentity()
	}
	if err != nil {
		return identity{}, storeFailure(err)
	}
	ours, leaf, err := parseIdentity(text)
	if err != nil {
		return identity{}, fail(slowly, t.path(identityName)+" cannot be used: "+err.Error(),
			"restore it, or delete it to have a new one made, which each controller must then trust")
	}
	if public, _ := os.ReadFile(t.publicFile()); !bytes.Equal(public, leaf) {
		// It is only a copy for people to carry, so a full disk must not stop the connection.
		_ = t.write(publicName, leaf, 0o644, true)
	}
	return ours, nil
}

func parseIdentity(text []byte) (ours identity, leaf []byte, err error) {
	pair, err := tls.X509KeyPair(text, text)
	if err != nil {
		return identity{}, nil, err
	}
	key, isRSA := pair.PrivateKey.(*rsa.PrivateKey)
	if !isRSA || len(pair.Leaf.URIs) == 0 {
		return identity{}, nil, errors.New("OPC UA needs an RSA key and a URI among the certificate's names")
	}
	return identity{slices.Clip(slices.Concat(pair.Certificate...)), key, pair.Leaf.URIs[0].String()}, pair.Leaf.Raw, nil
}

func (t trustStore) makeIdentity() ([]byte, error) {
	host, _ := os.Hostname()
	if !regexp.MustCompile(`^[A-Za-z0-9.-]{1,50}$`).MatchString(host) {
		host = "localhost"
	}
	text, err := newCertificate(host, time.Now())
	if err == nil {
		err = t.write(identityName, text, 0o600, false)
	}
	if err != nil {
		return nil, err
	}
	// Another process may have been first.
	return os.ReadFile(t.path(identityName))
}

// newCertificate returns a key and a self-signed certificate with all that strict servers ask for.
func newCertificate(host string, now time.Time) ([]byte, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, err
	}
	keyID := make([]byte, 20)
	rand.Read(keyID)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: applicationName + "@" + host, Organization: []string{applicationName}},
		// Either clock may be years out. After 2049 dates take a form that small controllers may not read.
		NotBefore: time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC),
		NotAfter:  time.Date(max(now.Year()+10, 2049), 12, 31, 0, 0, 0, 0, time.UTC),
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageContentCommitment | x509.KeyUsageKeyEncipherment |
			x509.KeyUsageDataEncipherment | x509.KeyUsageCertSign,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth, x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
		SubjectKeyId:          keyID,
		AuthorityKeyId:        keyID,
		DNSNames:              []string{host},
		URIs:                  []*url.URL{{Scheme: "urn", Opaque: host + ":weldline"}},
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return nil, err
	}
	return append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}),
		pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)})...), nil
}
