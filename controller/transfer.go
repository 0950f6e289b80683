package controller

import (
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/weldline/weldline/storage"
)

const largestBackup = 2 << 30

// transferDir holds backups on their way in or out.
func (d *daemon) transferDir() string { return filepath.Join(d.config.DataDir, "transfer") }

func (d *daemon) transferFile() (*os.File, error) {
	if err := os.MkdirAll(d.transferDir(), 0o700); err != nil {
		return nil, err
	}
	return os.CreateTemp(d.transferDir(), "*.db")
}

// sendBackup copies to a file first, as a slow client must not hold a transaction open.
func (d *daemon) sendBackup(w http.ResponseWriter, r *http.Request) {
	file, err := d.transferFile()
	if err == nil {
		defer os.Remove(file.Name())
		err = errors.Join(file.Close(), d.store.BackupTo(file.Name()))
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	http.ServeFile(w, r, file.Name())
}

// takeRestore checks the uploaded backup, and has the daemon reopen on it.
func (d *daemon) takeRestore(w http.ResponseWriter, r *http.Request) {
	file, err := d.transferFile()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	defer os.Remove(file.Name())
	_, err = io.Copy(file, http.MaxBytesReader(w, r.Body, largestBackup))
	if err = errors.Join(err, file.Close()); err == nil {
		err = storage.CheckBackup(file.Name())
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	// The server closes with the store, and only a connection that it has let go of can still carry the outcome.
	conn, _, err := http.NewResponseController(w).Hijack()
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	defer conn.Close()
	answer := http.Response{ProtoMajor: 1, ProtoMinor: 1, StatusCode: http.StatusNoContent}
	if err := d.restore(file.Name()); err != nil {
		answer.StatusCode, answer.Body = http.StatusInternalServerError, io.NopCloser(strings.NewReader(err.Error()))
	}
	_ = answer.Write(conn) // if the command has gone, the alarm still tells
}

// restore has the loop close everything, put the file in place and start again.
func (d *daemon) restore(file string) error {
	outcome := make(chan error, 1)
	between := func() { outcome <- storage.Restore(d.config.DataDir, file, d.clock.wall()) }
	if err := d.call(d.background, func() { d.next = &restart{config: d.config, between: between} }); err != nil {
		return err
	}
	return <-outcome
}
