package main

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"

	"github.com/spf13/cobra"
)

func newSetUsed() *cobra.Command {
	var site siteFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "set-used GUN WELDS",
		Short: "Tell a running daemon how many welds a gun's cap has made",
		Long: `Set-used gives the used life of the cap that is on a gun now, and makes its quality good.
Use it at commissioning, and after an alarm that a cap's life is uncertain. If in doubt, give more.`,
		Example: "  sudo weldline set-used G1 1200\n  sudo weldline set-used G2 0     # a new cap",
		Args:    cobra.ExactArgs(2),
		RunE: site.withDaemon(func(cmd *cobra.Command, daemon *daemonClient, args []string) error {
			used, err := strconv.ParseUint(args[1], 10, 30)
			if err != nil {
				return badInput(fmt.Errorf("WELDS must be a whole number from 0 up, without separators, not %q", args[1]))
			}
			command, err := json.Marshal(struct {
				ID   string `json:"id"`
				Gun  string `json:"gun"`
				Used uint64 `json:"used"`
			}{"cli-" + rand.Text(), args[0], used})
			if err != nil {
				return err
			}
			reply, err := daemon.fetch(cmd.Context(), http.MethodPost, "/api/v1/cmd/used", bytes.NewReader(command))
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(cmd.OutOrStdout(), reply)
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "The cap on %s has made %d welds.\n", args[0], used)
			return err
		}),
	}
	site.addTo(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the daemon's reply as JSON")
	return cmd
}
