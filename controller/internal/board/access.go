package board

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/weldline/weldline/controller/settings"
)

const contentPolicy = "default-src 'self'; style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

var (
	errWrongPassword = errors.New("wrong name or password")
	errTooManyTries  = errors.New("too many wrong passwords; wait a minute")
)

// visitor is who sent a request.
type visitor struct {
	name    string // empty where there are no users
	role    settings.Role
	address string
}

// String is how the history names the visitor.
func (v visitor) String() string {
	switch {
	case v.address == "":
		return v.name
	case v.name == "":
		return "board@" + v.address
	}
	return v.name + "@" + v.address
}

// request is a request that has passed the guards.
type request struct {
	*http.Request
	from visitor
}

// guarded is the handler for the network.
func (b *Board) guarded() http.Handler {
	mux, origins := b.mux(b.admit), http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		w.Header().Set("Cross-Origin-Resource-Policy", "same-origin")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		switch host := hostOf(r.Host); {
		case !b.ownHost(host):
			refuse(w, http.StatusForbidden, fmt.Sprintf("the host name %.80q is not ours; add it to http.hosts, or use the IP address", host))
		case origins.Check(r) != nil:
			refuse(w, http.StatusForbidden, "a request from another site is refused")
		default:
			mux.ServeHTTP(w, r)
		}
	})
}

// ownHost keeps out a foreign site that points its own name at our address. Nobody can do that with an IP address.
func (b *Board) ownHost(host string) bool {
	if _, err := netip.ParseAddr(host); err == nil {
		return true
	}
	return host == "localhost" || host == hostOf(b.settings.Listen) || slices.Contains(b.settings.Hosts, host)
}

func hostOf(hostPort string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: hostPort}).Hostname()), ".")
}

// admit puts the rate limit and the log-in before a route.
func (b *Board) admit(rt route) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		address, _, _ := net.SplitHostPort(r.RemoteAddr)
		if !b.limits.of(address, rt.budget).Allow() {
			refuseForNow(w, "too many requests; slow down")
			return
		}
		from, err := b.identify(w, r, address)
		switch {
		case allows(from.role, rt.role):
			rt.serve(w, request{r, from})
		case errors.Is(err, errTooManyTries):
			refuseForNow(w, err.Error())
		default:
			b.askToLogIn(w, request{r, from})
		}
	}
}

func (b *Board) identify(w http.ResponseWriter, r *http.Request, address string) (visitor, error) {
	if b.accounts.none() {
		// The peer is checked too: a reload can take the users away while we still listen on the network.
		if ip, err := netip.ParseAddr(address); err == nil && ip.IsLoopback() {
			return visitor{role: settings.Engineer, address: address}, nil
		}
	}
	if name, password, given := r.BasicAuth(); given {
		user, err := b.checkPassword(address, name, password)
		return visitor{user.Name, user.Role, address}, err
	}
	if cookie, err := r.Cookie(cookieName(r)); err == nil {
		if user, valid := b.accounts.withToken(cookie.Value); valid {
			if navigates(r) {
				setCookie(w, r, cookie.Name, cookie.Value) // a device in use never reaches the cookie's end
			}
			return visitor{user.Name, user.Role, address}, nil
		}
	}
	return visitor{address: address}, nil
}

func (b *Board) checkPassword(address, name, password string) (account, error) {
	tries := b.limits.of(address, passwordBudget)
	if tries.Tokens() < 1 {
		return account{}, errTooManyTries
	}
	user, right := b.accounts.withPassword(name, password)
	if !right {
		tries.Reserve()
		b.log.Warn().Str("from", address).Msg("a log-in to the board failed")
		return account{}, errWrongPassword
	}
	return user, nil
}

// cookieName holds the port, since a browser sends one host's cookies to every line on that box.
func cookieName(r *http.Request) string {
	return "weldline" + (&url.URL{Host: r.Host}).Port()
}

func refuseForNow(w http.ResponseWriter, why string) {
	w.Header().Set("Retry-After", "5")
	refuse(w, http.StatusTooManyRequests, why)
}
