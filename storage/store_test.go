package storage

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"
)

var t0 = time.Date(2027, 3, 1, 6, 0, 0, 0, time.UTC)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, dir string, wantDoubt bool) *Store {
	t.Helper()
	s, recovery, err := Open(dir, t0)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	if recovery.Doubt != wantDoubt || (recovery.Text != "") != wantDoubt {
		t.Fatalf("got %+v, want doubt: %v", recovery, wantDoubt)
	}
	return s
}

func put(value string) Batch { return Batch{Put: []Record{{Key{"gun", "G1"}, []byte(value)}}} }

func wantValue(t *testing.T, s *Store, want string) {
	t.Helper()
	records, err := s.Records()
	check(t, err)
	got := ""
	if len(records) > 0 {
		got = string(records[0].Value)
	}
	if got != want {
		t.Errorf("G1 is %.40q, want %q", got, want)
	}
}

func capEntries(count int, step time.Duration) Batch {
	var batch Batch
	for i := range count {
		batch.History = append(batch.History, Entry{"caps", t0.Add(time.Duration(i) * step), []byte(strconv.Itoa(i))})
	}
	return batch
}

func history(t testing.TB, s *Store, log string, from time.Time) (values []string) {
	t.Helper()
	check(t, s.History(log, from, func(e Entry) bool {
		values = append(values, string(e.Value))
		return true
	}))
	return values
}

// sample is also the content of testdata/format1.db.gz.
var sample = Batch{
	Put:     []Record{{Key{"gun", "G1"}, []byte(`{"used":12}`)}, {Key{"plan", ""}, bytes.Repeat([]byte("plan"), 3000)}},
	Outbox:  []Message{{7, "orders", []byte(`{"seq":7}`), 3}, {300, "alarms", []byte("\x00"), -1}},
	History: []Entry{{"caps", time.Time{}, []byte("a")}, {"caps", t0.Add(1), []byte("b")}},
}

func wantSample(t *testing.T, s *Store) {
	t.Helper()
	var got Batch
	var err error
	got.Put, err = s.Records()
	check(t, err)
	got.Outbox, err = s.Outbox()
	check(t, err)
	check(t, s.History("caps", time.Time{}, func(e Entry) bool {
		got.History = append(got.History, e)
		return true
	}))
	if !reflect.DeepEqual(got, sample) {
		t.Errorf("got %.600s", fmt.Sprint(got))
	}
}

func TestCommitsSurviveARestart(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "data")
	s := open(t, dir, false)
	check(t, s.Commit(Batch{Put: []Record{{Key{"gun", "gone"}, nil}}, Outbox: []Message{{Seq: 1}}}))
	check(t, s.Commit(sample))
	check(t, s.Commit(Batch{Delete: []Key{{"gun", "gone"}, {"never", "there"}}, Sent: []uint64{1, 2}}))
	check(t, s.Close())
	wantSample(t, open(t, dir, false))
}

func TestFormat1StaysReadable(t *testing.T) {
	dir := t.TempDir()
	check(t, Restore(dir, "testdata/format1.db.gz", t0))
	wantSample(t, open(t, dir, true))
}

func TestUnchangedBatchWritesNothing(t *testing.T) {
	s := open(t, t.TempDir(), false)
	check(t, s.Commit(put("same")))
	before := readFile(t, s.file.Name())
	check(t, s.Commit(put("same")))
	check(t, s.Commit(Batch{}))
	check(t, s.Prune(t0))
	if !bytes.Equal(before, readFile(t, s.file.Name())) {
		t.Error("the file changed")
	}
}

func TestSecondDaemonIsRefused(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, false)
	if _, _, err := Open(dir, t0); !errors.Is(err, ErrInUse) {
		t.Errorf("Open: %v", err)
	}
	if err := Restore(dir, "testdata/format1.db.gz", t0); !errors.Is(err, ErrInUse) {
		t.Errorf("Restore: %v", err)
	}
	check(t, s.Close())
	if err := s.Commit(put("late")); !errors.Is(err, os.ErrClosed) {
		t.Errorf("Commit after Close: %v", err)
	}
	open(t, dir, false)
}

func TestNewerFormatIsRefusedAndLeftAlone(t *testing.T) {
	dir := t.TempDir()
	s := open(t, dir, false)
	_, err := s.update(func(w *writer) {
		w.put(metaBucket, []byte(formatKey), []byte("2"))
		w.err = w.tx.DeleteBucket([]byte(recordsBucket))
	})
	check(t, errors.Join(err, s.Close()))
	before := readFile(t, s.file.Name())
	if _, _, err := Open(dir, t0); !errors.Is(err, errNewerFormat) {
		t.Errorf("Open: %v", err)
	}
	if err := CheckBackup(s.file.Name()); !errors.Is(err, errNewerFormat) {
		t.Errorf("CheckBackup: %v", err)
	}
	if !bytes.Equal(before, readFile(t, s.file.Name())) {
		t.Error("the file changed")
	}
}

func TestFullDisk(t *testing.T) {
	failCommit := func(s *Store) {
		var old syscall.Rlimit
		check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &old))
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 2 << 20, Max: old.Max}))
		err := s.Commit(put(string(make([]byte, 4<<20))))
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &old))
		if err == nil || errors.Is(err, ErrDamaged) {
			t.Fatalf("got %v", err)
		}
	}
	dir := t.TempDir()
	s := open(t, dir, false)
	failCommit(s)
	check(t, s.Commit(put("saved")))
	check(t, s.Close())

	s = open(t, dir, false)
	failCommit(s)
	check(t, s.Close())
	wantValue(t, open(t, dir, true), "saved")
}

func TestHistoryKeepsOrderAcrossChunks(t *testing.T) {
	s := open(t, t.TempDir(), false)
	all := capEntries(2*chunkEntries+5, 0)
	check(t, s.Commit(Batch{History: all.History[:700]}))
	check(t, s.Commit(Batch{History: append(all.History[700:], Entry{"caps", t0.Add(-1), nil}, Entry{"caps2", t0, nil})}))
	got := history(t, s, "caps", t0)
	if !slices.EqualFunc(got, all.History, func(value string, e Entry) bool { return value == string(e.Value) }) {
		t.Errorf("got %d entries, or in another order", len(got))
	}
	visits := 0
	check(t, s.History("caps", t0, func(Entry) bool {
		check(t, s.Commit(put("a visit may commit")))
		visits++
		return visits < 3
	}))
	if visits != 3 || history(t, s, "none", t0) != nil {
		t.Errorf("%d visits", visits)
	}
}

func TestPrune(t *testing.T) {
	const total = 3000 // one an hour
	for name, c := range map[string]struct {
		before     time.Time
		keep, want int
	}{
		"by age":                  {t0.Add(10 * time.Hour), total, total - 10},
		"with a clock far ahead":  {t0.AddDate(50, 0, 0), total, total - 48},
		"with a clock far behind": {time.Unix(0, 0), 500, 500},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			s := open(t, dir, false)
			check(t, s.Commit(capEntries(total, time.Hour)))
			check(t, s.prune(c.before, c.keep))
			check(t, s.Close())
			if got := history(t, open(t, dir, false), "caps", t0); len(got) != c.want || got[0] != strconv.Itoa(total-c.want) {
				t.Errorf("%d are left from %s on, want %d", len(got), got[0], c.want)
			}
		})
	}
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	check(t, err)
	return content
}
