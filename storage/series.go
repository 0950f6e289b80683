package storage

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"
)

// series is a set of files that are numbered, because the clock may be wrong. The time in a name is for people.
type series struct {
	dir, prefix, suffix string
}

const (
	serialDigits = 6
	stampLayout  = "20060102T150405Z"
)

func (s series) newestFirst() []string {
	entries, _ := os.ReadDir(s.dir) // a folder that cannot be read offers no files
	var paths []string
	for _, entry := range slices.Backward(entries) {
		if ours, _ := filepath.Match(s.prefix+"[0-9][0-9][0-9][0-9][0-9][0-9]-*Z"+s.suffix, entry.Name()); ours {
			paths = append(paths, filepath.Join(s.dir, entry.Name()))
		}
	}
	return paths
}

func (s series) next(now time.Time) string {
	serial := 0
	if paths := s.newestFirst(); len(paths) > 0 {
		serial, _ = strconv.Atoi(filepath.Base(paths[0])[len(s.prefix):][:serialDigits])
	}
	return filepath.Join(s.dir, fmt.Sprintf("%s%0*d-%s%s", s.prefix, serialDigits, serial+1, now.UTC().Format(stampLayout), s.suffix))
}

func (s series) trim(keep int) error {
	paths := s.newestFirst()
	var errs []error
	for _, path := range paths[min(keep, len(paths)):] {
		errs = append(errs, os.Remove(path))
	}
	return errors.Join(errs...)
}
