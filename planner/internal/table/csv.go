package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/weldline/weldline/planner/internal/text"
)

// parseCSV takes the separator with which a header appears.
func parseCSV(data []byte, columns []Column) ([]Sheet, error) {
	content, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	var firstErr error
	for _, separator := range []byte(",;\t|") {
		top, err := splitRows(content, separator, maxTitleRows+1)
		header := findHeader(top, columns)
		if header < 0 {
			if firstErr == nil {
				firstErr = err
			}
			continue
		}
		rows, err := splitRows(content, separator, maxCells)
		if err != nil {
			return nil, err
		}
		mark := text.Point
		if separator == ';' {
			mark = text.Comma
		}
		sheet, err := newSheet("", rows[header:], columns, mark)
		if err != nil {
			return nil, err
		}
		return []Sheet{sheet}, checkWidths(sheet, rows[header].width, separator)
	}
	return nil, firstErr
}

// checkWidths refuses a row whose cells have slid to the right. A spare separator at the
// end of a row is harmless, unless it may have pushed a value into a column that nobody reads.
func checkWidths(sheet Sheet, width int, separator byte) error {
	ragged := slices.ContainsFunc(sheet.Rows, func(row Row) bool { return row.width <= width })
	for _, row := range sheet.Rows {
		if len(row.cells) > width || row.width > width && ragged && sheet.hasUnreadCell(row) {
			return lineError{fmt.Errorf("%s is beyond the header; name its column, or put quotes around a value that holds %q",
				sheet.cellName(row, max(len(row.cells)-1, width)), separator), row.Line}
		}
	}
	return nil
}

func (s Sheet) hasUnreadCell(row Row) bool {
	unread := slices.Clone(row.cells)
	for _, i := range s.columns {
		if i < len(unread) {
			unread[i] = ""
		}
	}
	return strings.Join(unread, "") != ""
}

// splitRows returns up to limit filled rows. It stands in for encoding/csv, which either refuses
// a space beside a quote or, made lenient, lets an open quote swallow the rest of the file.
func splitRows(content string, separator byte, limit int) ([]Row, error) {
	var rows []Row
	s := splitter{rest: content, ends: string(separator) + "\n", line: 1}
	for number := 1; s.rest != "" && len(rows) < limit; number++ {
		row := Row{Line: s.line, number: number}
		cells, err := s.row()
		if row.width = len(cells); err == nil {
			row.cells, err = tidy(cells)
		}
		if err != nil {
			return rows, lineError{err, row.Line}
		}
		if len(row.cells) > 0 {
			rows = append(rows, row)
		}
	}
	return rows, nil
}

type splitter struct {
	rest  string
	ends  string // of a cell
	line  int
	cells int
}

func (s *splitter) row() (cells []string, err error) {
	for {
		if s.cells++; s.cells > maxCells {
			return nil, errTooManyCells
		}
		if len(cells) == maxColumns {
			return nil, fmt.Errorf("the row has more than the limit of %d cells", maxColumns)
		}
		quoted, err := s.quoted()
		if err != nil {
			return nil, err
		}
		end := strings.IndexAny(s.rest, s.ends)
		if end < 0 {
			end = len(s.rest)
		}
		if strings.Contains(quoted, "\n") && strings.TrimSpace(s.rest[:end]) != "" {
			return nil, errOpenQuote
		}
		cells = append(cells, unguarded(quoted+s.rest[:end]))
		last := end == len(s.rest) || s.rest[end] == '\n'
		s.rest = s.rest[min(end+1, len(s.rest)):]
		if last {
			s.line++
			return cells, nil
		}
	}
}

var errOpenQuote = errors.New("a quote opens here and is not closed")

// quoted takes the quoted part from the start of a cell, if it has one.
func (s *splitter) quoted() (string, error) {
	inner, ok := strings.CutPrefix(strings.TrimLeft(s.rest, " "), `"`)
	if !ok {
		return "", nil
	}
	for end := 0; ; end += 2 {
		next := strings.IndexByte(inner[end:], '"')
		if next < 0 {
			return "", errOpenQuote
		}
		if end += next; !strings.HasPrefix(inner[end:], `""`) {
			s.rest = inner[end+1:]
			s.line += strings.Count(inner[:end], "\n")
			return strings.ReplaceAll(inner[:end], `""`, `"`), nil
		}
	}
}

// formulaStarts are the characters with which a spreadsheet takes a CSV cell for a formula.
const formulaStarts = "=+-@\t\r"

func startsFormula(cell string) bool {
	return strings.IndexAny(strings.TrimLeft(cell, "' "), formulaStarts) == 0
}

// unguarded undoes the two usual ways to keep a spreadsheet from interpreting a cell: '=text and ="010".
func unguarded(cell string) string {
	cell = text.Trim(cell)
	if strings.HasPrefix(cell, "'") && startsFormula(cell) {
		return cell[1:]
	}
	if inner, ok := strings.CutPrefix(cell, `="`); ok && strings.Index(inner, `"`) == len(inner)-1 {
		return strings.TrimSuffix(inner, `"`)
	}
	return cell
}
