package storage

import (
	"fmt"
	"math/rand/v2"
	"os"
	"syscall"
	"testing"
	"time"
)

func guns(count, round int) (batch Batch) {
	for gun := range count {
		batch.Put = append(batch.Put, Record{Key{"gun", fmt.Sprint("G", gun)}, fmt.Appendf(nil, "%*d", 390+rand.IntN(20), round)})
	}
	return batch
}

// yearOld holds 50 guns, and a year in which each had eight caps a day.
func yearOld(b *testing.B) *Store {
	s := open(b, b.TempDir(), false)
	check(b, s.Commit(guns(50, -1)))
	for day := range 365 {
		var batch Batch
		for i := range 400 {
			at := t0.AddDate(0, 0, day).Add(time.Duration(i/10) * 30 * time.Minute)
			batch.History = append(batch.History, Entry{"caps", at, fmt.Appendf(nil,
				`{"gun":"G%d","station":"S%[1]d","cap":%d,"fitted":%q,"removed":%q,"welds":%d,"life":3200,"reason":"due","ordered":true}`,
				i%50, day*8+i/50, at.Add(-rand.N(4*time.Hour)).Format(time.RFC3339Nano), at.Format(time.RFC3339), 2500+rand.IntN(700))})
		}
		check(b, s.Commit(batch))
	}
	check(b, s.Close())
	return open(b, s.folder.path, false)
}

// BenchmarkWear reports what the kernel writes for us. Its folder must be on a real disk.
func BenchmarkWear(b *testing.B) {
	s := yearOld(b)
	round := 0
	for _, count := range []int{1, 50} {
		b.Run(fmt.Sprint("guns=", count), func(b *testing.B) {
			var before, after syscall.Rusage
			check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &before))
			for b.Loop() {
				round++
				check(b, s.Commit(guns(count, round)))
			}
			check(b, syscall.Getrusage(syscall.RUSAGE_SELF, &after))
			b.ReportMetric(float64(after.Oublock-before.Oublock)*512/1e3/float64(b.N), "kB/commit")
		})
	}
	b.Run("backup", func(b *testing.B) {
		var path string
		for b.Loop() {
			var err error
			path, err = s.Backup(t0)
			check(b, err)
		}
		for unit, file := range map[string]string{"MB/backup": path, "MB/file": s.file.Name()} {
			info, err := os.Stat(file)
			check(b, err)
			b.ReportMetric(float64(info.Size())/1e6, unit)
		}
	})
}
