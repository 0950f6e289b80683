package broker

import (
	"crypto/tls"
	"fmt"
	"net"

	"github.com/weldline/weldline/controller/settings"
)

// Client says how a program on this box reaches an embedded broker with these settings.
func Client(m settings.MQTT) (settings.MQTT, error) {
	host, port, err := net.SplitHostPort(m.Listen)
	if err != nil {
		return m, fmt.Errorf("mqtt.listen: %w", err)
	}
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	client := settings.MQTT{
		URL: "tcp://" + net.JoinHostPort(host, port), Prefix: m.Prefix, ClientID: m.ClientID, User: m.User, Password: m.Password,
	}
	secure, err := serverTLS(m)
	if secure != nil {
		// The certificate names the box as others know it, which loopback is not.
		client.URL, client.Pin = "ssl://"+net.JoinHostPort(host, port), string(secure.Certificates[0].Certificate[0])
	}
	return client, err
}

func serverTLS(m settings.MQTT) (*tls.Config, error) {
	if m.CertFile == "" {
		return nil, nil
	}
	pair, err := tls.LoadX509KeyPair(m.CertFile, m.KeyFile)
	if err != nil {
		return nil, fmt.Errorf("mqtt.cert_file and key_file: %w", err)
	}
	return &tls.Config{Certificates: []tls.Certificate{pair}, MinVersion: tls.VersionTLS12}, nil
}
