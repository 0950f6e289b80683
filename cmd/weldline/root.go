package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

// version is set by the release build.
var version = "dev"

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "weldline",
		Short:         "Change spot-welding caps in breaks, never while the line runs",
		Version:       version,
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(newDemo())
	root.AddCommand(newRun())
	root.AddCommand(newInit())
	root.AddCommand(newCheck())
	root.AddCommand(newSchema())
	root.AddCommand(newPlan())
	root.AddCommand(newSweep())
	root.AddCommand(newSimulate())
	root.AddCommand(newBalance())
	root.AddCommand(newExport())
	root.AddCommand(newBrowse())
	root.AddCommand(newTrust())
	return root
}

// execute runs one command line and returns its exit status.
func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	// Cobra checks commands, flags and arguments before this hook, so an earlier error is one of usage.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		if err := cmd.ValidateRequiredFlags(); err != nil {
			return err
		}
		err := cmd.ValidateFlagGroups()
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitDone
	}
	fmt.Fprintln(stderr, "weldline:", err)
	if !started {
		fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
		return exitBadInput
	}
	return exitStatus(err)
}

// printJSON writes a command's result for a script.
func printJSON[T any](w io.Writer, result T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}
