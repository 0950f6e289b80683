package main

import (
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/weldline/weldline/plc"
)

const shownElements = 6

func printNodes(w io.Writer, nodes []plc.Node) error {
	if len(nodes) == 0 {
		return nil
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "NODE\tTYPE\tVALUE\tPATH")
	for _, node := range nodes {
		kind, value := node.Type, strings.Join(node.Values, "")
		if node.Array {
			kind, value = fmt.Sprintf("%s[%d]", kind, len(node.Values)), summariseArray(node.Values)
		}
		fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", quoteForYAML(node.ID), kind, strings.TrimSpace(value+" "+node.Status), node.Path)
	}
	return table.Flush()
}

// summariseArray shows the elements in use, with the index that a counter needs.
func summariseArray(values []string) string {
	var shown []string
	for index, value := range values {
		if value == "0" {
			continue
		}
		if len(shown) == shownElements {
			return strings.Join(shown, " ") + " (more with --json)"
		}
		shown = append(shown, fmt.Sprintf("[%d]=%s", index, value))
	}
	if len(shown) == 0 {
		return "all 0"
	}
	return strings.Join(shown, " ")
}

func quoteForYAML(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsPrint(r) }) {
		return strconv.Quote(text)
	}
	return "'" + strings.ReplaceAll(text, "'", "''") + "'"
}

type listingReport struct {
	Nodes    []nodeReport `json:"nodes"`
	Complete bool         `json:"complete"`
}

type nodeReport struct {
	Node   string          `json:"node"`
	Path   string          `json:"path"`
	Type   string          `json:"type,omitempty"`
	Value  json.RawMessage `json:"value"` // a number, an array of them, or null
	Status string          `json:"status,omitempty"`
}

func reportListing(listing plc.Listing) listingReport {
	report := listingReport{Nodes: []nodeReport{}, Complete: listing.Complete}
	finite := strings.NewReplacer("NaN", "null", "+Inf", "null", "-Inf", "null")
	for _, node := range listing.Nodes {
		value := finite.Replace(strings.Join(node.Values, ","))
		if node.Array {
			value = "[" + value + "]"
		} else if value == "" {
			value = "null"
		}
		report.Nodes = append(report.Nodes, nodeReport{node.ID, node.Path, node.Type, json.RawMessage(value), node.Status})
	}
	return report
}
