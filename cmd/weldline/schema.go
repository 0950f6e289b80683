package main

import (
	"io"
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/configs"
)

func newSchema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema config|line",
		Short: "Print the JSON Schema of the configuration or the line file",
		Long: `Print a JSON Schema, with which an editor completes and explains the keys.
Editors that use the YAML language server find it by this first line in the file:

  # yaml-language-server: $schema=weldline.schema.json`,
		Example:   "  weldline schema config > weldline.schema.json\n  weldline schema line > line.schema.json",
		ValidArgs: slices.Sorted(maps.Keys(configs.Schemas())),
		Args:      cobra.MatchAll(cobra.ExactArgs(1), cobra.OnlyValidArgs),
		RunE: func(cmd *cobra.Command, args []string) error {
			_, err := io.WriteString(cmd.OutOrStdout(), configs.Schemas()[args[0]])
			return err
		},
	}
}
