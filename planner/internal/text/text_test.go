package text

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeReadsEachEncoding(t *testing.T) {
	const turkish = "id;kapı\nİÇ-Şğ;küçüğü\n"
	for name, c := range map[string]struct {
		encoding encoding.Encoding
		text     string
	}{
		"UTF-8":                 {unicode.UTF8, turkish},
		"UTF-8 with a mark":     {unicode.UTF8BOM, turkish},
		"UTF-16 LE":             {unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), turkish},
		"UTF-16 BE":             {unicode.UTF16(unicode.BigEndian, unicode.UseBOM), turkish},
		"UTF-16 LE, with none":  {unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), turkish},
		"UTF-16 BE, with none":  {unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), turkish},
		"UTF-32":                {utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), turkish},
		"Windows-1254":          {charmap.Windows1254, turkish},
		"ISO 8859-9":            {charmap.ISO8859_9, turkish},
		"Windows-1252 (German)": {charmap.Windows1252, "Tür – Säule, Größe 5 €\n"},
	} {
		data, err := c.encoding.NewEncoder().Bytes([]byte(strings.ReplaceAll(c.text, "\n", "\r\n")))
		if err != nil {
			t.Fatal(name, err)
		}
		if got, err := Decode(data); got != c.text || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestDecodeMarksWhatItCannotRead(t *testing.T) {
	for data, want := range map[string]string{
		"a: \xe4\xe2\xe5\xf0\xfc": "a: \ufffd", // Cyrillic
		"Tür Säule \xeb":          "Tür Säule \ufffd",
	} {
		if got, _ := Decode([]byte(data)); got != want {
			t.Errorf("%q: got %q, want %q", data, got, want)
		}
	}
	if _, err := Decode([]byte("name: a\nb: \x00c")); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("a NUL gave %v", err)
	}
}

func TestReadFileRefusesOnePastTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "large")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadFile(path); err == nil || !strings.Contains(err.Error(), "32 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestNumber(t *testing.T) {
	for s, want := range map[string]float64{
		"010": 10, "19,5": 19.5, "19.5": 19.5, "0,125": 0.125, "-1e-6": -1e-6, "1250,125": 1250.125, ".5": 0.5,
		"1.250,5": 1250.5, "1,250.5": 1250.5, "1.250.000": 1250000, "1 250": 1250, "1'250": 1250, "150_000": 150000,
	} {
		if got, err := Number(s, UnknownMark); got != want || err != nil {
			t.Errorf("%q: got %v, %v", s, got, err)
		}
	}
	for _, s := range []string{"", "NaN", "Inf", ".inf", "1e999", "0x10", "0x1p4", "1,2,3", "12 5", "1.2_0", "6:00", "1,250", "1.250"} {
		if got, err := Number(s, UnknownMark); err == nil {
			t.Errorf("%q was read as %v", s, got)
		}
	}
	point, _ := Number("1,250", Point)
	if comma, _ := Number("1,250", Comma); point != 1250 || comma != 1.25 {
		t.Errorf("the file's mark gave %v and %v", point, comma)
	}
}

func TestNearest(t *testing.T) {
	known := []string{"id", "poll_s", "password_file", "timezone", "line"}
	for typed, want := range map[string]string{
		"pol_s": "poll_s", "poll": "poll_s", "ID": "id", "di": "id", "time_zone": "timezone", "lnie": "line",
		"password": "password_file", "colour": "",
	} {
		if got := Nearest(typed, known); got != want {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}
