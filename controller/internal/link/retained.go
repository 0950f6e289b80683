package link

import (
	"maps"
	"slices"
	"sync"
)

// retained holds the newest payload of each state topic, and which of them the broker has yet to get.
type retained struct {
	changed chan struct{}

	mu       sync.Mutex
	payloads map[string][]byte
	due      []string // in the order of their first change
	isDue    map[string]bool
}

type state struct {
	topic   string
	payload []byte
}

func newRetained() *retained {
	return &retained{changed: make(chan struct{}, 1), payloads: map[string][]byte{}, isDue: map[string]bool{}}
}

func (r *retained) set(topic string, payload []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.payloads[topic] = payload
	r.markDue(topic)
}

func (r *retained) markDue(topic string) {
	if r.isDue[topic] {
		return
	}
	r.isDue[topic] = true
	if r.due = append(r.due, topic); len(r.due) == 1 {
		signal(r.changed)
	}
}

// replay makes every topic due, since a broker may have lost them all.
func (r *retained) replay() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, topic := range slices.Sorted(maps.Keys(r.payloads)) {
		r.markDue(topic)
	}
}

func (r *retained) waiting() int {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.due)
}

func (r *retained) take(limit int) []state {
	r.mu.Lock()
	defer r.mu.Unlock()
	batch := make([]state, min(limit, len(r.due)))
	for i := range batch {
		batch[i] = state{r.due[i], r.payloads[r.due[i]]}
		delete(r.isDue, r.due[i])
	}
	r.due = slices.Delete(r.due, 0, len(batch))
	return batch
}

// delivered forgets the topics that the broker has now cleared.
func (r *retained) delivered(batch []state) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range batch {
		if len(s.payload) == 0 && !r.isDue[s.topic] {
			delete(r.payloads, s.topic)
		}
	}
}

func signal(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}
