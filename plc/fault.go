package plc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"syscall"
	"time"

	"github.com/gopcua/opcua/ua"
)

// pace is the range of the pauses between attempts, which double from the first to the longest.
type pace struct{ first, longest time.Duration }

var (
	quickly   = pace{250 * time.Millisecond, 5 * time.Second} // the attempt costs the controller next to nothing
	slowly    = pace{time.Second, 30 * time.Second}           // the controller worked on it and refused
	patiently = pace{5 * time.Second, time.Minute}            // a session must time out first
	rarely    = pace{30 * time.Second, 5 * time.Minute}       // haste could lock the account
)

// pause is jittered, so that the robots behind one switch do not all come back at once.
func (p pace) pause(failures int) time.Duration {
	pause := min(p.first<<min(failures, 10), p.longest)
	return pause - rand.N(pause/4)
}

// failure is an error that has been put into a controls engineer's words.
type failure struct {
	Fault
	pace pace
}

func fail(p pace, cause, mend string) *failure { return &failure{Fault{cause, mend}, p} }

func (f *failure) Error() string { return f.Cause + "\nTo mend it: " + f.Mend }

// explain finds the likely cause of an error on a connection.
func explain(err error) *failure {
	if known, ok := errors.AsType[*failure](err); ok {
		return known
	}
	if status, ok := errors.AsType[ua.StatusCode](err); ok {
		return explainStatus(status)
	}
	if lookup, ok := errors.AsType[*net.DNSError](err); ok {
		return fail(quickly, "the host name "+lookup.Name+" cannot be resolved",
			"check its spelling and this box's DNS, or use the controller's IP address")
	}
	socket, onSocket := errors.AsType[*net.OpError](err)
	switch {
	case errors.Is(err, errClockBehind):
		return fail(slowly, "the controller's clock is far behind this box's", "set both clocks, best by NTP")
	case errors.Is(err, errRenumbered):
		return fail(quickly, err.Error(), "none is needed for nsu= ids, which are resolved anew; check any ns= ids")
	case errors.Is(err, errNotOPCUA):
		return fail(quickly, "the port is open, but no OPC UA server answers on it",
			"check the port and that the server has started and has a connection to spare")
	case errors.Is(err, syscall.ECONNREFUSED):
		return fail(quickly, "the controller refuses the connection: nothing listens on that port",
			"switch its OPC UA server on, and check the port (often 4840; FANUC uses 4880)")
	case onSocket && socket.Op == "dial":
		return fail(quickly, "the controller cannot be reached ("+socket.Err.Error()+")",
			"check the address, the cable, the controller's power and any firewall on the way")
	case errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded):
		return fail(quickly, "the controller had not answered when the attempt was stopped", "check the network and the controller's load")
	case onSocket || errors.Is(err, io.EOF):
		return fail(quickly, "the connection was lost", "if it stays down, check the cable and whether the controller is restarting")
	}
	return fail(slowly, "the controller's answer makes no sense ("+printable(err.Error())+")",
		"try another OPC UA client on it, and report this text")
}

func explainStatus(status ua.StatusCode) *failure {
	because := func(p pace, cause, mend string) *failure { return fail(p, cause+" ("+statusName(status)+")", mend) }
	switch status {
	case ua.StatusBadTimeout:
		return because(quickly, "the controller does not answer",
			"check the network and the controller's load; if it never answers, compare its clock with this box's")
	case ua.StatusBadUserAccessDenied, ua.StatusBadIdentityTokenRejected, ua.StatusBadIdentityTokenInvalid:
		return because(rarely, "the controller refuses the log-in", "check the user and password, and that user's right to read")
	case ua.StatusBadTooManySessions:
		return because(patiently, "the controller has no session to spare", "close other OPC UA clients, or raise its limit")
	case ua.StatusBadTCPServerTooBusy, ua.StatusBadTCPNotEnoughResources, ua.StatusBadMaxConnectionsReached:
		return because(slowly, "the controller has no connection to spare", "close other OPC UA clients, or raise its limit")
	case ua.StatusBadSessionIDInvalid, ua.StatusBadSessionClosed, ua.StatusBadSessionNotActivated,
		ua.StatusBadSecureChannelIDInvalid, ua.StatusBadSecureChannelClosed:
		return because(quickly, "the controller ended the session", "if it happens often, look for restarts in the controller's log")
	case ua.StatusBadServerHalted, ua.StatusBadShutdown:
		return because(quickly, "the controller's OPC UA server is stopping or starting", "wait, or start it")
	case ua.StatusBadTCPEndpointURLInvalid:
		return because(slowly, "the controller does not know this endpoint", "copy its whole URL from the controller, with any path after the port")
	}
	return because(slowly, "the controller refuses a request", "look for this status in the controller's log and manual")
}

// refusesCertificate reports whether an error while securing a connection may be about our certificate.
// Most servers just hang up.
func refusesCertificate(err error) bool {
	if status, ok := errors.AsType[ua.StatusCode](err); ok {
		return status == ua.StatusBadSecurityChecksFailed || strings.HasPrefix(statusName(status), "BadCertificate")
	}
	return errors.Is(err, io.EOF) && !errors.Is(err, errNotOPCUA)
}

// isGood looks at the severity alone: the other bits of a good status only add detail.
func isGood(status ua.StatusCode) bool { return status>>30 == 0 }

// plainStatus strips a status of its flags.
func plainStatus(status ua.StatusCode) ua.StatusCode { return status &^ 0xFFFF }

func statusName(status ua.StatusCode) string {
	if known, ok := ua.StatusCodes[plainStatus(status)]; ok {
		return strings.TrimPrefix(known.Name, "Status")
	}
	return fmt.Sprintf("status 0x%08X", uint32(status))
}
