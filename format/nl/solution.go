package nl

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/innerpath/innerpath/solver"
)

// WriteSolution writes a text .sol file with a message, AMPL's solve code, and
// a point in the solver's signs. Any of the point's slices may be empty.
//
// In the file each multiplier is the derivative of the optimal objective with
// respect to its bound. Those of the variables' bounds are the suffixes
// ipopt_zU_out and ipopt_zL_out. A message of one line stands on line 2 and the
// values start on line 13, where clients that count lines expect them.
func (p *Problem) WriteSolution(w io.Writer, message string, code int, at solver.Point) error {
	n, m := p.header.variables, p.header.rows
	for _, v := range [][]float64{at.X, at.ZLower, at.ZUpper} {
		if len(v) != 0 && len(v) != n {
			return fmt.Errorf("nl: the point has %d values for %d variables", len(v), n)
		}
	}
	if len(at.Lambda) != 0 && len(at.Lambda) != m {
		return fmt.Errorf("nl: the point has %d multipliers for %d rows", len(at.Lambda), m)
	}

	out := printer{bufio.NewWriterSize(w, min(512+64*(n+m), 64<<10))}
	out.message(message)
	if h := &p.header; len(h.options) > 0 {
		count := len(h.options)
		if h.hasTolerance() {
			count += 2
		}
		out.format("Options\n%d\n", count)
		for _, v := range h.options {
			out.format("%d\n", v)
		}
		out.format("%d\n%d\n%d\n%d\n", m, len(at.Lambda), n, len(at.X))
		if h.hasTolerance() {
			out.value(h.tolerance)
		}
	}
	for _, v := range at.Lambda {
		out.value(-p.sense() * v)
	}
	for _, v := range at.X {
		out.value(v)
	}
	out.format("objno 0 %d\n", code)
	out.suffix(ofVariables, "ipopt_zU_out", -p.sense(), at.ZUpper)
	out.suffix(ofVariables, "ipopt_zL_out", p.sense(), at.ZLower)
	return out.w.Flush()
}

// printer writes the lines of a file. Its writer keeps the first error for Flush.
type printer struct {
	w *bufio.Writer
}

func (p printer) format(format string, args ...any) { _, _ = fmt.Fprintf(p.w, format, args...) }

// line writes what was appended to p.start() as a line.
func (p printer) line(b []byte) { _, _ = p.w.Write(append(b, '\n')) }

// start returns room for a line of numbers.
func (p printer) start() []byte {
	if p.w.Available() < 80 {
		_ = p.w.Flush()
	}
	return p.w.AvailableBuffer()
}

// appendReal appends the shortest text that reads back as v, but −0 as 0.
func appendReal(b []byte, v float64) []byte {
	if v == 0 {
		return append(b, '0')
	}
	return strconv.AppendFloat(b, v, 'g', -1, 64)
}

func (p printer) value(v float64) { p.line(appendReal(p.start(), v)) }

func (p printer) pair(i int, v float64) {
	p.line(appendReal(append(strconv.AppendInt(p.start(), int64(i), 10), ' '), v))
}

// message writes text after an empty line. A truly empty line ends the message,
// so those within it hold a space.
func (p printer) message(text string) {
	for line := range strings.SplitSeq("\n"+strings.Trim(text, "\r\n"), "\n") {
		if line = strings.TrimRight(line, "\r"); line == "" {
			line = " "
		}
		p.format("%s\n", line)
	}
	p.format("\n")
}

func countNonzero(values []float64) (count int) {
	for _, v := range values {
		if v != 0 {
			count++
		}
	}
	return count
}

// nonzeros writes the entries of k·values that are not 0.
func (p printer) nonzeros(k float64, values []float64) {
	for i, v := range values {
		if v != 0 {
			p.pair(i, k*v)
		}
	}
}

// The kinds of suffix. One with real values has realValued added.
const (
	ofVariables = 0
	ofRows      = 1
	realValued  = 4
)

// suffix writes k·values as a real suffix.
func (p printer) suffix(of int, name string, k float64, values []float64) {
	p.format("suffix %d %d %d 0 0\n%s\n", of+realValued, countNonzero(values), len(name)+1, name)
	p.nonzeros(k, values)
}
