package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"path"

	"github.com/xuri/excelize/v2"

	"github.com/weldline/weldline/planner/internal/text"
)

const (
	maxUnpacked = 64 << 20
	maxParts    = 2000
	maxRatio    = 200 // of a part above 1 MiB; real sheets pack about 10 to 1
)

func parseWorkbook(data []byte, columns []Column) (sheets []Sheet, err error) {
	if err := checkArchive(data); err != nil {
		return nil, err
	}
	// excelize trusts the indexes in a file, and may panic on a wrong one.
	defer func() {
		if cause := recover(); cause != nil {
			sheets, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	// With equal limits nothing is unpacked to disk.
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxUnpacked, UnzipXMLSizeLimit: maxUnpacked})
	if err != nil {
		return nil, damaged(err)
	}
	defer book.Close()
	room := maxCells
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		rows, err := readSheet(book, name, columns, &room)
		if err != nil {
			return nil, err
		}
		if header := findHeader(rows, columns); header >= 0 {
			sheet, err := newSheet(name, rows[header:], columns, text.UnknownMark)
			if err != nil {
				return nil, err
			}
			sheets = append(sheets, sheet)
		}
	}
	return sheets, nil
}

func damaged(cause error) error {
	return fmt.Errorf("this is not a readable xlsx workbook (%w); save it again as .xlsx or CSV", cause)
}

// checkArchive refuses a zip bomb by the sizes that it states, to which archive/zip holds it, and then verifies the checksums.
func checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return damaged(err)
	}
	if len(archive.File) > maxParts {
		return fmt.Errorf("the workbook has more than the limit of %d parts", maxParts)
	}
	room := uint64(maxUnpacked)
	for _, part := range archive.File {
		size := part.UncompressedSize64
		if size > room || size > 1<<20 && size/maxRatio > part.CompressedSize64 {
			return fmt.Errorf("the workbook unpacks to more than the limit of %d MiB, or of %d times its size", maxUnpacked>>20, maxRatio)
		}
		room -= size
	}
	for _, part := range archive.File {
		if err := checkPart(part); err != nil {
			return damaged(err)
		}
	}
	return nil
}

// checkPart finds the damage at which excelize stops reading rows without a word.
func checkPart(part *zip.File) error {
	packed, err := part.Open()
	if err != nil {
		return err
	}
	defer packed.Close()
	content, err := io.ReadAll(packed)
	isSheet := path.Dir(part.Name) == "xl/worksheets" && path.Ext(part.Name) == ".xml"
	if err == nil && isSheet && !bytes.HasSuffix(bytes.TrimSpace(content), []byte("worksheet>")) {
		return fmt.Errorf("%s is cut short", part.Name)
	}
	return err
}

// readSheet returns the filled rows, or only the first ones if there is no header among those.
// It reads each row twice: an id counts as it is shown (010), a number as it is stored.
func readSheet(book *excelize.File, name string, columns []Column, room *int) ([]Row, error) {
	shown, err := book.Rows(name)
	if err != nil {
		return nil, damaged(err)
	}
	defer shown.Close()
	stored, err := book.Rows(name)
	if err != nil {
		return nil, damaged(err)
	}
	defer stored.Close()
	var rows []Row
	for number := 1; shown.Next() && stored.Next(); number++ {
		row := Row{Line: number, number: number}
		if row.cells, err = shown.Columns(); err != nil {
			return nil, damaged(err)
		}
		if row.stored, err = stored.Columns(excelize.Options{RawCellValue: true}); err != nil {
			return nil, damaged(err)
		}
		if *room -= max(len(row.stored), 1); *room < 0 {
			return nil, errTooManyCells
		}
		if row.cells, err = tidy(row.cells); err != nil {
			return nil, lineError{err, number}
		}
		if len(row.cells) == 0 {
			continue
		}
		if rows = append(rows, row); len(rows) == maxTitleRows+1 && findHeader(rows, columns) < 0 {
			break
		}
	}
	if err := shown.Error(); err != nil {
		return nil, damaged(err)
	}
	return rows, nil
}
