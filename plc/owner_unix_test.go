//go:build unix

package plc

import (
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestFilesBelongToTheDataFoldersOwner(t *testing.T) {
	data, owner := t.TempDir(), os.Geteuid()
	if owner == 0 && os.Chown(data, 1, 1) == nil {
		owner = 1
	}
	if err := trustStore(filepath.Join(data, "pki")).write(pinName("opc.tcp://127.0.0.1"), nil, 0o600, true); err != nil {
		t.Fatal(err)
	}
	entries := 0
	err := filepath.Walk(data, func(path string, info fs.FileInfo, err error) error {
		if entries++; err == nil && int(info.Sys().(*syscall.Stat_t).Uid) != owner {
			t.Errorf("%s belongs to somebody else", path)
		}
		return err
	})
	if err != nil || entries != 4 {
		t.Errorf("%d entries, %v", entries, err)
	}
}
