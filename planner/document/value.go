package document

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/weldline/weldline/planner/internal/text"
)

// Value is one place in a document, which may have been left out.
type Value struct {
	node   *node
	source *source
}

// Given reports whether the file has a value here, right or wrong.
func (v Value) Given() bool { return v.node.kind != null }

// Failed reports whether a problem has been noted that explains v.
func (v Value) Failed() bool { return v.node.failed }

// IsText reports whether v is a single value, as against a list or a mapping.
func (v Value) IsText() bool { return v.node.kind == scalar }

// Required notes a problem if v was left out.
func (v Value) Required() Value {
	switch n := v.node; {
	case n.kind == null && strings.EqualFold(n.text, "null"):
		n.kind = scalar // where a value must stand, this is a name
	case n.kind == null, n.kind == scalar && text.Trim(n.text) == "":
		v.Failf("is missing")
	case n.kind == list && len(n.items) == 0:
		v.Failf("is empty; give at least one")
	}
	return v
}

// is reports whether v can be read as the wanted kind, and notes a problem if it holds another.
func (v Value) is(want kind) bool {
	if v.Given() && v.node.kind != want {
		v.Failf("expected %s, found %s", want, v.node.kind)
	}
	return v.node.kind == want
}

// Keys checks that v is a mapping with no other keys than these, each at most once.
func (v Value) Keys(known ...string) Value {
	if !v.is(mapping) {
		return v
	}
	if len(v.node.items) > maxKeys {
		v.Failf("has %d keys; the limit is %d", len(v.node.items), maxKeys)
		return v
	}
	first := make([]*node, len(known))
	for _, item := range v.node.items {
		switch i := slices.Index(known, item.key); {
		case i < 0:
			v.unknownKey(item, known)
		case first[i] != nil:
			Value{item, v.source}.Failf("duplicate key, first given on line %d", first[i].line)
		default:
			first[i] = item
		}
	}
	return v
}

func (v Value) unknownKey(item *node, known []string) {
	if len(v.source.problems) == maxProblems {
		v.source.unlisted++
		return
	}
	at := Value{&node{line: item.line, label: v.node.path()}, v.source}
	if _, err := strconv.Atoi(item.key); err == nil && item.kind == null {
		at.Failf("unknown key %q; between { and } a comma ends a value, so write numbers like 1250.5", item.key)
		return
	}
	near := text.Nearest(item.key, known)
	if near == "" {
		at.Failf("unknown key %q; the keys here are %s", item.key, strings.Join(known, ", "))
		return
	}
	at.Failf("unknown key %q; did you mean %q?", item.key, near)
	if v.node.find(near) == nil {
		v.node.add(&node{key: near, line: item.line, failed: true}) // so that it is not also reported as missing
	}
}

// Get returns the value of a key.
func (v Value) Get(key string) Value {
	child := v.node.find(key)
	if child == nil {
		child = &node{key: key, line: v.node.line, parent: v.node, failed: v.node.failed && v.node.kind != mapping}
	}
	return Value{child, v.source}
}

// List returns the items of a list of at most limit. A single item needs no brackets.
func (v Value) List(limit int) []Value {
	switch {
	case !v.Given(), v.IsText() && text.Trim(v.node.text) == "":
		return nil
	case v.node.kind != list:
		return []Value{v}
	case len(v.node.items) > limit:
		v.Failf("has %d items; the limit is %d", len(v.node.items), limit)
		return nil
	}
	items := make([]Value, len(v.node.items))
	for i, item := range v.node.items {
		items[i] = Value{item, v.source}.Required()
	}
	return items
}

// Text returns v as typed, less the spaces around it, or fallback if that leaves nothing.
func (v Value) Text(fallback string) string {
	if !v.is(scalar) {
		return fallback
	}
	s := text.Trim(v.node.text)
	switch {
	case isLegible(s) && s != "":
		return norm.NFC.String(s)
	case strings.ContainsRune(s, utf8.RuneError):
		v.Failf("has characters of an unknown encoding; save the file as UTF-8")
	case s != "":
		v.Failf("%q holds a line break or another control character", s)
	}
	return fallback
}

func isLegible(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return unicode.IsControl(r) || r == utf8.RuneError })
}

// Number returns v, which must be from low to high, or fallback.
func (v Value) Number(fallback, low, high float64) float64 {
	s := v.Text("")
	if s == "" {
		return fallback
	}
	// In YAML and JSON a point is always the decimal mark, but a comma might be either.
	mark := text.Point
	if strings.Contains(s, ",") {
		mark = text.UnknownMark
	}
	n, err := text.Number(s, mark)
	switch {
	case err != nil:
		v.Failf("%v", err)
	case n < low || n > high:
		v.Failf("%s is out of range; it must be from %s to %s", s, plain(low), plain(high))
	default:
		return n
	}
	return fallback
}

func plain(n float64) string { return strconv.FormatFloat(n, 'f', -1, 64) }

// Int is Number for a whole number.
func (v Value) Int(fallback, low, high int) int {
	n := v.Number(float64(fallback), float64(low), float64(high))
	if n != math.Trunc(n) {
		v.Failf("%s is not a whole number", v.node.text)
		return fallback
	}
	return int(n)
}

// Choice returns the option that v names in any letter case, or fallback.
func (v Value) Choice(fallback string, options ...string) string {
	s := v.Text("")
	if s == "" {
		return fallback
	}
	for _, option := range options {
		if strings.EqualFold(s, option) {
			return option
		}
	}
	v.Failf("%q is not one of %s%s", s, strings.Join(options, ", "), v.Suggest(s, options))
	return fallback
}

// Suggest returns `; did you mean "x"?` for the end of a message, or "" if nothing known is near what was typed.
func (v Value) Suggest(typed string, known []string) string {
	if len(v.source.problems) == maxProblems {
		return "" // the message will not be listed, and the search is slow
	}
	if near := text.Nearest(typed, known); near != "" {
		return "; did you mean " + strconv.Quote(near) + "?"
	}
	return ""
}
