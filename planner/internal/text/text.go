// Package text reads the characters and numbers of files as people's programs save them.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the size of the largest file that is read.
const MaxBytes = 32 << 20

var errTooLarge = fmt.Errorf("the file is larger than the limit of %d MiB", MaxBytes>>20)

// ReadFile returns a file's bytes. Its errors leave the path to the caller.
func ReadFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	defer file.Close()
	var data bytes.Buffer
	if info, err := file.Stat(); err == nil {
		if info.Size() > MaxBytes {
			return nil, errTooLarge
		}
		data.Grow(int(info.Size()) + bytes.MinRead)
	}
	// A pipe has no size to check beforehand.
	if _, err := data.ReadFrom(io.LimitReader(file, MaxBytes+1)); err != nil {
		return nil, withoutPath(err)
	}
	if data.Len() > MaxBytes {
		return nil, errTooLarge
	}
	return data.Bytes(), nil
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

// Decode returns the text of a file, with "\n" for line ends. What cannot be read with
// confidence becomes U+FFFD, so that it does no harm in a comment and is refused in a value.
func Decode(data []byte) (string, error) {
	if len(data) > MaxBytes {
		return "", errTooLarge
	}
	if enc := encodingOf(data); enc != nil {
		decoded, err := enc.NewDecoder().Bytes(data)
		if err != nil {
			return "", fmt.Errorf("the text cannot be decoded: %w", err)
		}
		if _, guessed := enc.(*charmap.Charmap); guessed {
			decoded = withoutForeignWords(decoded)
		}
		data = decoded
	}
	text := strings.TrimLeft(string(data), "\ufeff")
	text = strings.TrimRight(text, "\x00\x1a") // padding, and the end mark of DOS
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("this is not a text file: line %d holds a NUL byte", strings.Count(before, "\n")+1)
	}
	for _, swap := range [][2]string{{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}, {"\u00a0", " "}} {
		text = strings.ReplaceAll(text, swap[0], swap[1])
	}
	return text, nil
}

// Trim removes the spaces around s, also the invisible ones that come with pasted text.
func Trim(s string) string {
	return strings.TrimFunc(s, func(r rune) bool {
		return r == ' ' || r > '~' && strings.ContainsRune(wideSpaces, r) || '\t' <= r && r <= '\r'
	})
}

const wideSpaces = "\u00a0\u2007\u2009\u200b\u200e\u200f\u202f\u3000\ufeff"

// encodingOf returns nil for UTF-8.
func encodingOf(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), len(data) > 3 && data[1] == 0 && data[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), len(data) > 3 && data[0] == 0 && data[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	case starts("\xef\xbb\xbf"), isMostlyUTF8(data):
		return unicode.UTF8
	}
	// Windows-1252 differs from the Turkish page only in Ž and the Icelandic letters.
	return charmap.Windows1254
}

// isMostlyUTF8 recognises UTF-8 with a stray byte, whose other letters a code page would garble.
func isMostlyUTF8(data []byte) bool {
	lead := 0
	for _, r := range string(data) {
		if r == utf8.RuneError {
			lead--
		} else if r >= utf8.RuneSelf {
			lead++
		}
	}
	return lead >= 0
}

// withoutForeignWords blots out words that have no plain Latin letter among three or more.
// That is how Cyrillic, Greek and East Asian code pages look when read as a Western one.
func withoutForeignWords(text []byte) []byte {
	out := make([]byte, 0, len(text))
	for len(text) > 0 {
		end := bytes.IndexFunc(text, func(r rune) bool { return r < utf8.RuneSelf && !isLatin(r) })
		if end < 0 {
			end = len(text)
		}
		word := text[:max(end, 1)]
		text = text[len(word):]
		if utf8.RuneCount(word) >= 3 && !bytes.ContainsFunc(word, isLatin) {
			word = []byte("\ufffd")
		}
		out = append(out, word...)
	}
	return out
}

func isLatin(r rune) bool { return 'a' <= r|0x20 && r|0x20 <= 'z' }
