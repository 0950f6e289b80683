package controller

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/weldline/weldline/storage"
)

const (
	socketName      = "weldline.sock"
	longestSockPath = 100 // the kernel allows a few bytes more
	largestBackup   = 2 << 30
)

// Dial connects to the daemon that runs on a data folder. Over HTTP it offers /api/v1/ with an engineer's rights,
// GET /backup and PUT /restore. The folder's permissions are the only guard.
func Dial(ctx context.Context, dataDir string) (net.Conn, error) {
	return atSocket(dataDir, func(path string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", path) })
}

// atSocket calls use with a path to the socket that is short enough, however deep the folder lies.
func atSocket[T any](dataDir string, use func(path string) (T, error)) (T, error) {
	path := filepath.Join(dataDir, socketName)
	if len(path) > longestSockPath {
		if dir, err := os.Open(dataDir); err == nil {
			defer dir.Close()
			path = fmt.Sprintf("/proc/self/fd/%d/%s", dir.Fd(), socketName)
		}
	}
	return use(path)
}

// serveSocket serves the command line. The daemon can do without, so a failure is only logged.
func (d *daemon) serveSocket() {
	path := filepath.Join(d.config.DataDir, socketName)
	_ = os.Remove(path) // we hold the store's lock, so any socket here is a dead run's
	listener, err := atSocket(d.config.DataDir, func(path string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: path, Net: "unix"})
	})
	if err == nil {
		listener.SetUnlinkOnClose(false)
		d.closers = append(d.closers, func() error { _ = listener.Close(); _ = os.Remove(path); return nil })
		err = os.Chmod(path, 0o600)
	}
	if err != nil {
		d.Log.Warn().Err(err).Msg("the status, backup and restore commands will not reach this daemon")
		return
	}
	mux := http.NewServeMux()
	mux.Handle("/", d.board.Local())
	mux.HandleFunc("GET /backup", d.sendBackup)
	mux.HandleFunc("PUT /restore", d.takeRestore)
	server := &http.Server{Handler: mux, ReadHeaderTimeout: 10 * time.Second}
	d.workers.Go(func() { _ = server.Serve(listener) })
	d.workers.Go(func() {
		<-d.background.Done()
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		_ = server.Shutdown(ctx)
		_ = server.Close()
	})
}

// sendBackup copies to a file first, as a slow client must not hold a transaction open.
func (d *daemon) sendBackup(w http.ResponseWriter, r *http.Request) {
	dir, err := os.MkdirTemp(d.config.DataDir, "transfer-")
	if err == nil {
		defer os.RemoveAll(dir)
		err = d.store.BackupTo(filepath.Join(dir, "weldline.db"))
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	http.ServeFile(w, r, filepath.Join(dir, "weldline.db"))
}

// takeRestore checks the uploaded backup, and has the daemon reopen on it. It answers before the reopening.
func (d *daemon) takeRestore(w http.ResponseWriter, r *http.Request) {
	file, err := os.CreateTemp(d.config.DataDir, "transfer-")
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	_, err = io.Copy(file, http.MaxBytesReader(w, r.Body, largestBackup))
	if err = errors.Join(err, file.Close()); err == nil {
		err = storage.CheckBackup(file.Name())
	}
	if err == nil {
		err = d.call(r.Context(), func() { d.next = &restart{config: d.config, between: func() { d.restore(file.Name()) }} })
	}
	if err != nil {
		_ = os.Remove(file.Name())
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	w.WriteHeader(http.StatusAccepted)
}

func (d *daemon) restore(file string) {
	defer os.Remove(file)
	if err := storage.Restore(d.config.DataDir, file, d.clock.wall()); err != nil {
		d.Log.Error().Err(err).Msg("the backup was not restored")
	}
}
