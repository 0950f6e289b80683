package table

import (
	"math"
	"strconv"
	"strings"

	"github.com/weldline/weldline/planner/internal/text"
)

// Numbers reads a sheet's numeric cells.
type Numbers struct {
	sheet Sheet
	mark  text.Mark // as far as the cells agree on one
}

// Numbers learns the decimal mark from the cells of these columns that leave no doubt.
func (s Sheet) Numbers(keys ...string) Numbers {
	seen := map[text.Mark]bool{}
	for _, row := range s.Rows {
		for _, key := range keys {
			if _, isStored := s.storedNumber(row, key); !isStored {
				seen[text.MarkOf(s.digits(row, key))] = true
			}
		}
	}
	switch {
	case seen[text.Point] == seen[text.Comma]:
		return Numbers{s, text.UnknownMark}
	case seen[text.Point]:
		return Numbers{s, text.Point}
	}
	return Numbers{s, text.Comma}
}

// Read returns a cell's number. Knowing that it is whole settles most doubts, as over 1.250.
func (n Numbers) Read(row Row, key string, whole bool) (float64, error) {
	if stored, ok := n.sheet.storedNumber(row, key); ok {
		return stored, nil
	}
	cell := n.sheet.digits(row, key)
	number, err := text.Number(cell, n.mark)
	if err == nil {
		return number, nil
	}
	point, notANumber := text.Number(cell, text.Point)
	comma, _ := text.Number(cell, text.Comma)
	switch small := min(point, comma); {
	case notANumber != nil:
	case whole && small != math.Trunc(small):
		return max(point, comma), nil
	case strings.Contains(cell, string(n.sheet.mark)):
		return small, nil
	}
	return 0, err
}

// digits returns a cell without the unit that its column's key ends in, as the s of time_s.
func (s Sheet) digits(row Row, key string) string {
	cell := s.Text(row, key)
	if _, unit, ok := strings.Cut(key, "_"); ok && strings.IndexAny(cell, "0123456789") == 0 {
		return strings.TrimSpace(strings.TrimSuffix(cell, unit))
	}
	return cell
}

// storedNumber returns the full value behind a workbook's cell, which may be shown rounded.
// A date or a time is stored as a number too, but is not one.
func (s Sheet) storedNumber(row Row, key string) (float64, bool) {
	i, ok := s.columns[key]
	if !ok || i >= min(len(row.stored), len(row.cells)) {
		return 0, false
	}
	stored, shown := row.stored[i], row.cells[i]
	number, err := text.Number(stored, text.Point)
	_, notPlain := strconv.ParseFloat(stored, 64)
	_, notANumber := text.Number(shown, text.Point)
	isTypedText := stored == shown && strings.Contains(stored, ".") && strings.HasSuffix(stored, "0")
	isDate := notANumber != nil && (strings.ContainsAny(shown, ":/%-") || strings.Count(shown, ".") > 1 || strings.Count(shown, " ") > 1)
	return number, err == nil && notPlain == nil && !isTypedText && (!isDate || number == 0)
}
