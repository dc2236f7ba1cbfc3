package model

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Vector is a family of variables or parameters, or any list of expressions. Arithmetic on
// vectors of the wrong lengths gives items that are mistakes, as [Dot] does.
type Vector []Expr

// Consts returns the numbers as a Vector.
func Consts(values ...float64) Vector {
	return vectorOf(len(values), func(i int) Expr { return Const(values[i]) })
}

func vectorOf(n int, item func(i int) Expr) Vector {
	x := make(Vector, n)
	for i := range x {
		x[i] = item(i)
	}
	return x
}

// mismatch returns n items that stand for a mistake in an operation on the given ones.
func mismatch(n int, operands Vector, format string, args ...any) Vector {
	f, m := newFault(format, args...), operands.model()
	if m != nil && m.problem == nil {
		m.refuse(Expr{}, f)
	}
	return slices.Repeat(Vector{f.expr(m)}, n)
}

func (x Vector) pairwise(operation string, y Vector, op func(a, b Expr) Expr) Vector {
	if len(x) != len(y) {
		return mismatch(max(len(x), len(y)), slices.Concat(x, y), "%s of %d and %d items", operation, len(x), len(y))
	}
	return vectorOf(len(x), func(i int) Expr { return op(x[i], y[i]) })
}

// Add returns x + y.
func (x Vector) Add(y Vector) Vector { return x.pairwise("Add", y, Expr.Add) }

// Sub returns x − y.
func (x Vector) Sub(y Vector) Vector { return x.pairwise("Sub", y, Expr.Sub) }

// Scale returns each item times e.
func (x Vector) Scale(e Expr) Vector {
	return vectorOf(len(x), func(i int) Expr { return e.Mul(x[i]) })
}

// Times returns each item times k.
func (x Vector) Times(k float64) Vector { return x.Scale(Const(k)) }

// Cross returns x × y, for vectors of three items.
func (x Vector) Cross(y Vector) Vector {
	if len(x) != 3 || len(y) != 3 {
		return mismatch(3, slices.Concat(x, y), "Cross of %d and %d items, where it takes 3 and 3", len(x), len(y))
	}
	return vectorOf(3, func(i int) Expr {
		j, k := (i+1)%3, (i+2)%3
		return x[j].Mul(y[k]).Sub(x[k].Mul(y[j]))
	})
}

// MulVec returns a·x. The zeros of a leave no terms. For a matrix of expressions, take [Dot] of each row.
func MulVec(a mat.Matrix, x Vector) Vector {
	if a == nil {
		return mismatch(1, x, "MulVec of a nil matrix")
	}
	rows, cols := a.Dims()
	if cols != len(x) {
		return mismatch(rows, x, "MulVec of a %d×%d matrix and %d items", rows, cols, len(x))
	}
	return vectorOf(rows, func(i int) Expr { return SumOf(cols, func(j int) Expr { return x[j].Times(a.At(i, j)) }) })
}
