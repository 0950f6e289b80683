package settings

// MQTT says how to reach the broker, or where the embedded one listens.
type MQTT struct {
	URL      string // empty: the embedded broker
	Listen   string // host:port of the embedded broker
	Prefix   string
	ClientID string
	User     string // with the embedded broker, what it asks of every client
	Password string
	CAFile   string
	CertFile string // our client certificate, or the embedded broker's own
	KeyFile  string
	Pin      string // in DER, the one certificate that the broker may show; set only to reach the embedded broker
}

// HTTP says where the board and the API listen, and who may use them.
type HTTP struct {
	Listen   string
	Optional bool     // Listen is only the default, so a taken port does not stop start-up
	Hosts    []string // names by which browsers reach us, beside IP addresses and localhost
	CertFile string
	KeyFile  string
	Language string // of the board, where the browser asks for none that we have
	Users    []User // empty only on loopback, where everybody then is an engineer
}

// Role is what a user may do. Each includes the ones before it.
type Role string

// The roles.
const (
	Viewer   Role = "view"
	Fitter   Role = "crew"
	Engineer Role = "engineer"
)

// User is a log-in for the board and the API.
type User struct {
	Name     string
	Role     Role
	Password string
}
