// Package table reads and writes CSV and xlsx files as spreadsheets and their users treat them.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/xuri/excelize/v2"

	"github.com/weldline/weldline/planner/internal/text"
)

const (
	maxCells     = 2_000_000 // in one file, counting the blanks before a row's last value
	maxCellBytes = 32_767    // as in Excel
	maxColumns   = 16_384    // as in Excel
	maxTitleRows = 100       // filled rows above the header
)

var errTooManyCells = fmt.Errorf("the table has more than the limit of %d cells", maxCells)

// Column is one that the reader looks for. Any other column is left alone.
type Column struct {
	Key      string
	Aliases  []string // other headers for it
	Required bool
}

// Sheet is a table under its header.
type Sheet struct {
	Name    string // empty for CSV
	Rows    []Row
	columns map[string]int
	mark    text.Mark // what the file's kind suggests
}

// Row is a row with a value in at least one of the wanted columns.
type Row struct {
	Line   int // in a CSV file's text; in a workbook the same as number
	number int
	width  int      // in a CSV file: with the empty cells at its end
	cells  []string // as shown
	stored []string // in a workbook: before formatting
}

// Read returns each sheet that has the required columns; a CSV file has one.
// The first column is the one that names a row. Errors name the file.
func Read(path string, columns []Column) ([]Sheet, error) {
	data, err := text.ReadFile(path)
	var sheets []Sheet
	if err == nil {
		sheets, err = parse(data, columns)
	}
	if at, ok := errors.AsType[lineError](err); ok {
		return nil, fmt.Errorf("%s:%d: %w", path, at.line, err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return sheets, nil
}

type lineError struct {
	error
	line int
}

// parse goes by the content, since files are often saved under the wrong extension.
func parse(data []byte, columns []Column) ([]Sheet, error) {
	read := parseCSV
	switch {
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, errors.New("this is an old .xls workbook or one with a password; save it as plain .xlsx or CSV")
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		read = parseWorkbook
	}
	sheets, err := read(data, columns)
	if err != nil || len(sheets) > 0 {
		return sheets, err
	}
	var required []string
	for _, column := range columns {
		if column.Required {
			required = append(required, column.Key)
		}
	}
	return nil, fmt.Errorf("found no header row with the columns %s", strings.Join(required, " and "))
}

// findHeader returns the index of the first row that names every required column, or -1.
func findHeader(rows []Row, columns []Column) int {
	return slices.IndexFunc(rows[:min(len(rows), maxTitleRows+1)], func(row Row) bool {
		return !slices.ContainsFunc(columns, func(c Column) bool { return c.Required && c.find(row.cells) < 0 })
	})
}

// find prefers the column's own key to an alias, so that "operation" may be a description beside "id".
func (c Column) find(header []string) int {
	for _, name := range append([]string{c.Key}, c.Aliases...) {
		name = folded(name)
		if i := slices.IndexFunc(header, func(cell string) bool { return folded(cell) == name }); i >= 0 {
			return i
		}
	}
	return -1
}

// folded makes "Time (s)" and "TİME_S" the same.
func folded(header string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(unicode.ToUpper(r))
		}
		return -1
	}, header)
}

// newSheet makes a sheet of rows that start with the header.
func newSheet(name string, rows []Row, columns []Column, mark text.Mark) (Sheet, error) {
	header := rows[0]
	sheet := Sheet{Name: name, columns: map[string]int{}, mark: mark}
	for _, column := range columns {
		if i := column.find(header.cells); i >= 0 {
			sheet.columns[column.Key] = i
		}
	}
	if err := sheet.checkHeader(header, columns); err != nil {
		return sheet, lineError{err, header.Line}
	}
	if rows = rows[1:]; len(rows) > 0 && sheet.holdsUnits(rows[0], columns[0].Key) {
		rows = rows[1:]
	}
	for _, row := range rows {
		filled := slices.ContainsFunc(columns, func(c Column) bool { return sheet.Text(row, c.Key) != "" })
		isComment := len(row.cells) == 1 && strings.HasPrefix(row.cells[0], "# ")
		if filled && !isComment && !slices.Equal(row.cells, header.cells) {
			sheet.Rows = append(sheet.Rows, row)
		}
	}
	return sheet, nil
}

// holdsUnits recognises a second header row such as ",pcs,s": it has no name and no digit.
func (s Sheet) holdsUnits(row Row, nameKey string) bool {
	hasDigit := func(cell string) bool { return strings.ContainsAny(cell, "0123456789") }
	return strings.Trim(s.Text(row, nameKey), "-[]() ") == "" && !slices.ContainsFunc(row.cells, hasDigit)
}

// checkHeader refuses what would drop a column without a word: a second one of its name, or a slip of the pen.
func (s Sheet) checkHeader(header Row, columns []Column) error {
	for i, cell := range header.cells {
		for _, column := range columns {
			switch at, found := s.columns[column.Key]; {
			case found && at != i && folded(cell) == folded(header.cells[at]):
				return fmt.Errorf("%s: a second column %q", s.cellName(header, i), cell)
			case !found && len(column.Key) > 3 && text.IsSlip(folded(cell), folded(column.Key)):
				return fmt.Errorf("%s: unknown column %q; did you mean %q? If not, give it another name", s.cellName(header, i), cell, column.Key)
			}
		}
	}
	return nil
}

// Has reports whether the sheet has a column.
func (s Sheet) Has(key string) bool {
	_, ok := s.columns[key]
	return ok
}

// Text returns a cell as it is shown, or "" if there is none.
func (s Sheet) Text(row Row, key string) string {
	if i, ok := s.columns[key]; ok && i < len(row.cells) {
		return row.cells[i]
	}
	return ""
}

// Label names a cell for a message, as in "cell C7 (welds)".
func (s Sheet) Label(row Row, key string) string {
	return s.cellName(row, s.columns[key]) + " (" + key + ")"
}

func (s Sheet) cellName(row Row, column int) string {
	letters, err := excelize.ColumnNumberToName(column + 1)
	if err != nil {
		letters = "?"
	}
	if s.Name != "" {
		return fmt.Sprintf("sheet %q, cell %s%d", s.Name, letters, row.number)
	}
	return fmt.Sprintf("cell %s%d", letters, row.number)
}

// tidy trims each cell and drops the empty ones at the end.
func tidy(cells []string) ([]string, error) {
	end := 0
	for i, cell := range cells {
		if len(cell) > maxCellBytes {
			return nil, fmt.Errorf("a cell is longer than the limit of %d bytes", maxCellBytes)
		}
		if cells[i] = text.Trim(cell); cells[i] != "" {
			end = i + 1
		}
	}
	return cells[:end], nil
}
