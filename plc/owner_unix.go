//go:build unix

package plc

import (
	"os"
	"syscall"
)

// handOver gives what root has made to the owner of the folder.
func handOver(folder *os.Root, name string) error {
	if os.Geteuid() != 0 {
		return nil
	}
	info, err := folder.Stat(".")
	if err != nil {
		return err
	}
	owner := info.Sys().(*syscall.Stat_t)
	return folder.Lchown(name, int(owner.Uid), int(owner.Gid))
}
