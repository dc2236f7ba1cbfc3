package nl

import (
	"slices"

	"github.com/innerpath/innerpath/internal/expr"
)

// longSum is the length from which a sum at the top of a function is handed
// over term by term, so that its tape need never be whole.
const longSum = 24

// addends are expressions still to come, each to be multiplied by factor and
// added to the current function.
type addends struct {
	count  int
	factor float64
}

// function reads the expression of a row or of the objective.
func (r *reader) function(row int) {
	r.addends = append(r.addends[:0], addends{1, 1})
	for len(r.addends) > 0 && r.err == nil {
		next := &r.addends[len(r.addends)-1]
		if next.count == 0 {
			r.addends = r.addends[:len(r.addends)-1]
			continue
		}
		next.count--
		r.factor = next.factor
		if r.expression(r.tape[:0]); r.err == nil {
			r.collector.Add(row, r.factor, r.tape)
		}
	}
}

// openSum turns a sum of count operands into addends, if the tape before it is
// a short chain of linear operators. Their right operands become addends too.
func (r *reader) openSum(count int) bool {
	if len(r.addends) == 0 || len(r.tape) > longSum {
		return false
	}
	open, factor := r.addends, r.factor
	for p := 0; p < len(r.tape); p++ {
		switch op := r.tape[p].Op; {
		case op == expr.Add:
			open = append(open, addends{1, factor})
		case op == expr.Sub:
			open = append(open, addends{1, -factor})
		case op == expr.Neg:
			factor = -factor
		case op == expr.Mul && p+1 < len(r.tape) && r.tape[p+1].Op == expr.Const:
			p++
			factor *= r.tape[p].Value
		default:
			return false
		}
	}
	open = append(open, addends{count - 1, factor})
	r.addends, r.factor, r.tape = open, factor, r.tape[:0]
	return true
}

// opening is an operator that is completed once its operands have been read.
type opening struct {
	need int       // the operands needed when it began
	call *openCall // nil for x²
}

// expression sets r.tape to tape followed by one expression.
func (r *reader) expression(tape []expr.Token) {
	r.tape, r.open = tape, r.open[:0]
	// need counts the operands still to come.
	for need := 1; need > 0 && r.err == nil; {
		switch {
		case len(r.open) > 0:
		case r.order == nil:
			need = r.plainTokens(need)
		case r.usualBinary:
			need = r.binaryTokens(need)
		}
		if need == 0 {
			break
		}
		if len(r.tape) == cap(r.tape) {
			r.tape = slices.Grow(r.tape, len(r.tape)+64)
		}
		need = r.token(need)
		for last := len(r.open) - 1; last >= 0 && r.open[last].need > need; last-- {
			if call := r.open[last].call; call != nil {
				r.endCall(call)
			} else {
				r.tape = append(r.tape, constant(2))
			}
			r.open = r.open[:last]
		}
		if len(r.tape) > maxTokens {
			r.fail("an expression is longer than the limit of %d tokens", maxTokens)
		}
	}
}

func constant(v float64) expr.Token { return expr.Token{Op: expr.Const, Value: v} }

// token reads one token and returns how many operands are then needed.
func (r *reader) token(need int) int {
	c := r.letter()
	if len(r.open) > 0 && r.beginArgument(c, need) {
		return need - 1
	}
	switch c {
	case 'o':
		return r.operator(need)
	case 'v':
		r.reference(r.index("variable", r.variables+r.defined))
	case 'f':
		return r.beginCall(need)
	case 'h':
		r.fail("strings are not supported, except as arguments of imported functions")
	default:
		r.tape = append(r.tape, constant(r.number(c)))
	}
	r.endLine()
	return need - 1
}

// number reads the constant that starts with the letter c.
func (r *reader) number(c byte) float64 {
	switch {
	case c == 's' && r.order != nil:
		return float64(r.fixed(2))
	case c == 'l' && r.order != nil:
		return float64(r.fixed(4))
	case c == 'n' || c == 's' || c == 'l':
		return r.real()
	case r.err == nil:
		r.pos--
		r.fail("the expression is not complete: %s is no operator, variable or number", r.here())
	}
	return 0
}

// reference appends variable j, or what stands for it if it is a defined one.
func (r *reader) reference(j int) {
	switch {
	case r.err != nil:
	case j < r.variables:
		r.tape = append(r.tape, expr.Token{Op: expr.Var, Index: int32(j)})
	case r.definitions[j-r.variables] == nil:
		r.fail("defined variable %d is used before its V segment", j)
	default:
		r.tape = append(r.tape, r.definitions[j-r.variables]...)
	}
}

func (r *reader) operator(need int) int {
	var code int64
	if r.order != nil {
		code = r.fixed(r.operatorSize)
	} else {
		code = r.integer("opcode")
	}
	switch {
	case 0 <= code && code < int64(len(operators)) && operators[code] != expr.Const:
		r.tape = append(r.tape, expr.Token{Op: operators[code]})
		need += operators[code].Arity() - 1
	case listOperator(code) != expr.Const:
		need = r.list(listOperator(code), need)
	case code == codeSquare:
		r.tape, r.open = append(r.tape, expr.Token{Op: expr.Pow}), append(r.open, opening{need: need})
	case code == codePiecewise:
		r.piecewise()
		need--
	case refusedOperator(code) != "":
		r.fail("the operator %s (o%d) is not supported", refusedOperator(code), code)
	default:
		r.fail("o%d is not an operator", code)
	}
	r.endLine()
	return need
}

// list reads the length of a list, and appends op once between each two items:
// in prefix order, those all come first.
func (r *reader) list(op expr.Op, need int) int {
	r.endLine()
	r.nextLine()
	count := r.count("number of operands")
	switch {
	case need+count-1 > r.remaining():
		r.fail("%w for its operands", errTruncated)
	case count == 0 && op == expr.Add:
		r.tape = append(r.tape, constant(0))
		return need - 1
	case count == 0:
		r.fail("a list has no operands")
	case op == expr.Add && count >= longSum && r.openSum(count):
		return 1
	default:
		r.tape = slices.Grow(r.tape, count)
		for range count - 1 {
			r.tape = append(r.tape, expr.Token{Op: op})
		}
		return need + count - 1
	}
	return need
}

// piecewise reads slopes s, breakpoints b and an argument x, and appends
//
//	s₀·x + Σ (sᵢ − sᵢ₋₁)·(max(x − bᵢ, 0) − max(−bᵢ, 0)).
func (r *reader) piecewise() {
	r.endLine()
	r.nextLine()
	count := r.count("number of slopes")
	if count == 0 {
		r.fail("a piecewise-linear term has no slopes")
	}
	var values []float64
	for len(values) < 2*count-1 && r.err == nil {
		r.endLine()
		values = append(values, r.number(r.letter()))
	}
	if r.endLine(); r.letter() != 'v' {
		r.fail("the argument of a piecewise-linear term must be a variable")
	}
	x := r.index("variable", r.variables+r.defined)
	if r.err != nil {
		return
	}
	for range count {
		r.tape = append(r.tape, expr.Token{Op: expr.Add})
	}
	r.tape = append(r.tape, expr.Token{Op: expr.Mul}, constant(values[0]))
	r.reference(x)
	offset := 0.0
	for i := 2; i < len(values) && len(r.tape) <= maxTokens; i += 2 {
		bend, at := values[i]-values[i-2], values[i-1]
		r.tape = append(r.tape, expr.Token{Op: expr.Mul}, constant(bend), expr.Token{Op: expr.Excess})
		r.reference(x)
		r.tape = append(r.tape, constant(at))
		offset -= bend * max(-at, 0)
	}
	r.tape = append(r.tape, constant(offset))
}
