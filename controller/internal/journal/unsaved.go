package journal

import (
	"cmp"
	"maps"
	"slices"

	"github.com/weldline/weldline/storage"
)

// unsaved is the sum of the batches that the store has not taken yet.
// It is bounded: it holds one value for each record, only messages that still wait, and the newest history.
type unsaved struct {
	put     map[storage.Key][]byte
	deleted map[storage.Key]bool
	outbox  map[uint64]storage.Message
	sent    []uint64
	history []storage.Entry
}

func newUnsaved() unsaved {
	return unsaved{put: map[storage.Key][]byte{}, deleted: map[storage.Key]bool{}, outbox: map[uint64]storage.Message{}}
}

func (u *unsaved) empty() bool {
	return len(u.put)+len(u.deleted)+len(u.outbox)+len(u.sent)+len(u.history) == 0
}

func (u *unsaved) add(batch storage.Batch) {
	for _, key := range batch.Delete {
		delete(u.put, key)
		u.deleted[key] = true
	}
	for _, record := range batch.Put {
		delete(u.deleted, record.Key)
		u.put[record.Key] = record.Value
	}
	for _, message := range batch.Outbox {
		u.outbox[message.Seq] = message
	}
	for _, seq := range batch.Sent {
		if _, neverStored := u.outbox[seq]; neverStored {
			delete(u.outbox, seq)
		} else {
			u.sent = append(u.sent, seq)
		}
	}
	u.history = append(u.history, batch.History...)
}

// trim applies the bounds that only a failing store calls for.
func (u *unsaved) trim() {
	u.history = slices.Delete(u.history, 0, max(0, len(u.history)-maxUnsavedHistory))
}

// batch is sorted, which bbolt writes fastest and a seeded simulation can repeat.
func (u *unsaved) batch() storage.Batch {
	batch := storage.Batch{Delete: slices.SortedFunc(maps.Keys(u.deleted), compareKeys), Sent: u.sent, History: u.history}
	for _, key := range slices.SortedFunc(maps.Keys(u.put), compareKeys) {
		batch.Put = append(batch.Put, storage.Record{Key: key, Value: u.put[key]})
	}
	for _, seq := range slices.Sorted(maps.Keys(u.outbox)) {
		batch.Outbox = append(batch.Outbox, u.outbox[seq])
	}
	return batch
}

func compareKeys(a, b storage.Key) int {
	return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.ID, b.ID))
}
