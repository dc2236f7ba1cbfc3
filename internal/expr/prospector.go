package expr

import "slices"

// prospector finds the sides on which bounding a tape may smooth a kink. It follows
// the rules of the smoother, which needs a Graph and has the last word. It goes down
// from the root, and stops at the first operator that no position passes through.
type prospector struct {
	// Of the intermediates that Define has returned.
	definedKinks   map[int32]Sides
	definedSquares map[int32]bool

	tape      []Token
	spans     []span // nil for a short tape that has not been measured
	read      []reading
	positions []position
	addends   []int32
}

// reading is a constant of a tape on which a finding rests.
type reading struct {
	at    int32
	exact bool // whether more than its sign counts
	value float64
}

// holds reports whether a tape of the same shape is alike in this constant.
func (r reading) holds(tape []Token) bool {
	value := tape[r.at].Value
	return value == r.value || !r.exact && value*r.value > 0
}

// position is a subtree, with the sides of the root that call for a bound above it, and below it.
type position struct {
	at           int32
	above, below Sides
}

// times returns the position of a subtree that is multiplied by a factor in this one.
func (p position) times(at int32, factor float64) position {
	if factor < 0 {
		return position{at, p.below, p.above}
	}
	return position{at, p.above, p.below}
}

func (s *prospector) start(tape []Token, spans []span) {
	s.tape, s.spans, s.read = tape, spans, s.read[:0]
}

// sides returns those on which bounding the tape may smooth a kink.
func (s *prospector) sides() (found Sides) {
	s.positions = append(s.positions[:0], position{0, Above, Below})
	for len(s.positions) > 0 {
		last := len(s.positions) - 1
		p := s.positions[last]
		s.positions = s.positions[:last]
		if (p.above|p.below)&^found != 0 {
			found |= s.visit(p)
		}
	}
	return found
}

// visit returns the sides that smooth a kink at p, and passes p on to its arguments.
func (s *prospector) visit(p position) (found Sides) {
	pass := func(to ...position) { s.positions = append(s.positions, to...) }
	op, a := s.tape[p.at].Op, p.at+1
	power := 0.0
	if op == Pow {
		power, _ = s.number(s.end(a), true)
	}
	switch {
	case op == Var && len(s.definedKinks) > 0:
		kinks := s.definedKinks[s.tape[p.at].Index]
		if kinks&Above != 0 {
			found = p.above
		}
		if kinks&Below != 0 {
			found |= p.below
		}
	case op == Abs, op == Max, op == Excess:
		return p.above
	case op == Min:
		return p.below
	case op == Add:
		pass(p.times(a, 1), p.times(s.end(a), 1))
	case op == Sub:
		pass(p.times(a, 1), p.times(s.end(a), -1))
	case op == Neg:
		pass(p.times(a, -1))
	case op == Mul, op == Div:
		if at, factor, ok := s.multiple(p.at); ok {
			pass(p.times(at, factor))
		}
	case op == Sqrt, power == 0.5:
		pass(position{a, 0, p.below})
		if p.above != 0 && s.isSumOfSquares(a) {
			return p.above
		}
	case op == Log, op == Log10, power > 0 && power < 1:
		pass(position{a, 0, p.below})
	case op == Exp, power == 1:
		pass(position{a, p.above, 0})
	case power > 1:
		if at, ok := s.underPower(a); ok {
			pass(position{at, p.above, 0})
		}
	}
	return found
}

// underPower returns where to look for kinks in the base of a power above 1, which
// is differentiable at one that lies at 0.
func (s *prospector) underPower(base int32) (at int32, ok bool) {
	switch op, a := s.tape[base].Op, base+1; {
	case op == Abs, op == Sqrt, op == Pow && s.is(s.end(a), 0.5):
		return 0, false
	case op == Max && s.is(a, 0):
		return s.end(a), true
	case op == Max && s.is(s.end(a), 0):
		return a, true
	}
	return base, true
}

// isSumOfSquares reports whether a subtree is a positive combination of squares.
func (s *prospector) isSumOfSquares(root int32) bool {
	for s.addends = append(s.addends[:0], root); len(s.addends) > 0; {
		last := len(s.addends) - 1
		p := s.addends[last]
		s.addends = s.addends[:last]
		switch tok, a := &s.tape[p], p+1; {
		case tok.Op == Add:
			s.addends = append(s.addends, a, s.end(a))
		case tok.Op == Mul || tok.Op == Div:
			at, factor, ok := s.multiple(p)
			if ok && factor >= 0 {
				s.addends = append(s.addends, at)
			} else if ok || tok.Op == Div || !slices.Equal(s.tape[a:s.end(a)], s.tape[s.end(a):s.end(p)]) {
				return false
			}
		case tok.Op == Pow && s.is(s.end(a), 2), tok.Op == Var && s.definedSquares[tok.Index], s.is(p, 0):
		default:
			return false
		}
	}
	return true
}

// multiple returns the other argument of a product with a number, or of a quotient
// by one, and that number.
func (s *prospector) multiple(p int32) (at int32, number float64, ok bool) {
	a := p + 1
	b := s.end(a)
	number, ok = s.number(b, false)
	if ok || s.tape[p].Op == Div {
		return a, number, ok
	}
	number, ok = s.number(a, false)
	return b, number, ok
}

// end returns that of the subtree at p.
func (s *prospector) end(p int32) int32 {
	if s.spans != nil {
		return s.spans[p].end
	}
	return p + int32(SubtreeLength(s.tape[p:]))
}

func (s *prospector) is(p int32, value float64) bool {
	number, ok := s.number(p, value != 0)
	return ok && number == value
}

// numberLength is the most tokens in which a number is recognized.
const numberLength = 16

// number returns the value of the subtree at p, if it has no variable. Exact says
// whether more than its sign will count.
func (s *prospector) number(p int32, exact bool) (float64, bool) {
	tape := s.tape[p:min(int(p)+numberLength, len(s.tape))]
	value, rest, ok := fold(tape)
	if ok && s.spans == nil {
		for k, tok := range tape[:len(tape)-len(rest)] {
			s.read = append(s.read, reading{p + int32(k), exact || k > 0, tok.Value})
		}
	}
	return value, ok
}

// fold evaluates the head of a tape, if that is whole and has no variable.
func fold(tape []Token) (value float64, rest []Token, ok bool) {
	switch {
	case len(tape) == 0 || tape[0].Op == Var:
		return 0, nil, false
	case tape[0].Op == Const:
		return tape[0].Value, tape[1:], true
	}
	var x [3]float64
	rest = tape[1:]
	for k := range tape[0].Op.Arity() {
		x[k], rest, ok = fold(rest)
		if !ok {
			return 0, nil, false
		}
	}
	return tape[0].Op.Apply(x[0], x[1], x[2]), rest, true
}
