//go:build !linux

package storage

// Only Linux is told which pages we can do without.

func (s *Store) unmapPages() {}

func (s *Store) releasePages() {}
