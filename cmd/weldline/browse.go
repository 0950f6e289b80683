package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/weldline/weldline/plc"
)

const robotPasswordVariable = "WELDLINE_ROBOT_PASSWORD"

var browseSecurity = map[string]plc.Security{"sign_and_encrypt": plc.SignAndEncrypt, "sign": plc.Sign, "none": plc.None}

type browseFlags struct {
	siteFlags
	search                                    plc.Search
	timeout                                   time.Duration
	security, fingerprint, user, passwordFile string
	clearPassword, json                       bool
}

func newBrowse() *cobra.Command {
	var f browseFlags
	cmd := &cobra.Command{
		Use:   "browse ENDPOINT|ROBOT",
		Short: "List a controller's numeric nodes, with their values and ids",
		Long: `List a controller's numeric variables and arrays, with their present values and ids ready to paste.
Run it before and after a few welds to see which one counts them.

A configured robot is reached with its own settings. Any other is reached signed and encrypted. Only if
no security, user or pin is given for it, and it allows that, is it browsed unsecured, with a notice.`,
		Example: `  weldline browse opc.tcp://192.168.0.10:4840 --search weld
  weldline browse R1 --config weldline.yaml --search "gun1 count" --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return f.run(cmd, args[0]) },
	}
	f.addTo(cmd)
	f.completeRobots(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.search.Text, "search", "", "list only nodes with all these `WORDS` in their id or path")
	flags.StringVar(&f.search.From, "from", "", "look only under this `NODE`")
	flags.IntVar(&f.search.Limit, "limit", 1000, "list at most this many nodes; 0 lists all")
	flags.DurationVar(&f.timeout, "timeout", time.Minute, "stop looking after this long")
	flags.StringVar(&f.security, "security", "", "`LEVEL`: sign_and_encrypt, sign or none")
	flags.StringVar(&f.fingerprint, "fingerprint", "", "accept the certificate with this `SHA-256`, for this once")
	flags.StringVar(&f.user, "user", "", "log in with this `NAME`")
	flags.StringVar(&f.passwordFile, "password-file", "", "`FILE` with the user's password (default: the variable "+robotPasswordVariable+")")
	flags.BoolVar(&f.clearPassword, "allow-clear-password", false, "let the password travel unencrypted")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	_ = cmd.RegisterFlagCompletionFunc("security", cobra.FixedCompletions(slices.Sorted(maps.Keys(browseSecurity)), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func (f *browseFlags) run(cmd *cobra.Command, name string) error {
	target, err := f.resolve(cmd, name)
	if err != nil {
		return err
	}
	if err := errors.Join(f.checkSearch(), f.applyAccess(&target.robot)); err != nil {
		return badInput(err)
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), f.timeout)
	defer cancel()
	if !target.configured && f.security+f.user+f.fingerprint == "" {
		server, err := plc.Inspect(ctx, target.robot, target.options)
		if err != nil {
			return err
		}
		if server.Unsecured && server.Trusted == "" {
			target.robot.Security = plc.None
			warnUnsecured(cmd.ErrOrStderr(), server, name)
		}
	}
	listing, err := plc.Browse(ctx, target.robot, target.options, f.search)
	if err != nil {
		return err
	}
	if !listing.Complete {
		defer fmt.Fprintln(cmd.ErrOrStderr(), "The list is incomplete. Narrow it with --search or --from, or raise --limit or --timeout.")
	} else if len(listing.Nodes) == 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "No numeric node was found. Try a shorter --search, and check that the controller publishes the counters.")
	}
	if f.json {
		return printJSON(cmd.OutOrStdout(), reportListing(listing))
	}
	return printNodes(cmd.OutOrStdout(), listing.Nodes)
}

func (f *browseFlags) checkSearch() error {
	if f.search.Limit < 0 || f.timeout <= 0 {
		return errors.New("--limit cannot be negative, and --timeout must be more than 0")
	}
	if f.search.From == "" {
		return nil
	}
	return plc.CheckNode(f.search.From)
}

// applyAccess lays the flags over the configuration.
func (f *browseFlags) applyAccess(robot *plc.Robot) error {
	if f.security != "" {
		var known bool
		if robot.Security, known = browseSecurity[strings.ToLower(f.security)]; !known {
			return fmt.Errorf("--security is sign_and_encrypt, sign or none, not %q", f.security)
		}
	}
	if f.fingerprint != "" {
		if robot.Fingerprint = f.fingerprint; robot.Security == plc.None {
			return errors.New("--fingerprint proves nothing without security: add --security sign_and_encrypt")
		}
	}
	robot.ClearPassword = robot.ClearPassword || f.clearPassword
	if f.user == "" {
		if f.passwordFile != "" {
			return errors.New("--password-file needs --user")
		}
		return nil
	}
	password, given := os.LookupEnv(robotPasswordVariable)
	if f.passwordFile != "" {
		content, err := os.ReadFile(f.passwordFile)
		if err == nil {
			content, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), content) // as in the configuration
		}
		if err != nil {
			return err
		}
		password = strings.TrimRight(string(content), "\r\n")
	} else if !given {
		return errors.New("--user needs a password, from --password-file or the variable " + robotPasswordVariable)
	}
	robot.User, robot.Password = f.user, password
	return nil
}

func warnUnsecured(w io.Writer, server plc.Server, endpoint string) {
	if server.Certificate == nil {
		fmt.Fprintln(w, "Browsing WITHOUT security: this controller offers none. Its robot needs 'security: none'.")
		return
	}
	fmt.Fprintf(w, "Browsing WITHOUT security: this controller is not trusted yet. See 'weldline trust %s'.\n", endpoint)
}
