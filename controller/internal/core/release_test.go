package core_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/weldline/weldline/controller/internal/core"
	"github.com/weldline/weldline/storage"
)

// openRelease reads a store in testdata. Such a file is made once, by -update when it is missing, and never again.
func (b *bench) openRelease(name string) {
	path := filepath.Join("testdata", name)
	if _, err := os.Stat(path); err != nil && *update {
		var batch storage.Batch
		for key, value := range b.records {
			batch.Put = append(batch.Put, storage.Record{Key: key, Value: value})
		}
		store := openStore(b.t, b.t.TempDir())
		check(b.t, store.Commit(batch))
		check(b.t, store.BackupTo(path))
	}
	clear(b.records)
	for _, record := range releasedRecords(b.t, path) {
		b.records[record.Key] = record.Value
	}
	b.seq = 0
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openStore(t *testing.T, dir string) *storage.Store {
	store, _, err := storage.Open(dir, monday)
	check(t, err)
	t.Cleanup(func() { _ = store.Close() })
	return store
}

func releasedRecords(t *testing.T, path string) []storage.Record {
	dir := t.TempDir()
	check(t, storage.Restore(dir, path, monday))
	return must(openStore(t, dir).Records())(t)
}

func TestReleasedRecordsLoseNothingWhenSavedAgain(t *testing.T) {
	records := releasedRecords(t, "testdata/format1.db.gz")
	if len(records) < 10 {
		t.Fatalf("only %d records", len(records))
	}
	for _, record := range records {
		again := must(core.Resave(record))(t)
		if !keeps(again, record.Value) {
			t.Errorf("%v was\n%s\nand is now\n%s", record.Key, record.Value, again)
		}
	}
}

// keeps reports that the new JSON holds all of the old. It may have further keys.
func keeps(now, was json.RawMessage) bool {
	var nowKeys, wasKeys map[string]json.RawMessage
	var nowList, wasList []json.RawMessage
	switch {
	case json.Unmarshal(was, &wasKeys) == nil && json.Unmarshal(now, &nowKeys) == nil:
		for key := range wasKeys {
			if !keeps(nowKeys[key], wasKeys[key]) {
				return false
			}
		}
	case json.Unmarshal(was, &wasList) == nil && json.Unmarshal(now, &nowList) == nil && len(nowList) == len(wasList):
		for i := range wasList {
			if !keeps(nowList[i], wasList[i]) {
				return false
			}
		}
	default:
		return reflect.DeepEqual(now, was)
	}
	return true
}
