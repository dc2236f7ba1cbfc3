package nl

import (
	"encoding/binary"
	"math"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/internal/textio"
)

// The plain methods are fast paths for text as programs write it: sound fields,
// single spaces, no comments. Each stops before the first line that is anything
// else, and leaves it to the general methods, which alone report errors.

// window is a view of the text that is longer than a plain line. Its fixed size
// spares the checks of bounds.
type window [64]byte

// window returns the text at pos, or nil near the end or in a binary file.
func (s *scanner) window(pos int) *window {
	if s.order != nil || len(s.data)-pos < len(window{}) {
		return nil
	}
	return (*window)(s.data[pos:])
}

// digits returns the number of one to eight digits at w[p:], and its end, which
// is p if there is none.
func (w *window) digits(p int) (v, end int) {
	b := (*[8]byte)(w[p:])
	for n := range b {
		d := uint(b[n]) - '0'
		if d > 9 {
			return v, p + n
		}
		v = 10*v + int(d)
	}
	return v, p + len(b)
}

// numberCache remembers the values of recent texts, as models repeat their
// coefficients many times.
type numberCache [128]struct {
	text, mask [3]uint64 // the number and the byte after it
	length     int
	value      float64
}

// number returns the finite number at w[p:], for p < 32, and its end,
// which is −1 if there is none.
func (c *numberCache) number(w *window, p int) (v float64, end int) {
	b := (*[32]byte)(w[p&31:])
	if d := b[0] - '0'; d <= 9 && b[1] <= ' ' {
		return float64(d), p + 1
	}
	if d := b[1] - '0'; b[0] == '-' && d <= 9 && b[2] <= ' ' {
		return -float64(d), p + 2
	}
	t0, t1, t2 := binary.LittleEndian.Uint64(b[:]), binary.LittleEndian.Uint64(b[8:]), binary.LittleEndian.Uint64(b[16:])
	separators := (t0 - 0x2121212121212121) & 0x8080808080808080 // the lowest is exact
	e := &c[(t0&(separators^(separators-1)))*0x9e3779b97f4a7c15>>57]
	if t0&e.mask[0] == e.text[0] && t1&e.mask[1] == e.text[1] && t2&e.mask[2] == e.text[2] && e.length > 0 {
		return e.value, p + e.length
	}
	v, n := textio.ParseFloat(b[:])
	if n == 0 || n == len(b) || math.IsInf(v, 0) {
		return 0, -1
	}
	if n < 24 && b[n] <= ' ' {
		e.mask = [3]uint64{lowBytes(n + 1), lowBytes(n - 7), lowBytes(n - 15)}
		e.text, e.length, e.value = [3]uint64{t0 & e.mask[0], t1 & e.mask[1], t2 & e.mask[2]}, n, v
	}
	return v, p + n
}

// lowBytes returns a mask of the n lowest bytes, or of none or all.
func lowBytes(n int) uint64 { return 1<<(8*uint(max(n, 0))) - 1 }

// has reports whether a field ends at end, before the byte c.
func (w *window) has(end int, c byte) bool { return end > 0 && w[end&63] == c }

// plainTokens reads tokens while some are needed and the tape has room, and
// returns how many are then needed.
func (r *reader) plainTokens(need int) int {
	data, pos, n, tape := r.data, r.pos, len(r.tape), r.tape[:cap(r.tape)]
tokens:
	for ; need > 0 && n < len(tape) && len(data)-pos >= len(window{}); n++ {
		w, tok := (*window)(data[pos:]), &tape[n]
		switch w[0] {
		case 'o':
			code, length := uint(w[1]-'0'), 3
			if w[2] != '\n' {
				if w[2]-'0' > 9 || w[3] != '\n' {
					break tokens
				}
				code, length = 10*code+uint(w[2]-'0'), 4
			} else if code > 9 {
				break tokens
			}
			if code >= uint(len(operators)) || operators[code] == expr.Const {
				break tokens
			}
			*tok = expr.Token{Op: operators[code]}
			pos, need = pos+length, need+tok.Op.Arity()-1
		case 'v':
			j, end := w.digits(1)
			if end == 1 || w[end&63] != '\n' || j >= r.variables {
				break tokens
			}
			*tok = expr.Token{Op: expr.Var, Index: int32(j)}
			pos, need = pos+end+1, need-1
		case 'n':
			v, end := r.numbers.number(w, 1)
			if !w.has(end, '\n') {
				break tokens
			}
			*tok = constant(v)
			pos, need = pos+end+1, need-1
		default:
			break tokens
		}
	}
	r.pos, r.tape = pos, tape[:n]
	return need
}

// plainPairs reads lines with an index and a value, and returns how many.
func (s *scanner) plainPairs(limit int, indices []int32, values []float64) (n int) {
	pos := s.pos
	for ; n < len(indices); n++ {
		w := s.window(pos)
		if w == nil {
			break
		}
		i, end := w.digits(0)
		if !w.has(end, ' ') || i >= limit {
			break
		}
		v, end := s.numbers.number(w, end+1)
		if !w.has(end, '\n') {
			break
		}
		indices[n], values[n], pos = int32(i), v, pos+end+1
	}
	s.pos = pos
	return n
}

// plainBounds reads lines of an r or b segment, and returns how many.
func (s *scanner) plainBounds(lower, upper []float64) (n int) {
	pos := s.pos
	for ; n < len(lower); n++ {
		w := s.window(pos)
		if w == nil || w[0]-'0' > 4 {
			break
		}
		lo, hi, end := math.Inf(-1), math.Inf(1), 1
		if w[0] != '3' {
			var v float64
			if v, end = s.numbers.number(w, 2); w[1] != ' ' {
				break
			}
			switch w[0] {
			case '1':
				hi = v
			case '2':
				lo = v
			default:
				lo, hi = v, v
			}
		}
		if w[0] == '0' {
			if !w.has(end, ' ') || end >= 31 {
				break
			}
			hi, end = s.numbers.number(w, end+1)
		}
		if !w.has(end, '\n') {
			break
		}
		lower[n], upper[n], pos = lo, hi, pos+end+1
	}
	s.pos = pos
	return n
}

// plainIntegers skips up to count lines with a whole number, and returns how many.
func (s *scanner) plainIntegers(count int) (n int) {
	pos := s.pos
	for ; n < count; n++ {
		w := s.window(pos)
		if w == nil {
			break
		}
		_, end := w.digits(0)
		if !w.has(end, '\n') {
			break
		}
		pos += end + 1
	}
	s.pos = pos
	return n
}

// binaryTokens is plainTokens for the usual binary form.
func (r *reader) binaryTokens(need int) int {
	data, tape := r.data[r.pos:], r.tape
	for need > 0 && len(tape) < cap(tape) && len(data) >= 9 {
		tok, size := constant(math.Float64frombits(binary.LittleEndian.Uint64(data[1:]))), 9
		if c, i := data[0], binary.LittleEndian.Uint32(data[1:]); c == 'v' && i < uint32(r.variables) {
			tok, size = expr.Token{Op: expr.Var, Index: int32(i)}, 5
		} else if c == 'o' && i < uint32(len(operators)) && operators[i] != expr.Const {
			tok, size = expr.Token{Op: operators[i]}, 5
		} else if c != 'n' || math.IsNaN(tok.Value) {
			break
		}
		data, tape, need = data[size:], append(tape, tok), need+tok.Op.Arity()-1
	}
	r.pos, r.tape = len(r.data)-len(data), tape
	return need
}

// binaryPairs is plainPairs for the usual binary form.
func (s *scanner) binaryPairs(limit int, indices []int32, values []float64) (n int) {
	for data := s.data[s.pos:]; n < len(indices) && len(data) >= 12; data, n = data[12:], n+1 {
		i, v := binary.LittleEndian.Uint32(data), math.Float64frombits(binary.LittleEndian.Uint64(data[4:]))
		if i >= uint32(limit) || !(math.Abs(v) <= math.MaxFloat64) {
			break
		}
		indices[n], values[n] = int32(i), v
	}
	s.pos += 12 * n
	return n
}
