package history

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/weldline/weldline/controller/calendar"
	"github.com/weldline/weldline/storage"
)

// Logs gives a log's entries from a time on, oldest first, until visit returns false.
// A cap is filed under its removal, and the entry that takes it back under the same time, after it.
type Logs interface {
	History(log string, from time.Time, visit func(storage.Entry) bool) error
}

// Caps visits the caps that came off within the span, oldest first, but for those taken back.
func Caps(logs Logs, span calendar.Span, visit func(Cap) error) error {
	var instant []Cap // removed at one time, and held until no undo can follow
	flush := func() error {
		for _, c := range instant {
			if err := visit(c); err != nil {
				return err
			}
		}
		instant = instant[:0]
		return nil
	}
	err := scan(logs, CapLog, span, func(c Cap) (err error) {
		if len(instant) > 0 && !instant[0].Removed.Equal(c.Removed) {
			err = flush()
		}
		if c.Undone {
			instant = slices.DeleteFunc(instant, func(held Cap) bool { return held.Gun == c.Gun && held.Cap == c.Cap })
		} else {
			instant = append(instant, c)
		}
		return err
	})
	if err != nil {
		return err
	}
	return flush()
}

// Actions visits the commands that were given within the span, oldest first.
func Actions(logs Logs, span calendar.Span, visit func(Action) error) error {
	return scan(logs, ActionLog, span, visit)
}

func scan[T Cap | Action](logs Logs, log string, span calendar.Span, visit func(T) error) error {
	var stopped error
	err := logs.History(log, span.Start, func(e storage.Entry) bool {
		if !e.At.Before(span.End) {
			return false
		}
		var record T
		if stopped = json.Unmarshal(e.Value, &record); stopped == nil {
			stopped = visit(record)
		}
		return stopped == nil
	})
	if err := cmp.Or(err, stopped); err != nil {
		return fmt.Errorf("read the history of %s: %w", log, err)
	}
	return nil
}
