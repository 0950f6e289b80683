package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"os"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/storage"
)

func newBackup() *cobra.Command {
	var site siteFlags
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save a running daemon's state to a new file",
		Long: `Backup writes a checked copy of the state and history while the daemon goes on working. It never overwrites a file.
The certificates in the data folder's pki/ are not part of it. With the daemon stopped, copy weldline.db instead.`,
		Example: "  sudo weldline backup respot-1.db",
		Args:    cobra.ExactArgs(1),
		RunE: site.withDaemon(func(cmd *cobra.Command, daemon *daemonClient, args []string) error {
			if err := daemon.backUp(cmd.Context(), args[0]); err != nil {
				return err
			}
			_, err := fmt.Fprintf(cmd.OutOrStdout(), "Saved and checked %s.\n", args[0])
			return err
		}),
	}
	site.addTo(cmd)
	return cmd
}

func (c *daemonClient) backUp(ctx context.Context, path string) error {
	state, err := c.request(ctx, http.MethodGet, "/backup", nil)
	if err != nil {
		return err
	}
	defer state.Close()
	err = writeNewFile(path, 0o600, state)
	if errors.Is(err, fs.ErrExist) {
		return badInput(fmt.Errorf("%s exists already; name another file", path))
	}
	if err != nil {
		return err
	}
	if err := storage.CheckBackup(path); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}
