package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/configs"
)

func newInit() *cobra.Command {
	var sample, path string
	names := slices.Sorted(maps.Keys(configs.Samples()))
	cmd := &cobra.Command{
		Use:   "init [FOLDER | FILE.yaml]",
		Short: "Write a commented configuration to start from",
		Long: `Write a commented configuration, and beside it a sample line.yaml for when you
want plans as well. No file is ever overwritten.`,
		Example: "  weldline init\n  weldline init respot-1 --sample fanuc",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			content, known := configs.Samples()[strings.ToLower(sample)]
			if !known {
				return badInput(fmt.Errorf("there is no sample %q; choose from %s", sample, strings.Join(names, ", ")))
			}
			target, err := configArgument(cmd, path, args)
			if err != nil {
				return err
			}
			if extension := filepath.Ext(target); len(args) > 0 && extension != ".yaml" && extension != ".yml" {
				target = filepath.Join(target, "weldline.yaml")
			}
			return writeSamples(cmd.OutOrStdout(), target, content)
		},
	}
	addConfigFlag(cmd, &path, "weldline.yaml", "the `FILE` to write")
	cmd.Flags().StringVar(&sample, "sample", "general", "the sample to start from: "+strings.Join(names, ", "))
	_ = cmd.RegisterFlagCompletionFunc("sample", cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func writeSamples(out io.Writer, path, config string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	if err := writeNewFile(path, 0o666, strings.NewReader(config)); errors.Is(err, fs.ErrExist) {
		return badInput(fmt.Errorf("%s exists already and was left as it is; name another file or folder", path))
	} else if err != nil {
		return err
	}
	fmt.Fprintln(out, "Wrote", path)
	linePath := filepath.Join(filepath.Dir(path), "line.yaml")
	switch err := writeNewFile(linePath, 0o666, bytes.NewReader(configs.SampleLine())); {
	case err == nil:
		fmt.Fprintf(out, "Wrote %s, a sample that counts once the configuration names it as its line\n", linePath)
	case !errors.Is(err, fs.ErrExist):
		return err
	}
	fmt.Fprintf(out, "\nFill in your calendar and robots, then run: weldline check --live --config %s\n", path)
	return nil
}
