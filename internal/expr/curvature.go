package expr

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver"
)

// bend is what the rules of convex composition tell of a subtree.
type bend struct {
	end         int32 // of the subtree on its tape
	curvature   solver.Curvature
	fixed       bool // it has no variable
	nonnegative bool
}

// mirrored returns the curvature of the negative of a function.
func mirrored(c solver.Curvature) solver.Curvature {
	return c&solver.Convex<<1 | c&solver.Concave>>1
}

func signed(c solver.Curvature, factor float64) solver.Curvature {
	if factor < 0 {
		return mirrored(c)
	}
	return c
}

// noteCurvature narrows what is known of a row, to which coef times a tape is added.
func (c *Compiler) noteCurvature(row int, coef float64, tape []Token) {
	if c.rowCurvature[row] != solver.UnknownCurvature {
		c.rowCurvature[row] &= signed(c.bendOf(tape).curvature, coef)
	}
}

// bendOf examines a tape from its leaves up. An intermediate counts as the tape
// that Define gave it.
func (c *Compiler) bendOf(tape []Token) bend {
	bends := slices.Grow(c.bends[:0], len(tape))[:len(tape)]
	c.bends = bends
	for p := len(tape) - 1; p >= 0; p-- {
		switch tok := &tape[p]; {
		case tok.Op == Const:
			bends[p] = bend{int32(p + 1), solver.Linear, true, tok.Value >= 0}
		case tok.Op == Var && tok.Index < c.first:
			bends[p] = bend{int32(p + 1), solver.Linear, tok.Index >= c.n, false}
		case tok.Op == Var:
			bends[p] = c.definedBends[tok.Index]
			bends[p].end = int32(p + 1)
		default:
			if bends[p] = compose(tape, bends, p); bends[p].curvature == solver.UnknownCurvature {
				return bend{} // no rule recovers from that
			}
		}
	}
	return bends[0]
}

// compose returns the bend of the operator at p from those of its arguments.
func compose(tape []Token, bends []bend, p int) bend {
	op, a := tape[p].Op, bends[p+1]
	r, b := bend{end: a.end, fixed: a.fixed}, a
	for range op.Arity() - 1 {
		b = bends[r.end]
		r.end, r.fixed = b.end, r.fixed && b.fixed
	}
	// times multiplies by the subtree at q, which has no variable.
	times := func(c solver.Curvature, q int32) solver.Curvature {
		switch {
		case bends[q].nonnegative || c == solver.Linear:
			return c
		case tape[q].Op == Const:
			return mirrored(c)
		}
		return solver.UnknownCurvature
	}
	switch op {
	case Neg:
		r.curvature = mirrored(a.curvature)
	case Add:
		r.curvature, r.nonnegative = a.curvature&b.curvature, a.nonnegative && b.nonnegative
	case Sub:
		r.curvature = a.curvature & mirrored(b.curvature)
	case Mul, Div:
		switch r.nonnegative = a.nonnegative && b.nonnegative; {
		case b.fixed:
			r.curvature = times(a.curvature, a.end)
		case op == Div:
		case a.fixed:
			r.curvature = times(b.curvature, int32(p+1))
		case slices.Equal(tape[p+1:a.end], tape[a.end:b.end]):
			r.curvature, r.nonnegative = power(a, 2), true
		}
	case Pow:
		if exponent := tape[a.end]; exponent.Op == Const {
			r.curvature, r.nonnegative = power(a, exponent.Value), a.nonnegative || isEven(exponent.Value)
		} else if base := tape[p+1]; base.Op == Const && base.Value > 0 {
			r.curvature, r.nonnegative = signed(b.curvature, base.Value-1)&solver.Convex, true
		}
	case Abs, Cosh:
		r.curvature, r.nonnegative = power(a, 2), true
	case Exp:
		r.curvature, r.nonnegative = a.curvature&solver.Convex, true
	case Log, Log10, Sqrt:
		r.curvature, r.nonnegative = a.curvature&solver.Concave, op == Sqrt
	case Max:
		r.curvature, r.nonnegative = a.curvature&b.curvature&solver.Convex, a.nonnegative || b.nonnegative
	case Min:
		r.curvature = a.curvature & b.curvature & solver.Concave
	default:
	}
	if r.fixed {
		r.curvature = solver.Linear
	}
	return r
}

// power returns the curvature of a power, on the convex set where it is defined.
func power(base bend, exponent float64) solver.Curvature {
	whole, linear := exponent == math.Trunc(exponent), base.curvature == solver.Linear
	switch {
	case exponent == 1:
		return base.curvature
	case exponent > 1 && linear && (!whole || isEven(exponent)):
		return solver.Convex
	case exponent > 1 && base.nonnegative:
		return base.curvature & solver.Convex
	case exponent > 0 && exponent < 1:
		return base.curvature & solver.Concave
	case exponent < 0 && !whole:
		return mirrored(base.curvature) & solver.Convex
	}
	return solver.UnknownCurvature
}

func isEven(v float64) bool { return v-2*math.Trunc(v/2) == 0 }
