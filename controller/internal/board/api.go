package board

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/weldline/weldline/controller/internal/view"
	"github.com/weldline/weldline/controller/internal/wire"
	"github.com/weldline/weldline/controller/settings"
)

// refusal has the keys of a wire.Reply, so a client reads both alike.
type refusal struct {
	OK    bool   `json:"ok"`
	Error string `json:"error"`
}

func refuse(w http.ResponseWriter, status int, why string) {
	writeJSON(w, status, refusal{Error: why})
}

func writeJSON[T any](w http.ResponseWriter, status int, value T) {
	body, err := json.Marshal(value)
	if err != nil {
		refuse(w, http.StatusInternalServerError, err.Error())
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write(append(body, '\n')) // fails only if the client has gone
}

func (b *Board) withState(serve func(http.ResponseWriter, request, *view.State)) handler {
	return func(w http.ResponseWriter, r request) {
		s, err := b.feed.now(r.Context())
		if err != nil {
			refuse(w, http.StatusServiceUnavailable, err.Error())
			return
		}
		serve(w, r, s.State)
	}
}

func getOpenAPI(w http.ResponseWriter, r request) {
	w.Header().Set("Content-Type", "application/yaml")
	http.ServeFileFS(w, r.Request, files, "openapi.yaml")
}

func getState(w http.ResponseWriter, _ request, s *view.State) { writeJSON(w, http.StatusOK, s) }

func getGuns(w http.ResponseWriter, _ request, s *view.State) { writeJSON(w, http.StatusOK, s.Guns) }

func getGun(w http.ResponseWriter, r request, s *view.State) {
	gun, found := findGun(s, r.PathValue("gun"))
	if !found {
		refuse(w, http.StatusNotFound, fmt.Sprintf("there is no gun %.40q", r.PathValue("gun")))
		return
	}
	writeJSON(w, http.StatusOK, gun)
}

func findGun(s *view.State, id string) (view.Gun, bool) {
	if i := slices.IndexFunc(s.Guns, func(g view.Gun) bool { return g.Gun.Gun == id }); i >= 0 {
		return s.Guns[i], true
	}
	return view.Gun{}, false
}

func getLine(w http.ResponseWriter, _ request, s *view.State) {
	if s.Line == nil {
		refuse(w, http.StatusNotFound, "the daemon runs without a line file")
		return
	}
	writeJSON(w, http.StatusOK, s.Line)
}

func roleFor(kind wire.CommandKind) settings.Role {
	if kind == wire.CmdChanged || kind == wire.CmdUndo {
		return settings.Fitter
	}
	return settings.Engineer
}

func (b *Board) postCommand(w http.ResponseWriter, r request) {
	kind := wire.CommandKind(r.PathValue("kind"))
	if !slices.Contains(wire.CommandKinds, kind) {
		refuse(w, http.StatusNotFound, fmt.Sprintf("unknown command %.40q; the commands are %v", kind, wire.CommandKinds))
		return
	}
	if !allows(r.from.role, roleFor(kind)) {
		refuse(w, http.StatusForbidden, fmt.Sprintf("%s needs the role %s; %s has %s", kind, roleFor(kind), r.from.name, r.from.role))
		return
	}
	payload, err := io.ReadAll(http.MaxBytesReader(w, r.Body, wire.MaxCommandBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		refuse(w, http.StatusRequestEntityTooLarge, fmt.Sprintf("a command may have %d bytes at most", wire.MaxCommandBytes))
		return
	} else if err != nil {
		refuse(w, http.StatusBadRequest, "the command did not arrive whole")
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), loopTimeout)
	defer cancel()
	reply, err := b.source.Command(ctx, kind, payload, r.from.String())
	switch {
	case err != nil:
		refuse(w, http.StatusServiceUnavailable, errNoAnswer.Error()+"; send the command again with the same id")
	case reply.OK:
		writeJSON(w, http.StatusOK, reply)
	default:
		writeJSON(w, http.StatusBadRequest, reply)
	}
}

// healthReport names nothing, since anybody may ask for it.
type healthReport struct {
	OK              bool `json:"ok"`
	Robots          int  `json:"robots"`
	RobotsConnected int  `json:"robots_connected"`
	BrokerConnected bool `json:"broker_connected"`
	Alarms          int  `json:"alarms"`
}

func (b *Board) health(w http.ResponseWriter, r request) {
	s, err := b.feed.recent(r.Context())
	if err != nil {
		refuse(w, http.StatusServiceUnavailable, err.Error())
		return
	}
	writeJSON(w, http.StatusOK, healthReport{true, len(s.Robots), connected(s.Robots), s.Broker.Connected, len(s.Alarms)})
}

func connected(robots []view.Robot) (n int) {
	for _, robot := range robots {
		if robot.Connected {
			n++
		}
	}
	return n
}
