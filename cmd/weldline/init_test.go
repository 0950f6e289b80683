package main

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/weldline/weldline/configs"
)

func TestWhatInitWritesPassesCheck(t *testing.T) {
	for name := range configs.Samples() {
		t.Chdir(t.TempDir())
		for _, args := range [][]string{{"init", "--sample", name, "-c", "weldline.yaml"}, {"check"}} {
			var out strings.Builder
			if status := execute(t.Context(), args, &out, &out); status != exitDone || strings.Contains(out.String(), "Warnings") {
				t.Errorf("%s, %s: status %d, %s", name, args[0], status, &out)
			}
		}
	}
}

func TestInitNeverOverwrites(t *testing.T) {
	dir := t.TempDir()
	for _, c := range []struct {
		existing string
		status   int
	}{{"line.yaml", exitDone}, {"weldline.yaml", exitBadInput}} {
		path := filepath.Join(dir, c.existing)
		if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
			t.Fatal(err)
		}
		status := execute(t.Context(), []string{"init", dir}, io.Discard, io.Discard)
		if content, _ := os.ReadFile(path); status != c.status || string(content) != "mine" {
			t.Errorf("%s: status %d, content %.20q", c.existing, status, content)
		}
	}
}

func TestSchemaPrintsTheOneAskedFor(t *testing.T) {
	for name, title := range map[string]string{"config": "Weldline configuration", "line": "Weldline line file"} {
		var out strings.Builder
		var schema struct{ Title string }
		status := execute(t.Context(), []string{"schema", name}, &out, io.Discard)
		if err := json.Unmarshal([]byte(out.String()), &schema); err != nil || status != exitDone || schema.Title != title {
			t.Errorf("%s: status %d, %+v, %v", name, status, schema, err)
		}
	}
	if status := execute(t.Context(), []string{"schema", "lines"}, io.Discard, io.Discard); status != exitBadInput {
		t.Errorf("an unknown name gave status %d", status)
	}
}
