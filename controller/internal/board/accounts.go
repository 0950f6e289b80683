package board

import (
	"crypto/pbkdf2"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/weldline/weldline/controller/settings"
)

// tokenRounds makes it slow to guess a password from a cookie.
const tokenRounds = 200_000

// public is the role of a route that needs no log-in, and of a visitor who has none.
const public settings.Role = ""

var roles = []settings.Role{public, settings.Viewer, settings.Fitter, settings.Engineer}

func allows(held, needed settings.Role) bool {
	return slices.Index(roles, held) >= slices.Index(roles, needed)
}

type account struct {
	settings.User
	// token is the cookie's value. It follows from name and password alone, so a wall screen
	// stays logged in across restarts, and a new password logs every device out.
	token func() string
}

type accounts struct {
	byName atomic.Pointer[map[string]account]
}

func (a *accounts) set(users []settings.User) {
	byName := make(map[string]account, len(users))
	for _, user := range users {
		byName[user.Name] = account{user, sync.OnceValue(func() string { return makeToken(user) })}
	}
	a.byName.Store(&byName)
}

func (a *accounts) none() bool { return len(*a.byName.Load()) == 0 }

func (a *accounts) withPassword(name, password string) (account, bool) {
	found, known := (*a.byName.Load())[name]
	return found, sameSecret(found.Password, password) && known
}

func (a *accounts) withToken(token string) (account, bool) {
	encoded, _, _ := strings.Cut(token, ".")
	name, err := base64.RawURLEncoding.DecodeString(encoded)
	found, known := (*a.byName.Load())[string(name)]
	return found, err == nil && known && sameSecret(found.token(), token)
}

func makeToken(user settings.User) string {
	key, err := pbkdf2.Key(sha256.New, user.Password, []byte("weldline board log-in "+user.Name), tokenRounds, sha256.Size)
	if err != nil {
		panic(err) // only for a length of key or salt that we do not use
	}
	return base64.RawURLEncoding.EncodeToString([]byte(user.Name)) + "." + base64.RawURLEncoding.EncodeToString(key)
}

func sameSecret(a, b string) bool {
	x, y := sha256.Sum256([]byte(a)), sha256.Sum256([]byte(b))
	return subtle.ConstantTimeCompare(x[:], y[:]) == 1
}
