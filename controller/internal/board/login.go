package board

import (
	"errors"
	"net/http"
	"strings"
)

const (
	maxLoginBytes = 8 << 10
	cookieSeconds = 400 * 24 * 3600 // the longest that browsers allow
)

func navigates(r *http.Request) bool { return strings.Contains(r.Header.Get("Accept"), "text/html") }

// askToLogIn gives a person the form, and a script the challenge.
func (b *Board) askToLogIn(w http.ResponseWriter, r request) {
	if navigates(r.Request) && !strings.HasPrefix(r.URL.Path, "/api/") {
		b.show(w, r, http.StatusUnauthorized, scene{pageKey: b.keyFor(w, r, "login")})
		return
	}
	if r.Header.Get("Weldline-Page") == "" { // for our own script, the challenge would open the browser's dialogue
		w.Header().Set("WWW-Authenticate", `Basic realm="Weldline", charset="UTF-8"`)
	}
	refuse(w, http.StatusUnauthorized, "log in with a name and password from http.users")
}

func (b *Board) getLogin(w http.ResponseWriter, r request) {
	b.show(w, r, http.StatusOK, scene{pageKey: b.keyFor(w, r, "login")})
}

func (b *Board) postLogin(w http.ResponseWriter, r request) {
	r.Body = http.MaxBytesReader(w, r.Body, maxLoginBytes)
	user, err := b.checkPassword(r.from.address, strings.TrimSpace(r.PostFormValue("name")), r.PostFormValue("password"))
	if err != nil {
		key, status := b.keyFor(w, r, "login"), http.StatusUnauthorized
		problem := key.language.T("Wrong name or password.")
		if errors.Is(err, errTooManyTries) {
			status, problem = http.StatusTooManyRequests, key.language.T("Too many wrong passwords. Wait a minute.")
		}
		b.show(w, r, status, scene{pageKey: key, Problem: problem})
		return
	}
	setCookie(w, r.Request, cookieName(r.Request), user.token())
	goBack(w, r)
}

func postLogout(w http.ResponseWriter, r request) {
	w.Header().Del("Set-Cookie") // the renewal
	http.SetCookie(w, &http.Cookie{Name: cookieName(r.Request), Path: "/", MaxAge: -1})
	goBack(w, r)
}

// goBack returns to the page that held the form. The address is relative, so it cannot lead to another site.
func goBack(w http.ResponseWriter, r request) {
	page := r.Referer()[strings.LastIndexByte(r.Referer(), '/')+1:]
	if strings.HasPrefix(page, "login") {
		page = ""
	}
	w.Header().Set("Location", "./"+page)
	w.WriteHeader(http.StatusSeeOther)
}

func setCookie(w http.ResponseWriter, r *http.Request, name, value string) {
	http.SetCookie(w, &http.Cookie{
		Name: name, Value: value, Path: "/", MaxAge: cookieSeconds,
		HttpOnly: true, Secure: r.TLS != nil, SameSite: http.SameSiteLaxMode,
	})
}
