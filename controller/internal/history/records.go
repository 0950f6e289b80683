// Package history holds the records that the daemon keeps of the past, and the figures that follow from them.
package history

import (
	"time"

	"github.com/weldline/weldline/controller/internal/wire"
)

// The store's logs.
const (
	CapLog    = "caps"
	ActionLog = "actions"
)

// Cap is a cap that was taken off.
type Cap struct {
	Gun     string      `json:"gun"`
	Station string      `json:"station"`
	Cap     int         `json:"cap"`
	Life    int64       `json:"life"`
	Fitted  time.Time   `json:"fitted,omitzero"` // zero if that was before we counted
	Removed time.Time   `json:"removed"`
	Shift   time.Time   `json:"shift,omitzero"` // the start of the shift in or after which it came off
	Welds   *int64      `json:"welds"`          // null if unknown
	Ordered bool        `json:"ordered"`
	Reason  wire.Reason `json:"reason,omitempty"` // of its order
	Halt    bool        `json:"halt"`             // it came off during production
	By      string      `json:"by"`               // who confirmed it, or "counter"
	Undone  bool        `json:"undone,omitempty"` // this entry takes back the last one for the same gun and cap
}

// Action is a command, with who gave it and what came of it.
type Action struct {
	At      time.Time        `json:"at"`
	By      string           `json:"by"`
	Kind    wire.CommandKind `json:"kind"`
	Command wire.Command     `json:"command"`
	Error   string           `json:"error,omitempty"`
}
