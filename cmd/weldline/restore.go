package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/storage"
)

func newRestore() *cobra.Command {
	var site siteFlags
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Put a backup in place of the state, with the daemon running or stopped",
		Long: `Restore checks the backup and puts it in place of weldline.db, which is kept beside it.
Caps may have been changed since the backup, so every gun is then uncertain until its cap is changed or its used life set.`,
		Example: "  sudo weldline restore respot-1.db",
		Args:    cobra.ExactArgs(1),
		RunE: site.withDaemon(func(cmd *cobra.Command, daemon *daemonClient, args []string) error {
			if err := storage.CheckBackup(args[0]); err != nil {
				return badInput(err)
			}
			err := daemon.restore(cmd.Context(), args[0])
			if errors.Is(err, errNotRunning) {
				err = storage.Restore(daemon.dataDir, args[0], time.Now())
			}
			if err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Restored %s. Every gun is uncertain until its cap is changed or 'weldline set-used' gives its life.\n", args[0])
			return err
		}),
	}
	site.addTo(cmd)
	return cmd
}

func (c *daemonClient) restore(ctx context.Context, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = c.fetch(ctx, http.MethodPut, "/restore", file)
	return err
}
