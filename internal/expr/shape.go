package expr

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

	gradient []uint8    // the operands with a first derivative
	hessian  [][2]uint8 // the pairs of variables with a second derivative
	inner    [][2]uint8 // likewise, of pairs with an intermediate

	programs  [3][]instruction
	registers int
	saved     int // columns that the value program leaves for the others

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

// term is a tape taken apart.
type term struct {
	key       []byte
	codeLen   int
	operands  []int32
	constants []float64
	powers    []int32 // encode's stack
}

// encode sets t to coef times the tape, in which n is the number of variables
// and first that of the first intermediate.
func (t *term) encode(tape []Token, coef float64, n, first int32) {
	key, operands, constants, powers := t.key[:0], t.operands[:0], t.constants[:0], t.powers[:0]
	if coef != 1 {
		key, constants = append(key, byte(Mul), byte(Const)), append(constants, coef)
	}
	// need counts the subtrees still to come. It falls back to its value at a
	// Pow when the exponent is next.
	need, exponentAt, highest := int32(1), int32(-1), int32(0)
	for p := range tape {
		tok := &tape[p]
		if need == exponentAt {
			exponentAt, powers = powers[len(powers)-1], powers[:len(powers)-1]
			if h := 2 * tok.Value; tok.Op == Const && -maxHalves <= h && h <= maxHalves && h == float64(int(h)) {
				key = append(key, byte(int(h)+maxHalves), codeExponent)
				need--
				continue
			}
		}
		code := byte(tok.Op)
		switch tok.Op {
		case Const:
			constants = append(constants, tok.Value)
		case Var:
			i := 0
			for i < len(operands) && operands[i] != tok.Index {
				i++
			}
			if i == len(operands) {
				operands, highest = append(operands, tok.Index), max(highest, tok.Index)
			}
			code = codeOperand + byte(i)
		case Pow:
			powers, exponentAt = append(powers, exponentAt), need
		default:
		}
		key = append(key, code)
		need += int32(arity[tok.Op]) - 1
	}
	t.codeLen = len(key)
	if highest >= n {
		key = append(key, codeKinds)
		for _, j := range operands {
			key = append(key, byte(kindOf(j, n, first)))
		}
	}
	t.key, t.operands, t.constants, t.powers = key, operands, constants, powers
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
	c.work += s.derive(t.key[:t.codeLen])
	c.registers = max(c.registers, s.registers)
	c.shapes[s.key], c.last.next, c.last = s, s, s
	return s
}
