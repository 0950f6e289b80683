package salbp

import (
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/weldline/weldline/planner/internal/balance"
)

const (
	in2 = "3\n4\n5\n6\n3,1\n1,2\n-1,-1\n"
	alb = "<number of tasks>\n3\n\n<cycle time>\n10\n\n<order strength>\n0,667\n\n" +
		"<task times>\n1 4\n2 5\n3 6\n\n<precedence relations>\n3,1\n1,2\n\n<end>"
)

func TestFormsOfOneCaseReadAlike(t *testing.T) {
	want := []balance.Task{{Time: 4, After: []int{2}}, {Time: 5, After: []int{0}}, {Time: 6}}
	for _, clean := range []string{in2, alb} {
		utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		for name, content := range map[string]string{
			"clean":        clean,
			"CRLF":         strings.ReplaceAll(clean, "\n", "\r\n"),
			"BOM":          "\ufeff" + clean,
			"UTF-16":       utf16,
			"capitals":     strings.ToUpper(clean),
			"semicolons":   strings.ReplaceAll(clean, ",", " ; "),
			"spreadsheet":  strings.ReplaceAll(clean, "\n", ",\n"),
			"stray spaces": "\n " + strings.ReplaceAll(clean, "\n", " \n\n\t"),
			"notes":        clean + "\ngel\x94scht:\n2,3\n\x1a",
		} {
			got, err := Parse("case", []byte(content))
			if err != nil || !reflect.DeepEqual(got.Tasks, want) {
				t.Errorf("%s: got %+v, %v", name, got, err)
			}
		}
	}
}

func TestALBStatesItsQuestion(t *testing.T) {
	got, err := Parse("case", []byte("<number of stations>\n2\n"+alb))
	if err != nil || got.Cycle != 10 || got.Stations != 2 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestErrorsNameLineAndCause(t *testing.T) {
	for content, want := range map[string]string{
		"":                                    "case:1: the file is empty",
		"PK\x03\x04\x00\x00x":                 "case: this is not a text file",
		"5001\n":                              `case:1: the number of tasks must be a whole number from 1 to 5000, not "5001"`,
		"3\n4\n5\n":                           "case:3: the file ends after 2 of 3 task times",
		"3\n4\n5\n1,2\n":                      `case:4: the time of task 3 must be a whole number from 0 to 1000000000, not "1,2"`,
		"1\n4\n5\n":                           "case:3: after the times of 1 tasks, expected a precedence",
		"2\n4\n5\n1,3\n":                      `case:4: a task's number must be a whole number from 1 to 2, not "3"`,
		"2\n4\n5\n1,2\n":                      "case:4: the file ends without the mark -1,-1",
		"2\n4\n5\n2,2\n-1,-1":                 "case:4: the precedences form a cycle: 2 before 2",
		"3\n1\n1\n1\n1,2\n3,1\n2,3\n-1,-1":    "case:7: the precedences form a cycle: 1 before 2 before 3 before 1",
		"<task times>\n":                      "case:1: <number of tasks> and its value must come before <task times>",
		"<linked tasks>\n":                    `case:1: the section "<linked tasks>" is not supported`,
		"<cycle time>\n5\n6\n":                `case:3: <cycle time> takes one value, and "6" is a second`,
		strings.TrimSuffix(alb, "<end>"):      "case:17: the file ends without <end>",
		strings.Replace(alb, "2 5", "", 1):    "case:19: task 2 has no time",
		strings.Replace(alb, "2 5", "5", 1):   "case:12: expected a task's number and its time",
		strings.Replace(alb, "2 5", "1 5", 1): "case:12: task 1 has a time already",
	} {
		if _, err := Parse("case", []byte(content)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", content, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(in2))
	f.Add([]byte(alb))
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Parse("case", data)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "case:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		if got := c.Graph.ShortestCycle(t.Context(), make([]balance.Station, 2), balance.Options{Work: 10_000}); len(got.Station) != len(c.Tasks) {
			t.Fatalf("an accepted case has no balance: %+v", got)
		}
	})
}
