package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/controller"
)

// patience is how long a daemon may take to begin its answer. It checks a backup first, which on flash is slow.
const patience = 5 * time.Minute

var errNotRunning = errors.New("no daemon is running")

// daemonClient reaches the daemon that runs on a data folder.
type daemonClient struct {
	dataDir string
	http    http.Client
}

// daemon finds the data folder that the flags mean.
func (f *siteFlags) daemon() (*daemonClient, error) {
	config, err := f.load()
	if err != nil {
		return nil, badInput(fmt.Errorf("%w\nTo do without the configuration, give --data-dir", err))
	}
	if config.DataDir == "" {
		return nil, badInput(errors.New("there is no weldline.yaml here or in /etc/weldline; give --config or --data-dir"))
	}
	dial := func(ctx context.Context, _, _ string) (net.Conn, error) { return controller.Dial(ctx, config.DataDir) }
	transport := &http.Transport{DialContext: dial, ResponseHeaderTimeout: patience, DisableKeepAlives: true}
	return &daemonClient{config.DataDir, http.Client{Transport: transport}}, nil
}

// request gives the body of a successful answer, which the caller closes.
func (c *daemonClient) request(ctx context.Context, method, path string, body io.Reader) (io.ReadCloser, error) {
	request, err := http.NewRequestWithContext(ctx, method, "http://localhost"+path, body)
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := c.http.Do(request)
	switch {
	case errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ECONNREFUSED):
		return nil, fmt.Errorf("%w on %s", errNotRunning, c.dataDir)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%s belongs to the daemon's user; try again with sudo", c.dataDir)
	case err != nil:
		return nil, err
	case response.StatusCode < http.StatusMultipleChoices:
		return response.Body, nil
	}
	defer response.Body.Close()
	return nil, refusal(response)
}

func refusal(response *http.Response) error {
	text, _ := io.ReadAll(io.LimitReader(response.Body, 64<<10))
	var reply struct {
		Error string `json:"error"`
	}
	if json.Unmarshal(text, &reply) != nil || reply.Error == "" {
		reply.Error = strings.TrimSpace(string(text))
	}
	if response.StatusCode < http.StatusInternalServerError {
		return badInput(errors.New(reply.Error))
	}
	return errors.New(reply.Error)
}

// fetch gives the whole of a small answer.
func (c *daemonClient) fetch(ctx context.Context, method, path string, body io.Reader) (json.RawMessage, error) {
	answer, err := c.request(ctx, method, path, body)
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	return io.ReadAll(answer)
}

// withDaemon makes a command's RunE of a function that talks to the daemon.
func (f *siteFlags) withDaemon(run func(cmd *cobra.Command, daemon *daemonClient, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		daemon, err := f.daemon()
		if err != nil {
			return err
		}
		return run(cmd, daemon, args)
	}
}
