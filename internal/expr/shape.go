package expr

import "math"

// kind says which part of z an operand is in.
type kind uint8

const (
	variable kind = iota
	parameter
	intermediate
)

// phase names one of a shape's programs.
type phase int

const (
	valuePhase phase = iota
	gradientPhase
	hessianPhase
)

// shape is a term without its operands and constants.
type shape struct {
	key       string
	kinds     []kind // of the operands, which are distinct, by first appearance
	constants int
	degree    int
	indirect  bool // whether an operand is an intermediate
	kinked    bool // whether it may have a kink
	loss      bool // whether it heeds opExact

	gradient []uint8    // the operands with a first derivative
	hessian  [][2]uint8 // the pairs of variables with a second derivative
	inner    [][2]uint8 // likewise, of pairs with an intermediate

	call      *call // in place of programs
	programs  [3][]instruction
	registers int
	saved     int // columns that the value program leaves for the others

	finding finding // of the survey, for the last term that it looked at

	next    *shape    // the shape that followed this one last time
	batches [2]*batch // in the objective and in the rows
}

// A shape's code is its tape with a byte for each token, but for these. Its key
// is the code, followed by the operands' kinds unless all are variables.
const (
	codeExponent = 62 // stands after maxHalves + twice a literal exponent
	codeKinds    = 63
	codeOperand  = 64 // plus the operand's number
	maxHalves    = 24

	// maxEncoded tokens cannot have more operands than there are codes for.
	maxEncoded = 280
)

// isLiteralExponent reports whether a power is formed by products and at most one root.
func isLiteralExponent(v float64) bool { return math.Abs(2*v) <= maxHalves && 2*v == float64(int(2*v)) }

// term is a tape taken apart.
type term struct {
	key       []byte
	codeLen   int
	operands  []int32
	constants []float64

	// The storage of the above, and encode's stack.
	keyRoom      [2 * termRoom]byte
	operandRoom  [256]int32
	constantRoom [termRoom]float64
	powers       [termRoom]int16
}

// termRoom is more than the tokens of any term, and a power of two.
const termRoom = 1024

// encode sets t to coef times the tape, in which n is the number of variables
// and first that of the first intermediate. It is the inner loop of compiling:
// indices are masked to spare the checks of bounds.
func (t *term) encode(tape []Token, coef float64, n, first int32) {
	const keyMask, mask = 2*termRoom - 1, termRoom - 1
	var length, constants, powers int
	var operands uint8
	if coef != 1 {
		t.keyRoom[0], t.keyRoom[1], t.constantRoom[0] = byte(Mul), byte(Const), coef
		length, constants = 2, 1
	}
	// need counts the subtrees still to come. It falls back to its value at a
	// Pow when the exponent is next.
	need, exponentAt := 1, -1
	for p := range tape {
		tok := &tape[p]
		code := byte(tok.Op)
		if need == exponentAt {
			powers--
			exponentAt = int(t.powers[powers&mask])
			if tok.Op == Const && isLiteralExponent(tok.Value) {
				t.keyRoom[length&keyMask], t.keyRoom[(length+1)&keyMask] = byte(int(2*tok.Value)+maxHalves), codeExponent
				length, need = length+2, need-1
				continue
			}
		}
		switch {
		case tok.Op > Var:
			if tok.Op == Pow {
				t.powers[powers&mask] = int16(exponentAt)
				powers, exponentAt = powers+1, need
			}
			need += int(arity[tok.Op]) - 1
		case tok.Op == Const:
			t.constantRoom[constants&mask] = tok.Value
			constants, need = constants+1, need-1
		default:
			i := uint8(0)
			for t.operandRoom[operands] = tok.Index; t.operandRoom[i] != tok.Index; {
				i++
			}
			if i == operands {
				operands++
			}
			code, need = codeOperand+i, need-1
		}
		t.keyRoom[length&keyMask] = code
		length++
	}
	t.key, t.codeLen = t.keyRoom[:length], length
	t.operands, t.constants = t.operandRoom[:operands], t.constantRoom[:constants]
	for _, j := range t.operands {
		if j >= n {
			t.appendKinds(n, first)
			break
		}
	}
}

func (t *term) appendKinds(n, first int32) {
	t.key = append(t.key, codeKinds)
	for _, j := range t.operands {
		t.key = append(t.key, byte(kindOf(j, n, first)))
	}
}

func kindOf(j, n, first int32) kind {
	switch {
	case j < n:
		return variable
	case j < first:
		return parameter
	}
	return intermediate
}

// catalog holds the shapes met so far.
type catalog struct {
	shapes    map[string]*shape
	last      *shape
	deriver   deriver
	work      int // spent on differentiation
	registers int // the most that a shape needs
}

// find returns t's shape, or nil if it is new. Shapes tend to recur in the same
// order, which saves most hashing.
func (c *catalog) find(t *term) *shape {
	s := c.last.next
	if s == nil || s.key != string(t.key) {
		if s = c.shapes[string(t.key)]; s == nil {
			return nil
		}
		c.last.next = s
	}
	c.last = s
	return s
}

// add differentiates the new shape of t.
func (c *catalog) add(t *term) *shape {
	s := &shape{key: string(t.key), kinds: make([]kind, len(t.operands)), constants: len(t.constants)}
	if len(t.key) > t.codeLen {
		for i, k := range t.key[t.codeLen+1:] {
			s.kinds[i] = kind(k)
			s.indirect = s.indirect || kind(k) == intermediate
		}
	}
	c.work += c.deriver.derive(s, t.key[:t.codeLen])
	c.registers = max(c.registers, s.registers)
	c.shapes[s.key], c.last.next, c.last = s, s, s
	return s
}
