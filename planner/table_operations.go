package planner

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/weldline/weldline/planner/document"
	"github.com/weldline/weldline/planner/internal/table"
)

var operationColumns = []table.Column{
	{Key: "id", Aliases: []string{"operation_id", "op_id", "operation", "op"}, Required: true},
	{Key: "welds", Aliases: []string{"weld_count", "spots"}, Required: true},
	{Key: "after", Aliases: []string{"predecessors", "predecessor"}},
	{Key: "stations", Aliases: []string{"reach"}},
	{Key: "time_s", Aliases: []string{"time", "time_sec"}},
	{Key: "at"},
	{Key: "model"},
}

// readTable returns a model's rows of the table that v names, in the shape of a line file's own entries.
func (r *lineReader) readTable(v document.Value, model string) []document.Value {
	path := v.Text("")
	if !filepath.IsAbs(path) {
		path = filepath.Join(r.dir, filepath.FromSlash(strings.ReplaceAll(path, `\`, "/")))
	}
	sheet, ok := r.openSheet(v, path, model)
	if !ok {
		return nil
	}
	if len(sheet.Rows) > maxOperations {
		v.Failf("%s has more than the limit of %d operations", path, maxOperations)
		return nil
	}
	source := operationTable{Sheet: sheet, path: path, from: v, numbers: sheet.Numbers("welds", "time_s")}
	rows := source.rowsOf(model, r.modelIDs)
	if len(rows) == 0 {
		v.Failf("%s has no operation of model %s", path, model)
	}
	ids := make(map[string]int, len(rows))
	for i, row := range rows {
		ids[sheet.Text(row, "id")] = i
	}
	entries := make([]document.Value, len(rows))
	for i, row := range rows {
		entries[i] = source.entry(row, ids, r.stationAt)
	}
	return entries
}

// openSheet returns the sheet that has the model's name or else the only one with operations.
func (r *lineReader) openSheet(v document.Value, path, model string) (table.Sheet, bool) {
	sheets, opened := r.tables[path]
	if !opened {
		var err error
		if info, statErr := os.Stat(path); statErr != nil || !info.Mode().IsRegular() {
			v.Failf("there is no file %s; give a list of operations, or the path of a CSV or xlsx table", path)
		} else if sheets, err = table.Read(path, operationColumns); err != nil {
			v.Failf("%v", err)
		}
		r.tables[path] = sheets
	}
	var names []string
	for _, sheet := range sheets {
		if len(sheets) == 1 || strings.EqualFold(strings.TrimSpace(sheet.Name), model) {
			return sheet, true
		}
		names = append(names, strconv.Quote(sheet.Name))
	}
	if len(sheets) > 0 {
		v.Failf("%s has operations on the sheets %s; name the right one %q", path, strings.Join(names, ", "), model)
	}
	return table.Sheet{}, false
}

// operationTable is a sheet of operations and the place in the line file that names it.
type operationTable struct {
	table.Sheet
	path    string
	from    document.Value
	numbers table.Numbers
}

// rowsOf returns one model's rows. An empty model cell repeats the one above, as merged cells do.
func (t operationTable) rowsOf(model string, models []string) []table.Row {
	var rows []table.Row
	current := ""
	for _, row := range t.Rows {
		if t.isTotal(row) {
			continue
		}
		current = cmp.Or(t.Text(row, "model"), current)
		switch {
		case !t.Has("model") || current == model:
			rows = append(rows, row)
		case !slices.Contains(models, current):
			cell := t.from.Row(t.path, row.Line, []document.Cell{{Key: "model", Label: t.Label(row, "model")}}).Get("model")
			if current == "" {
				cell.Required()
			}
			cell.Failf("the line has no model %q%s", current, cell.Suggest(current, models))
		}
	}
	return rows
}

// isTotal recognises a sum under the operations, which would otherwise pass for one of them.
func (t operationTable) isTotal(row table.Row) bool {
	label := strings.ToLower(strings.TrimSuffix(cmp.Or(t.Text(row, "id"), t.Text(row, "model")), ":"))
	return slices.Contains([]string{"total", "totals", "subtotal", "grand total", "sum", "summe", "gesamt", "toplam"}, label)
}

func (t operationTable) entry(row table.Row, operations, stations map[string]int) document.Value {
	cells := make([]document.Cell, len(operationKeys))
	failures := map[string]error{}
	for i, key := range operationKeys {
		cells[i] = document.Cell{Key: key, Label: t.Label(row, key)}
		switch cell := t.Text(row, key); {
		case cell == "", key != "id" && (cell == "-" || cell == "–"):
		case key == "after":
			cells[i].Texts = splitNames(cell, operations)
		case key == "stations":
			cells[i].Texts = splitNames(cell, stations)
		case key == "welds" || key == "time_s":
			var number float64
			if number, failures[key] = t.numbers.Read(row, key, key == "welds"); failures[key] == nil {
				cells[i].Texts = []string{strconv.FormatFloat(number, 'f', -1, 64)}
			}
		default:
			cells[i].Texts = []string{cell}
		}
	}
	entry := t.from.Row(t.path, row.Line, cells)
	for _, key := range operationKeys {
		if err := failures[key]; err != nil {
			entry.Get(key).Failf("%v", err)
		}
	}
	return entry
}

// splitNames splits a cell at the strongest separators first, and never through a known name.
func splitNames(cell string, known map[string]int) []string {
	cell = strings.TrimSpace(cell)
	if _, ok := known[cell]; ok {
		return []string{cell}
	}
	for _, separator := range []string{"\n", "|", ";", ",", " "} {
		if strings.Contains(cell, separator) && !strings.Contains(cell, separator+rangeMark) {
			var names []string
			for part := range strings.SplitSeq(cell, separator) {
				names = append(names, splitNames(part, known)...)
			}
			return names
		}
	}
	if cell == "" {
		return nil
	}
	return []string{cell}
}
