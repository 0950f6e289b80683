package storage

import (
	"bytes"
	"time"

	bolt "go.etcd.io/bbolt"
)

const (
	chunkEntries  = 1000 // in one transaction, so that no commit waits long
	maxLogEntries = 500_000
	pruneStride   = 48 * time.Hour
)

// History visits a log's entries from the given time on, oldest first, until visit returns false.
// Entries with equal times keep the order of their commits. Times come back in UTC.
// No transaction is open during a visit, so it may be slow and may use the store.
func (s *Store) History(log string, from time.Time, visit func(Entry) bool) error {
	for next := timeKey(from); next != nil; {
		var chunk []Entry
		err := s.view(func(tx *bolt.Tx) (err error) {
			defer s.unmapPages()
			chunk, next, err = readChunk(tx, log, next)
			return err
		})
		if err != nil {
			return err
		}
		for _, entry := range chunk {
			if !visit(entry) {
				return nil
			}
		}
	}
	return nil
}

func readChunk(tx *bolt.Tx, log string, from []byte) (chunk []Entry, next []byte, err error) {
	bucket := tx.Bucket([]byte(logBucket + log))
	if bucket == nil {
		return nil, nil, nil
	}
	cursor := bucket.Cursor()
	key, sealed := cursor.Seek(from)
	for ; key != nil && len(chunk) < chunkEntries; key, sealed = cursor.Next() {
		value, err := unseal(key, sealed)
		if err != nil {
			return nil, nil, err
		}
		chunk = append(chunk, Entry{Log: log, At: decodeTime(key), Value: bytes.Clone(value)})
	}
	return chunk, bytes.Clone(key), nil
}

// Prune drops history from before the given time; call it at least once a day.
// A wrong clock does little harm either way: one call drops only the oldest two days of each log by age,
// and whatever their age, a log keeps only its newest 500,000 entries.
func (s *Store) Prune(before time.Time) error { return s.prune(before, maxLogEntries) }

func (s *Store) prune(before time.Time, keep int) error {
	oldest := map[string]time.Time{} // by bucket
	err := s.view(func(tx *bolt.Tx) error {
		return tx.ForEach(func(name []byte, bucket *bolt.Bucket) error {
			if key, _ := bucket.Cursor().First(); key != nil && bytes.HasPrefix(name, []byte(logBucket)) {
				oldest[string(name)] = decodeTime(key)
			}
			return nil
		})
	})
	for bucket, first := range oldest {
		end := first.Add(pruneStride)
		if before.Before(end) {
			end = before
		}
		for more := true; more && err == nil; {
			more, err = s.pruneChunk(bucket, end, keep)
		}
	}
	return err
}

func (s *Store) pruneChunk(name string, end time.Time, keep int) (more bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	var keys [][]byte
	_, err = s.update(func(w *writer) {
		bucket := w.bucket(name)
		excess := tally(bucket.Sequence()).count() - keep
		cursor := bucket.Cursor()
		for key, _ := cursor.First(); key != nil && len(keys) < chunkEntries; key, _ = cursor.Next() {
			if len(keys) >= excess && !decodeTime(key).Before(end) {
				break
			}
			keys = append(keys, bytes.Clone(key))
		}
		for _, key := range keys {
			w.delete(name, key)
		}
	})
	return len(keys) == chunkEntries, err
}
