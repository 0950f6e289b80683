package main

import (
	"errors"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/configs"
)

// siteFlags finds an installation's configuration or, where there is none yet, its data folder.
type siteFlags struct{ config, dataDir string }

func (f *siteFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.config, "config", "c", "", "configuration `FILE` (default: weldline.yaml here or in /etc/weldline, if there is one)")
	cmd.Flags().StringVar(&f.dataDir, "data-dir", "", "the daemon's data `FOLDER`, in place of a configuration")
	cmd.MarkFlagsMutuallyExclusive("config", "data-dir")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml")
	_ = cmd.MarkFlagDirname("data-dir")
}

func (f *siteFlags) load() (*configs.Config, error) {
	if f.config != "" {
		return configs.Load(f.config)
	}
	if path := usualConfig(); f.dataDir == "" && exists(path) {
		return configs.Load(path)
	}
	return &configs.Config{DataDir: f.dataDir}, nil
}

// usualConfig is the file in this folder, unless only the package's exists.
func usualConfig() string {
	const here, packaged = "weldline.yaml", "/etc/weldline/weldline.yaml"
	if !exists(here) && exists(packaged) {
		return packaged
	}
	return here
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}
