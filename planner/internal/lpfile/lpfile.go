// Package lpfile writes a mixed-integer program in the LP format that CBC, HiGHS, CPLEX and Gurobi read.
package lpfile

import (
	"bufio"
	"io"
	"math"
	"strconv"
)

// Solvers limit the length of a line, CPLEX to about 500 characters.
const (
	wrapAt     = 100
	maxComment = 240
)

// Name joins a stem and indexes, as in x_1_2. Users' text never goes into a name.
func Name(stem string, indexes ...int) string {
	name := append(make([]byte, 0, 32), stem...)
	for _, index := range indexes {
		name = strconv.AppendInt(append(name, '_'), int64(index), 10)
	}
	return string(name)
}

// Writer streams a program: Maximize and its terms, SubjectTo, the rows, then Close.
// A variable is 0 or more unless declared otherwise, and may stand in a row only once.
type Writer struct {
	out      *bufio.Writer
	line     []byte
	bounds   []string
	binaries []string
}

// NewWriter starts a file.
func NewWriter(w io.Writer) *Writer { return &Writer{out: bufio.NewWriterSize(w, 1<<16)} }

// Comment writes one line of our own text.
func (w *Writer) Comment(text string) { w.writeLine(`\ ` + text) }

// Legend writes a comment that ends in a user's text, escaped and cut so that no solver trips over it.
func (w *Writer) Legend(label, text string) {
	quoted := strconv.QuoteToASCII(text)
	if len(quoted) > maxComment {
		quoted = quoted[:maxComment] + "..."
	}
	w.Comment(label + " " + quoted)
}

// Maximize starts the objective.
func (w *Writer) Maximize(name string) {
	w.writeLine("Maximize")
	w.Row(name)
}

// SubjectTo ends the objective.
func (w *Writer) SubjectTo() { w.writeLine("Subject To") }

// Row starts a constraint.
func (w *Writer) Row(name string) *Writer {
	w.endLine()
	w.line = append(append(append(w.line, ' '), name...), ':')
	return w
}

// Add appends a term.
func (w *Writer) Add(coefficient float64, variable string) *Writer {
	if len(w.line) > wrapAt {
		w.endLine()
	}
	sign := " + "
	if coefficient < 0 {
		sign = " - "
	}
	w.line = append(w.line, sign...)
	if size := math.Abs(coefficient); size != 1 {
		w.line = append(append(w.line, number(size)...), ' ')
	}
	w.line = append(w.line, variable...)
	return w
}

// AtMost ends a constraint.
func (w *Writer) AtMost(limit float64) { w.end(" <= ", limit) }

// AtLeast ends a constraint.
func (w *Writer) AtLeast(limit float64) { w.end(" >= ", limit) }

// Equals ends a constraint.
func (w *Writer) Equals(value float64) { w.end(" = ", value) }

// Bound limits a variable.
func (w *Writer) Bound(low float64, variable string, high float64) {
	w.bounds = append(w.bounds, " "+number(low)+" <= "+variable+" <= "+number(high))
}

// Binary makes a variable 0 or 1.
func (w *Writer) Binary(variable string) { w.binaries = append(w.binaries, variable) }

// Close ends the file and returns the first error in writing it.
func (w *Writer) Close() error {
	w.writeLine("Bounds")
	for _, bound := range w.bounds {
		w.writeLine(bound)
	}
	w.writeLine("Binaries")
	for _, variable := range w.binaries {
		if len(w.line) > wrapAt {
			w.endLine()
		}
		w.line = append(append(w.line, ' '), variable...)
	}
	w.writeLine("End")
	return w.out.Flush()
}

func (w *Writer) end(sense string, value float64) {
	w.line = append(append(w.line, sense...), number(value)...)
}

func (w *Writer) writeLine(text string) {
	w.endLine()
	w.line = append(w.line, text...)
	w.endLine()
}

func (w *Writer) endLine() {
	if len(w.line) > 0 {
		_, _ = w.out.Write(append(w.line, '\n')) // bufio keeps the error for Close
		w.line = w.line[:0]
	}
}

func number(value float64) string {
	if value == 0 {
		return "0" // never -0
	}
	return strconv.FormatFloat(value, 'g', 15, 64)
}
