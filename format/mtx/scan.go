package mtx

import (
	"bytes"
	"math"

	"github.com/innerpath/innerpath/internal/textio"
)

// A scanner reads words from lines. It keeps the first fault in err, after
// which its results mean nothing.
type scanner struct {
	data []byte
	pos  int
	err  error
}

// fail records a fault on the present line, unless there is one already.
func (s *scanner) fail(format string, args ...any) {
	if s.err == nil {
		s.err = textio.Errorf(textio.LineAt(s.data, max(min(s.pos, len(s.data)-1), 0)), format, args...)
	}
}

func isBlank(c byte) bool { return c == ' ' || c == '\t' || c == '\r' }

// endsWord reports whether a word can end before data[pos].
func (s *scanner) endsWord(pos int) bool {
	return pos == len(s.data) || isBlank(s.data[pos]) || s.data[pos] == '\n'
}

// atLineEnd skips blanks and reports whether the line holds no more words.
func (s *scanner) atLineEnd() bool {
	for s.pos < len(s.data) && isBlank(s.data[s.pos]) {
		s.pos++
	}
	return s.pos == len(s.data) || s.data[s.pos] == '\n'
}

// nextLine moves past blank lines and comments, and reports whether any text is left.
func (s *scanner) nextLine() bool {
	for s.atLineEnd() || s.data[s.pos] == '%' {
		end := bytes.IndexByte(s.data[s.pos:], '\n')
		if end < 0 {
			s.pos = len(s.data)
			return false
		}
		s.pos += end + 1
	}
	return true
}

// endLine checks that nothing but a comment follows the given thing on its line.
func (s *scanner) endLine(after string) {
	if !s.atLineEnd() && s.data[s.pos] != '%' {
		s.fail("unexpected %s after %s", textio.Quote(s.word()), after)
	}
}

// word returns the line's next word, which is empty at the line's end.
func (s *scanner) word() []byte {
	s.atLineEnd()
	start := s.pos
	for !s.endsWord(s.pos) {
		s.pos++
	}
	return s.data[start:s.pos]
}

// integer reads a whole number from low to high, which errors call what.
func (s *scanner) integer(what string, low, high int) int {
	if s.atLineEnd() {
		s.fail("the %s is missing", what)
		return low
	}
	end, n := s.pos, int64(0)
	for ; end < len(s.data) && s.data[end]-'0' <= 9 && n <= int64(high); end++ {
		n = 10*n + int64(s.data[end]-'0')
	}
	if !s.endsWord(end) || n < int64(low) || n > int64(high) {
		s.fail("the %s is %s, but must be a whole number from %d to %d", what, textio.Quote(s.word()), low, high)
		return low
	}
	s.pos = end
	return int(n)
}

// value reads a finite number.
func (s *scanner) value() float64 {
	if s.atLineEnd() {
		s.fail("the value is missing")
		return 0
	}
	v, length := textio.ParseFloat(s.data[s.pos:])
	switch {
	case !s.endsWord(s.pos + length):
		s.fail("%w", textio.NumberError(s.data[s.pos:]))
	case math.IsInf(v, 0):
		s.fail("the value %s is not finite", textio.Quote(s.word()))
	default:
		s.pos += length
	}
	return v
}
