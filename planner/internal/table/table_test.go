package table

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"errors"
	"slices"
	"strings"
	"testing"
)

var testColumns = []Column{{Key: "id", Required: true}, {Key: "time_s"}}

func zipped(t *testing.T, name string, content []byte) []byte {
	t.Helper()
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	part, err := archive.Create(name)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := part.Write(content); errors.Join(err, archive.Close()) != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestFilesThatAreNoTableAreRefused(t *testing.T) {
	book, err := encodeWorkbook([]Page{{Name: "A", Header: []string{"id"}}})
	if err != nil {
		t.Fatal(err)
	}
	flipped := slices.Clone(book)
	flipped[100] ^= 0xff
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"a zip bomb":     {zipped(t, "xl/sharedStrings.xml", make([]byte, 2<<20)), "unpacks to more than the limit"},
		"cut short":      {book[:len(book)/2], "not a readable xlsx"},
		"a flipped byte": {flipped, "not a readable xlsx"},
		"half a sheet":   {zipped(t, "xl/worksheets/sheet1.xml", []byte("<worksheet><sheetData><row")), "cut short"},
		"another zip":    {zipped(t, "content.xml", []byte("<a/>")), "not a readable xlsx"},
		"an old .xls":    {[]byte("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), "old .xls"},
		"a huge cell":    {[]byte("id\n" + strings.Repeat("x", 40_000)), "limit of 32767 bytes"},
		"endless cells":  {[]byte("id\n" + strings.Repeat(",", maxCells)), "limit of 16384 cells"},
	} {
		if _, err := parse(c.data, testColumns); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %s", name, err, c.want)
		}
	}
}

// FuzzCSV checks that no text upsets the reader, and that it splits well-formed CSV as encoding/csv does.
func FuzzCSV(f *testing.F) {
	f.Add("title\nid;time_s\n\"a\"\"\nb\";1.250,5\n")
	f.Add("id,time_s,\n\"a,b\",1.5 s,\n\n,\"\"")
	f.Fuzz(func(t *testing.T, content string) {
		sheets, _ := parse([]byte(content), testColumns)
		for _, sheet := range sheets {
			numbers := sheet.Numbers("time_s")
			for _, row := range sheet.Rows {
				if _, err := numbers.Read(row, "time_s", false); err == nil && sheet.Text(row, "time_s") == "" {
					t.Errorf("an empty cell in row %d is a number", row.Line)
				}
			}
		}
		reader := csv.NewReader(strings.NewReader(content))
		reader.FieldsPerRecord = -1
		records, err := reader.ReadAll()
		if err != nil || strings.ContainsAny(content, "\r'=") || len(content) > maxCellBytes {
			return
		}
		var want [][]string
		for _, record := range records {
			if cells, _ := tidy(record); len(cells) > 0 {
				want = append(want, cells)
			}
		}
		got, err := splitRows(content, ',', maxCells)
		if err != nil || !slices.EqualFunc(got, want, func(row Row, cells []string) bool { return slices.Equal(row.cells, cells) }) {
			t.Errorf("got %v, %v; want %q", got, err, want)
		}
	})
}
