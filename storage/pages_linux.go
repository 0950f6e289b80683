package storage

import "golang.org/x/sys/unix"

// unmapPages takes the pages that a long read has touched out of our resident memory. They stay in the kernel's cache.
func (s *Store) unmapPages() {
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, s.db.Info().Data, maxFileBytes, unix.MADV_DONTNEED)
}

// releasePages also empties the kernel's cache of the file. Reading it from end to end fills the cache
// in large units, and a commit would then dirty a whole unit for each page that it changes.
func (s *Store) releasePages() {
	s.unmapPages()
	_ = unix.Fadvise(int(s.file.Fd()), 0, 0, unix.FADV_DONTNEED)
}
