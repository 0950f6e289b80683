package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"time"
)

// Recovery says whether state may have been lost since the last good commit.
// Each Open reports the doubt again until a Commit has succeeded, so that commit should hold the consequences.
type Recovery struct {
	Doubt bool
	Text  string // what happened, for an alarm
}

// Open locks and checks a data folder, which it creates if need be.
// A damaged file is set aside, and the newest good backup, or else an empty store, takes its place.
func Open(dir string, now time.Time) (*Store, Recovery, error) {
	f, err := lockFolder(dir)
	if err != nil {
		return nil, Recovery{}, err
	}
	text, err := f.prepare(now)
	var s *Store
	if err == nil {
		s, err = openStore(f.database())
	}
	if err != nil {
		return nil, Recovery{}, errors.Join(err, f.close())
	}
	s.folder = f
	return s, Recovery{Doubt: text != "", Text: text}, nil
}

// prepare leaves a whole database in the folder, and returns any reason for doubt.
func (f *folder) prepare(now time.Time) (string, error) {
	newest, torn, err := verifyFile(f.database())
	missing := errors.Is(err, fs.ErrNotExist)
	switch {
	case missing && f.mark == "" && len(f.backups().newestFirst()) == 0:
		if err := f.create(); err != nil {
			return "", err
		}
		return "", f.setMark(markSound)
	case missing:
		return f.replaceLost("the file has vanished", now)
	case errors.Is(err, ErrDamaged):
		return f.replaceLost(err.Error(), now)
	case err != nil:
		return "", fmt.Errorf("%s: %w", f.database(), err)
	case torn || newest.commit < f.knownCommit():
		err = f.doubt(markBehind)
	case f.mark == "":
		err = f.setMark(markSound)
	}
	return doubts[f.mark], err
}

// replaceLost sets the mark first, so that a crash at any later step still ends in doubt.
func (f *folder) replaceLost(cause string, now time.Time) (string, error) {
	if err := f.setMark(markRestored); err != nil {
		return "", err
	}
	aside, err := f.setAside("damaged", now)
	if err != nil {
		return "", err
	}
	text := fileName + ": " + cause
	if aside != "" {
		text += "; it is kept as " + aside
	}
	defer os.Remove(f.draft())
	for _, backup := range f.backups().newestFirst() {
		err := unpack(backup, f.draft())
		if err == nil {
			return text + "; restored the backup " + filepath.Base(backup), f.install(f.draft())
		}
		if !errors.Is(err, ErrDamaged) {
			return "", fmt.Errorf("%s; cannot restore a backup: %w", text, err)
		}
	}
	return text + "; there is no good backup, so the state begins anew", f.create()
}

// draft is where a database is made, so that a half-written one never has the real name.
func (f *folder) draft() string { return f.database() + ".new" }

func (f *folder) create() error {
	_ = os.Remove(f.draft())
	s, err := openStore(f.draft())
	if err != nil {
		return err
	}
	_, err = s.update(func(w *writer) {
		w.bucket(recordsBucket)
		w.bucket(outboxBucket)
		w.put(metaBucket, []byte(formatKey), []byte(strconv.Itoa(formatVersion)))
	})
	if err := errors.Join(err, s.db.Close()); err != nil {
		return fmt.Errorf("create %s: %w", f.database(), err)
	}
	return f.install(f.draft())
}
