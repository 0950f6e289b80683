package configs

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/weldline/weldline/planner/document"
)

const (
	day            = 24 * time.Hour
	maxIDLength    = 64
	maxSecretBytes = 4096
)

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }

// readID reads a name that is safe as a level of an MQTT topic.
func readID(v document.Value) string {
	id := v.Text("")
	if id != "" && !isID(id) {
		v.Failf("%q is not an id; use up to %d letters, digits, _ and -", id, maxIDLength)
	}
	return id
}

func isID(s string) bool {
	forbidden := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '-' }
	return s != "" && utf8.RuneCountInString(s) <= maxIDLength && !strings.ContainsFunc(s, forbidden)
}

// firstUses finds an id that is used twice. It holds the line of each id's first use.
type firstUses map[string]int

func (seen firstUses) add(v document.Value, what, id string) {
	if line, taken := seen[id]; taken {
		v.Failf("duplicate %s %q, first used on line %d", what, id, line)
	} else if id != "" {
		seen[id] = v.Line()
	}
}

// readChoice reads one of the options, of which the first is the default.
func readChoice[T ~string](v document.Value, options ...T) T {
	names := make([]string, len(options))
	for i, option := range options {
		names[i] = string(option)
	}
	return T(v.Choice(names[0], names...))
}

func readBool(v document.Value) bool {
	switch strings.ToLower(v.Text("false")) {
	case "true", "yes", "on":
		return true
	case "false", "no", "off":
		return false
	}
	v.Failf("%q is neither true nor false", v.Text(""))
	return false
}

// folder is where the configuration file lies. Its paths start there.
type folder string

func (f folder) resolve(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(string(f), filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")))
}

// file returns the path that v gives, or "" unless there is a file.
func (f folder) file(v document.Value) string {
	path := v.Text("")
	if path == "" {
		return ""
	}
	path = f.resolve(path)
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		v.Failf("there is no file %s", path)
	case err != nil:
		v.Failf("%v", err)
	case !info.Mode().IsRegular():
		v.Failf("%s is not a file", path)
	default:
		return path
	}
	return ""
}

// password reads the secret that a mapping's password_file or password_env names.
func (f folder) password(v document.Value) string {
	file, env := v.Get("password_file"), v.Get("password_env")
	if file.Given() && env.Given() {
		env.Failf("give password_file or password_env, not both")
		return ""
	}
	if name := env.Text(""); name != "" {
		password := os.Getenv(name)
		if password == "" {
			env.Failf("the environment variable %s is not set, or is empty", name)
		}
		return password
	}
	path := f.file(file)
	if path == "" {
		return ""
	}
	password, err := readSecret(path)
	if err != nil {
		file.Failf("%v", err)
	}
	return password
}

// namesPassword reports whether a mapping tries to give a password, rightly or not.
func namesPassword(v document.Value) bool {
	file, env := v.Get("password_file"), v.Get("password_env")
	return file.Text("") != "" || env.Text("") != "" || file.Failed() || env.Failed()
}

func readSecret(path string) (string, error) {
	if info, err := os.Stat(path); err == nil && info.Size() > maxSecretBytes {
		return "", errors.New(path + " is too large to be a password")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return "", err
	}
	// PowerShell and Notepad put a byte-order mark in front.
	data, _, err = transform.Bytes(textunicode.BOMOverride(transform.Nop), data)
	if err != nil {
		return "", err
	}
	password := strings.TrimRight(string(data), "\r\n")
	if password == "" || strings.ContainsAny(password, "\r\n") {
		return "", errors.New(path + " must hold the password on one line, and nothing else")
	}
	return password, nil
}

// login reads a mapping's user and password.
func (f folder) login(v document.Value) (user, password string) {
	user, password = v.Get("user").Text(""), f.password(v)
	if user == "" && namesPassword(v) {
		v.Get("user").Failf("is missing, though a password is given")
	}
	return user, password
}
