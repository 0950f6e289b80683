package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weldline/weldline/configs"
	"github.com/weldline/weldline/plc"
)

// targetFlags finds the controller that browse and trust are aimed at. Both work before there is a configuration.
type targetFlags struct{ config, dataDir string }

// robotTarget is a controller, with what the configuration knows of it.
type robotTarget struct {
	robot      plc.Robot
	options    plc.Options
	configured bool
}

func (f *targetFlags) addTo(cmd *cobra.Command) {
	cmd.Flags().StringVarP(&f.config, "config", "c", "", "configuration `FILE` (default: weldline.yaml here or in /etc/weldline, if there is one)")
	cmd.Flags().StringVar(&f.dataDir, "data-dir", "", "the daemon's data `FOLDER`, in place of a configuration")
	cmd.MarkFlagsMutuallyExclusive("config", "data-dir")
	_ = cmd.MarkFlagFilename("config", "yaml", "yml")
	_ = cmd.MarkFlagDirname("data-dir")
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		config, err := f.load()
		if err != nil || len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return robotIDs(config.Robots), cobra.ShellCompDirectiveNoFileComp
	}
}

func (f *targetFlags) load() (*configs.Config, error) {
	if f.config != "" {
		return configs.Load(f.config)
	}
	for _, path := range []string{"weldline.yaml", "/etc/weldline/weldline.yaml"} {
		if _, err := os.Stat(path); f.dataDir == "" && !errors.Is(err, fs.ErrNotExist) {
			return configs.Load(path)
		}
	}
	return &configs.Config{DataDir: f.dataDir}, nil
}

// resolve takes a robot's id or an endpoint.
func (f *targetFlags) resolve(cmd *cobra.Command, name string) (robotTarget, error) {
	notEndpoint := plc.CheckEndpoint(name)
	config, err := f.load()
	if err != nil && (f.config != "" || notEndpoint != nil) {
		return robotTarget{}, badInput(err)
	}
	if err != nil {
		// A half-written configuration must not keep anybody from finding the ids that it lacks.
		fmt.Fprintf(cmd.ErrOrStderr(), "The configuration is left aside: %v\n", err)
		config = &configs.Config{}
	}
	target := robotTarget{robot: plc.Robot{Endpoint: name}}
	if config.DataDir != "" {
		if target.options.TrustDir, err = filepath.Abs(filepath.Join(config.DataDir, "pki")); err != nil {
			return robotTarget{}, err
		}
	}
	for _, robot := range config.Robots {
		if robot.ID == name || strings.TrimSuffix(robot.Endpoint, "/") == strings.TrimSuffix(name, "/") {
			robot.Guns = nil
			target.robot, target.configured = robot, true
			return target, nil
		}
	}
	if notEndpoint == nil {
		return target, nil
	}
	if len(config.Robots) > 0 && !strings.Contains(name, ":") {
		notEndpoint = fmt.Errorf("there is no robot %q; give an opc.tcp:// endpoint or one of %s", name, strings.Join(robotIDs(config.Robots), ", "))
	}
	return robotTarget{}, badInput(notEndpoint)
}

func robotIDs(robots []plc.Robot) []string {
	ids := make([]string, len(robots))
	for i, robot := range robots {
		ids[i] = robot.ID
	}
	return ids
}
