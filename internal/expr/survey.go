package expr

import (
	"math"
	"slices"
)

// survey notes where smoothing could find a kink, as tapes pass through a Compiler.
// Those without a kink are not looked at, and terms of one shape mostly only once.
type survey struct {
	KinkSides
	prospector
	tally tally
}

// tally counts the terms of a row that are not linear, as far as it has come.
type tally struct {
	row     int
	squares [2]int // with a positive and with a negative sign
	others  int
}

// finding is the outcome of prospecting a term. It holds for another of the same
// shape and length, if that is alike in the constants that were read.
type finding struct {
	length int
	read   []reading
	sides  Sides
}

func (f *finding) holds(tape []Token) bool {
	return f.length == len(tape) && !slices.ContainsFunc(f.read, func(r reading) bool { return !r.holds(tape) })
}

// Survey makes c look for kinks and cones in what is added from now on.
func (c *Compiler) Survey() {
	c.survey = &survey{prospector: prospector{definedKinks: map[int32]Sides{}, definedSquares: map[int32]bool{}}}
}

// Kinks returns what the survey has found.
func (c *Compiler) Kinks() *KinkSides {
	c.concludeTally()
	return &c.survey.KinkSides
}

// mayKink reports whether op may have a kink. A power has one only if it is a root.
func (op Op) mayKink() bool {
	const set uint64 = 1<<Abs | 1<<Sqrt | 1<<Pow | 1<<Min | 1<<Max | 1<<Excess
	return set>>op&1 != 0
}

// mayBeHalf reports whether the subtree that starts with tok may be the number ½.
func (tok *Token) mayBeHalf() bool { return tok.Op > Var || tok.Value == 0.5 }

// hasKink reports whether a term may have a kink anywhere.
func hasKink(tape []Token) bool {
	for p, tok := range tape {
		if tok.Op.mayKink() && (tok.Op != Pow || tape[p+1+SubtreeLength(tape[p+1:])].mayBeHalf()) {
			return true
		}
	}
	return false
}

// surveyTerm looks at a tape that has become one term, of the given shape.
func (c *Compiler) surveyTerm(row int, coef float64, tape []Token, sh *shape) {
	s, f := c.survey, &sh.finding
	if s == nil {
		return
	}
	if sh.indirect || !f.holds(tape) {
		s.start(tape, nil)
		f.sides = s.sides()
		f.length, f.read = len(tape), append(f.read[:0], s.read...)
	}
	c.noteKinks(row, coef, f.sides)
}

// surveyTape looks at the current tape.
func (c *Compiler) surveyTape(row int, coef float64) {
	if s := c.survey; s != nil {
		s.start(c.tape, c.spans)
		c.noteKinks(row, coef, s.sides())
	}
}

// noteKinks adds to the sides of a function those of coef times a tape.
func (c *Compiler) noteKinks(row int, coef float64, sides Sides) {
	if coef < 0 {
		sides = sides&Above<<1 | sides&Below>>1
	}
	switch s := c.survey; {
	case sides == 0:
	case row == Objective:
		s.objective |= sides
	default:
		if s.rows == nil {
			s.rows = make([]Sides, c.m)
		}
		s.rows[row] |= sides
	}
}

// surveyDefinition returns what noteDefinition needs to know of the current tape.
func (c *Compiler) surveyDefinition() (sides Sides, squares bool) {
	s := c.survey
	if s == nil {
		return 0, false
	}
	s.start(c.tape, c.spans)
	if c.kinked || c.sharesKinks {
		sides = s.sides()
	}
	return sides, s.isSumOfSquares(0)
}

func (c *Compiler) noteDefinition(intermediate int32, sides Sides, squares bool) {
	if sides != 0 {
		c.survey.definedKinks[intermediate], c.sharesKinks = sides, true
	}
	if squares {
		c.survey.definedSquares[intermediate] = true
	}
}

// surveySquares notes a row that may be a cone stated by squares: some of one sign, and one more term that is not linear.
func (c *Compiler) surveySquares(row int, coef float64, tape []Token) {
	if c.survey == nil {
		return
	}
	t := &c.survey.tally
	if t.row != row { // a long sum comes in parts
		c.concludeTally()
		*t = tally{row: row}
	}
	signs := append(make([]float64, 0, 16), coef)
	for p := 0; len(signs) > 0 && t.others <= 1; {
		sign, op := signs[len(signs)-1], tape[p].Op
		signs = signs[:len(signs)-1]
		switch {
		case op == Add:
			signs, p = append(signs, sign, sign), p+1
		case op == Sub:
			signs, p = append(signs, -sign, sign), p+1
		case op == Neg:
			signs, p = append(signs, -sign), p+1
		case op == Mul && tape[p+1].Op == Const:
			signs, p = append(signs, sign*tape[p+1].Value), p+2
		case op != Mul && op != Pow && op > Var:
			t.others += 2
		default:
			term := tape[p:]
			if len(signs) > 0 {
				term = term[:SubtreeLength(term)]
			}
			half := (len(term) + 1) / 2
			if p += len(term); op == Pow && term[len(term)-1] == (Token{Op: Const, Value: 2}) || op == Mul && slices.Equal(term[1:half], term[half:]) {
				t.squares[math.Float64bits(sign)>>63]++
			} else if op > Var {
				t.others++
			}
		}
	}
}

// concludeTally notes the sides on which the last row may be a cone.
func (c *Compiler) concludeTally() {
	t := &c.survey.tally
	for k, side := range [...]Sides{Above, Below} {
		if t.squares[k] > 0 && t.squares[1-k]+t.others == 1 {
			c.noteKinks(t.row, 1, side)
		}
	}
}
