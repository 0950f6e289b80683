package document

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"
	"unicode/utf8"
)

func mustParse(t *testing.T, content string) Value {
	t.Helper()
	root, err := Parse("f.yaml", []byte(content))
	if err != nil {
		t.Fatal(err)
	}
	return root
}

func TestTextStaysAsTyped(t *testing.T) {
	for _, typed := range []string{"010", "NO", "6:00", "1e3", "0x1F", "null", "2027-01-01", "1.10", `s="DB"."$x"`} {
		root := mustParse(t, "id:   "+typed+"  \n")
		if got := root.Get("id").Required().Text(""); got != typed || root.Err() != nil {
			t.Errorf("%s became %q, %v", typed, got, root.Err())
		}
	}
}

func TestEveryProblemIsListedOnceInLineOrder(t *testing.T) {
	root := mustParse(t, "lfie: 3\nsize: 1.5\nsize: 2\nrate: .nan\ncrew: [1]\nhours: {at: 19,5}\nmix: wrost\ncost: 1,250\n")
	root.Keys("life", "size", "rate", "crew", "hours", "mix", "cost", "name")
	root.Get("mix").Choice("", "demand", "worst")
	root.Get("life").Required()
	root.Get("name").Required()
	root.Get("size").Int(0, 0, 9)
	root.Get("rate").Number(0, 0, 9)
	root.Get("cost").Number(0, 0, 9999)
	root.Get("crew").Keys("size").Get("size").Required()
	root.Get("hours").Keys("at").Get("at").Int(0, 0, 9)
	want := `f.yaml:1: unknown key "lfie"; did you mean "life"?
f.yaml:1: name: is missing
f.yaml:2: size: 1.5 is not a whole number
f.yaml:3: size: duplicate key, first given on line 2
f.yaml:4: rate: ".nan" is not a number
f.yaml:5: crew: expected keys with values, found a list
f.yaml:6: hours: unknown key "5"; between { and } a comma ends a value, so write numbers like 1250.5
f.yaml:6: hours.at: 19 is out of range; it must be from 0 to 9
f.yaml:7: mix: "wrost" is not one of demand, worst; did you mean "worst"?
f.yaml:8: cost: "1,250" could be 1.25 or 1250; write it without a thousands separator, or with other than three decimals`
	if got := fmt.Sprint(root.Err()); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestOwnKeysWinOverMergedOnes(t *testing.T) {
	root := mustParse(t, "- &gun {id: G1, life: 10}\n- {id: G2, <<: *gun}\n")
	second := root.List(2)[1].Keys("id", "life")
	if id, life := second.Get("id").Text(""), second.Get("life").Int(0, 0, 99); id != "G2" || life != 10 || root.Err() != nil {
		t.Errorf("got %s, %d, %v", id, life, root.Err())
	}
}

func TestJSONKeepsItsLinesAndEscapes(t *testing.T) {
	root, err := Parse("f.json", []byte("// a note\n{\n\t\"a\": \"x\\/\\ud83d\\ude00\",\n\t\"b\": [1,\n null]}"))
	if err != nil {
		t.Fatal(err)
	}
	root.Get("b").List(2)
	if got := root.Get("a").Text(""); got != "x/😀" || fmt.Sprint(root.Err()) != "f.json:5: b: is missing" {
		t.Errorf("got %q, %v", got, root.Err())
	}
}

func TestUnreadableFilesAreRefusedWithTheirCause(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 12; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d,", i-1), 9))
	}
	for _, c := range []struct{ name, content, want string }{
		{"f.yaml", "# nothing\n", "f.yaml:1: the file is empty"},
		{"f.yaml", "a:\n\tb: 1\n", "f.yaml:2: this line is indented with a tab"},
		{"f.yaml", "a: 1\n---\nb: 2\n", "f.yaml:2: a second document"},
		{"f.yaml", "a: 1\nb: c: d\n", "f.yaml:2: not valid YAML"},
		{"f.yaml", "a: 1\nb: 2\nc: [1, 2\n", "f.yaml:3: not valid YAML"},
		{"f.yaml", "a: 1\nb: *gone\n", "f.yaml:2: not valid YAML"},
		{"f.yaml", "a: 1\nb: 2\nc: \x07\n", "f.yaml:3: not valid YAML"},
		{"f.yaml", "a:\n  b: 1\n  c: 2\n  d: 3\n e: 4\n", "f.yaml:5: not valid YAML"},
		{"f.json", "{\n\"a\": 1\n\"b\": 2}", "f.json:3: not valid JSON"},
		{"f.yaml", bomb, "with aliases expanded"},
		{"f.yaml", "a: &a [*a]", "limit of 32 levels"},
		{"f.yaml", "a: &a {<<: *a}", "limit of 32 levels"},
		{"f.yaml", "a: " + strings.Repeat("[", 20_000), "limit of 32 levels"},
		{"f.json", strings.Repeat("[", 40) + strings.Repeat("]", 40), "limit of 32 levels"},
		{"f.yaml", "a: " + strings.Repeat("x", 5000), "limit of 4096 bytes"},
		{"f.yaml", "a: [" + strings.Repeat("x,", maxYAMLMarks) + "]", "limit of 500000"},
	} {
		if _, err := Parse(c.name, []byte(c.content)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.40q: got %v, want %s", c.content, err, c.want)
		}
	}
}

func TestALongListOfProblemsIsCut(t *testing.T) {
	root := mustParse(t, strings.Repeat("- x\n", maxProblems+7))
	for _, item := range root.List(1000) {
		item.Number(0, 0, 1)
	}
	if got := root.Err().Error(); !strings.HasSuffix(got, "\nand 7 more problems") {
		t.Errorf("ends in %q", got[len(got)-60:])
	}
}

// FuzzJSON holds our walk over JSON against encoding/json.
func FuzzJSON(f *testing.F) {
	f.Add(`{"a": [1, -2.5e3, true, null, {"b\"": "\\\u00e9"}], "": {}}`)
	f.Fuzz(func(t *testing.T, content string) {
		root, _ := parseJSON(content)
		if root == nil || !utf8.ValidString(content) {
			return
		}
		var want []string
		decoder := json.NewDecoder(strings.NewReader(content))
		decoder.UseNumber()
		for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
			want = append(want, fmt.Sprint(token))
		}
		if got := tokens(root); !reflect.DeepEqual(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	})
}

func tokens(n *node) []string {
	brackets, isNested := map[kind]string{list: "[]", mapping: "{}"}[n.kind]
	if n.kind == null {
		return []string{"<nil>"}
	} else if !isNested {
		return []string{n.text}
	}
	all := []string{brackets[:1]}
	for _, item := range n.items {
		if n.kind == mapping {
			all = append(all, item.key)
		}
		all = append(all, tokens(item)...)
	}
	return append(all, brackets[1:])
}
