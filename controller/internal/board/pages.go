package board

import "net/http"

func (b *Board) pageRoutes() []route { return nil }

func (b *Board) askToLogIn(w http.ResponseWriter, _ request) {
	w.Header().Set("WWW-Authenticate", `Basic realm="Weldline", charset="UTF-8"`)
	refuse(w, http.StatusUnauthorized, "log in with a name and password from http.users")
}
