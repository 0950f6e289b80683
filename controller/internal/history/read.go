package history

import (
	"bytes"
	"encoding/json"
	"fmt"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/storage"
)

// Logs gives a log's entries from a time on, oldest first, until visit returns false.
type Logs interface {
	History(log string, from time.Time, visit func(storage.Entry) bool) error
}

// chunk is how many entries one read takes from the store.
const chunk = 1000

// Caps visits the caps that came off within the span, in the order of booking, but for those taken back.
func Caps(logs Logs, span calendar.Span, visit func(Cap) error) error {
	undosAhead, err := countUndos(logs, span.Start)
	if err != nil {
		return err
	}
	return scan(logs, CapLog, span.Start, func(value []byte) error {
		c, err := decode[Cap](value)
		switch {
		case err != nil:
			return err
		case c.Undone:
			undosAhead[c.key()]--
		case undosAhead[c.key()] <= 0 && within(span, c.Removed):
			return visit(c)
		}
		return nil
	})
}

// Actions visits the commands that were given within the span, oldest first.
func Actions(logs Logs, span calendar.Span, visit func(Action) error) error {
	return scan(logs, ActionLog, span.Start, func(value []byte) error {
		a, err := decode[Action](value)
		if err != nil || !within(span, a.At) {
			return err
		}
		return visit(a)
	})
}

type capKey struct {
	gun string
	cap int
}

func (c Cap) key() capKey { return capKey{c.Gun, c.Cap} }

func countUndos(logs Logs, from time.Time) (map[capKey]int, error) {
	undos := map[capKey]int{}
	return undos, scan(logs, CapLog, from, func(value []byte) error {
		if !bytes.Contains(value, []byte(`"undone"`)) { // spares nearly all the decoding
			return nil
		}
		c, err := decode[Cap](value)
		if c.Undone {
			undos[c.key()]++
		}
		return err
	})
}

// scan calls visit outside the store's read: a read held open by a slow download would hold up a commit that grows the file.
func scan(logs Logs, log string, from time.Time, visit func(value []byte) error) error {
	for {
		var values [][]byte
		var last time.Time
		more := false
		err := logs.History(log, from, func(e storage.Entry) bool {
			// A chunk ends between two instants, so that the next can start at a time.
			if more = len(values) >= chunk && e.At.After(last); more {
				from = e.At
				return false
			}
			values, last = append(values, bytes.Clone(e.Value)), e.At
			return true
		})
		if err != nil {
			return fmt.Errorf("read the history of %s: %w", log, err)
		}
		for _, value := range values {
			if err := visit(value); err != nil {
				return err
			}
		}
		if !more {
			return nil
		}
	}
}

func decode[T Cap | Action](value []byte) (record T, err error) {
	if err := json.Unmarshal(value, &record); err != nil {
		return record, fmt.Errorf("read an entry of the history: %w", err)
	}
	return record, nil
}

func within(span calendar.Span, t time.Time) bool {
	return !t.Before(span.Start) && t.Before(span.End)
}
