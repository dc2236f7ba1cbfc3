package nl

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/internal/textio"
)

// scanner reads the fields of a text or binary file. After its first error it
// stands at the end of the data and returns zeros.
type scanner struct {
	data []byte
	pos  int
	err  error

	// The binary form, if order is not nil.
	order        binary.ByteOrder
	intSize      int
	operatorSize int
	usualBinary  bool // little-endian, with integers and opcodes of four bytes

	numbers numberCache
}

var errTruncated = errors.New("the file ends too early")

// fail records a fault at the current position.
func (s *scanner) fail(format string, args ...any) {
	if s.err == nil {
		if s.order != nil {
			s.err = fmt.Errorf("byte %d: %w", s.pos, fmt.Errorf(format, args...))
		} else {
			s.err = textio.Errorf(textio.LineAt(s.data, max(min(s.pos, len(s.data)-1), 0)), format, args...)
		}
	}
	s.pos = len(s.data)
}

func (s *scanner) remaining() int { return len(s.data) - s.pos }

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' }

// endsField reports whether a field may end before position p.
func (s *scanner) endsField(p int) bool {
	return p == len(s.data) || s.data[p] == '\n' || isBlank(s.data[p]) || s.data[p] == '#'
}

func (s *scanner) skipBlanks() {
	for s.pos < len(s.data) && isBlank(s.data[s.pos]) {
		s.pos++
	}
}

// more reports whether the text line has another field.
func (s *scanner) more() bool {
	s.skipBlanks()
	return !s.endsField(s.pos)
}

// endLine skips the rest of a text line, which is a comment.
func (s *scanner) endLine() {
	if s.order != nil {
		return
	}
	if s.pos < len(s.data) && s.data[s.pos] == '\n' {
		s.pos++
	} else if k := bytes.IndexByte(s.data[s.pos:], '\n'); k >= 0 {
		s.pos += k + 1
	} else {
		s.pos = len(s.data)
	}
}

// nextLine skips text lines without a field, and reports whether data is left.
func (s *scanner) nextLine() bool {
	for s.order == nil && s.pos < len(s.data) && s.data[s.pos] <= '#' && !s.more() {
		s.endLine()
	}
	return s.pos < len(s.data)
}

// letter reads the character that starts a line.
func (s *scanner) letter() byte {
	if !s.nextLine() {
		s.fail("%w", errTruncated)
		return 0
	}
	s.pos++
	return s.data[s.pos-1]
}

// word returns the next text field without passing it.
func (s *scanner) word() []byte {
	s.skipBlanks()
	end := s.pos
	for !s.endsField(end) {
		end++
	}
	return s.data[s.pos:end]
}

// fixed reads a signed binary integer of 2, 4 or 8 bytes.
func (s *scanner) fixed(size int) int64 {
	if s.remaining() < size {
		s.fail("%w", errTruncated)
		return 0
	}
	b := s.data[s.pos:]
	s.pos += size
	switch {
	case size == 4 && s.usualBinary:
		return int64(int32(binary.LittleEndian.Uint32(b)))
	case size == 2:
		return int64(int16(s.order.Uint16(b)))
	case size == 4:
		return int64(int32(s.order.Uint32(b)))
	}
	return int64(s.order.Uint64(b))
}

// integer reads a whole number. One of more than 18 digits is cut to that size.
func (s *scanner) integer(what string) int64 {
	if s.order != nil {
		return s.fixed(s.intSize)
	}
	if w := s.window(s.pos); w != nil {
		if v, end := w.digits(0); end > 0 && w[end] == '\n' || end > 0 && w[end] == ' ' {
			s.pos += end
			return int64(v)
		}
	}
	s.skipBlanks()
	p, sign, v := s.pos, int64(1), int64(0)
	if p < len(s.data) && (s.data[p] == '-' || s.data[p] == '+') {
		sign = int64(',') - int64(s.data[p])
		p++
	}
	first := p
	for ; p < len(s.data) && s.data[p]-'0' < 10; p++ {
		v = 10*min(v, 1e17) + int64(s.data[p]-'0')
	}
	switch {
	case p > first && s.endsField(p):
		s.pos = p
		return sign * v
	case s.pos == len(s.data):
		s.fail("%w", errTruncated)
	case s.endsField(s.pos):
		s.fail("the %s is missing", what)
	default:
		s.fail("the %s must be a whole number, not %s", what, textio.Quote(s.word()))
	}
	return 0
}

// index reads an integer in [0, limit).
func (s *scanner) index(what string, limit int) int {
	v := s.integer(what)
	if v < 0 || v >= int64(limit) {
		s.fail("%s %d is out of range: the header declares %d, numbered from 0", what, v, limit)
		return 0
	}
	return int(v)
}

// count reads the number of some items that are still to come.
func (s *scanner) count(what string) int {
	v := s.integer(what)
	if v < 0 || v > int64(min(s.remaining(), maxCount)) {
		s.fail("the %s is %d, which the remaining %d bytes cannot hold", what, v, s.remaining())
		return 0
	}
	return int(v)
}

// real reads a number, which may be infinite.
func (s *scanner) real() float64 {
	if s.order != nil {
		v := math.Float64frombits(uint64(s.fixed(8)))
		if math.IsNaN(v) {
			s.fail("a value is NaN")
		}
		return v
	}
	s.skipBlanks()
	v, n := textio.ParseFloat(s.data[s.pos:])
	switch {
	case n > 0 && s.endsField(s.pos+n):
		s.pos += n
		return v
	case s.pos == len(s.data):
		s.fail("%w", errTruncated)
	default:
		s.fail("%w", textio.NumberError(s.data[s.pos:]))
	}
	return 0
}

// finite reads a number that must be finite.
func (s *scanner) finite(what string) float64 {
	v := s.real()
	if math.IsInf(v, 0) {
		s.fail("the %s is infinite", what)
	}
	return v
}

// name reads the name of a suffix or function.
func (s *scanner) name() string {
	if s.order != nil {
		n := s.count("length of a name")
		s.pos += n
		return string(s.data[s.pos-n : s.pos])
	}
	word := s.word()
	if s.pos += len(word); len(word) == 0 {
		s.fail("a name is missing")
	}
	return string(word)
}

// pairs fills its slices from lines with an index in [0, limit) and a finite value.
func (s *scanner) pairs(what string, limit int, indices []int32, values []float64) {
	for k := 0; k < len(indices) && s.err == nil; k++ {
		if s.usualBinary {
			k += s.binaryPairs(limit, indices[k:], values[k:])
		} else {
			k += s.plainPairs(limit, indices[k:], values[k:])
		}
		if k == len(indices) {
			break
		}
		s.nextLine()
		indices[k], values[k] = int32(s.index(what, limit)), s.finite("value")
		s.endLine()
	}
}
