package model

import "github.com/innerpath/innerpath/internal/expr"

// Expr is a variable, a parameter, a number, or a function of these. It is a
// small immutable value that may be used any number of times. The zero Expr is
// the number 0.
type Expr struct {
	m     *Model // nil for a number
	draft *draft // nil for a number, or a part of m's graph
	value float64
	ref   expr.Ref
}

// Operand is an expression or a plain number.
type Operand interface {
	Expr | float64 | int
}

// Const returns the number v as an expression.
func Const(v float64) Expr { return Expr{value: v} }

func lift[T Operand](x T) Expr {
	switch x := any(x).(type) {
	case int:
		return Const(float64(x))
	case float64:
		return Const(x)
	default:
		return x.(Expr)
	}
}

func (e Expr) is(v float64) bool { return e.m == nil && e.value == v }

// Add returns e + f.
func (e Expr) Add(f Expr) Expr {
	switch {
	case e.is(0):
		return f
	case f.is(0):
		return e
	}
	return apply(expr.Add, e, f)
}

// Sub returns e − f.
func (e Expr) Sub(f Expr) Expr {
	if f.is(0) {
		return e
	}
	return apply(expr.Sub, e, f)
}

// Mul returns e·f.
func (e Expr) Mul(f Expr) Expr {
	if f.m == nil {
		e, f = f, e
	}
	switch {
	case e.is(1):
		return f
	case e.is(0) && f.m != nil && f.fault() == nil:
		return e
	}
	return apply(expr.Mul, e, f)
}

// Div returns e/f.
func (e Expr) Div(f Expr) Expr { return apply(expr.Div, e, f) }

// Neg returns −e.
func (e Expr) Neg() Expr { return apply(expr.Neg, e) }

// Plus returns e + k.
func (e Expr) Plus(k float64) Expr { return e.Add(Const(k)) }

// Times returns k·e.
func (e Expr) Times(k float64) Expr { return e.Mul(Const(k)) }

// Pow returns e to the power k. The base may be negative if k is whole.
func (e Expr) Pow(k float64) Expr { return Pow(e, k) }

// Sum returns the sum of the terms.
func Sum(terms ...Expr) Expr { return SumOf(len(terms), func(i int) Expr { return terms[i] }) }

// SumOf returns term(0) + … + term(n−1).
func SumOf(n int, term func(i int) Expr) (sum Expr) {
	if term == nil {
		return faulty(nil, "SumOf has a nil function")
	}
	for i := range n {
		m, size := sum.m, 0
		if m != nil {
			size = m.graph.Size()
		}
		t := term(i).item("term", i)
		// Only a term that was there before can have been in an earlier sum.
		if n >= sharedSum && m != nil && t.m == m && m.graph.Size() == size && m.problem == nil && sum.draft == nil && t.draft == nil && !m.graph.Full() {
			sum.ref = m.graph.Accumulate(sum.ref, t.ref)
		} else {
			sum = sum.Add(t)
		}
	}
	return sum
}

// sharedSum is the length from which a sum is stored once, however often it is written.
const sharedSum = 64

// Product returns the product of the factors.
func Product(factors ...Expr) Expr {
	product := Const(1)
	for i, f := range factors {
		product = product.Mul(f.item("factor", i))
	}
	return product
}

// Dot returns Σ a[i]·x[i]. The two must have the same length.
func Dot[T Operand](a []T, x []Expr) Expr {
	if len(a) == len(x) {
		return SumOf(len(x), func(i int) Expr { return lift(a[i]).Mul(x[i]) })
	}
	return mismatch(1, x, "Dot of %d and %d items", len(a), len(x))[0]
}

// Norm1 returns Σ|x[i]|. Like [Abs], the norms are smoothed in a convex position.
func Norm1(x ...Expr) Expr { return SumOf(len(x), func(i int) Expr { return Abs(x[i]) }) }

// Norm2 returns the Euclidean norm of x.
func Norm2(x ...Expr) Expr { return Sqrt(SumOf(len(x), func(i int) Expr { return x[i].Pow(2) })) }

// NormInf returns the greatest |x[i]|.
func NormInf(x ...Expr) (norm Expr) {
	for i, e := range x {
		if size := Abs(e.item("item", i)); i == 0 {
			norm = size
		} else {
			norm = Max(norm, size)
		}
	}
	return norm
}

// Add returns a + b.
func Add[A, B Operand](a A, b B) Expr { return lift(a).Add(lift(b)) }

// Sub returns a − b.
func Sub[A, B Operand](a A, b B) Expr { return lift(a).Sub(lift(b)) }

// Mul returns a·b.
func Mul[A, B Operand](a A, b B) Expr { return lift(a).Mul(lift(b)) }

// Div returns a/b, which for two whole numbers is not rounded.
func Div[A, B Operand](a A, b B) Expr { return lift(a).Div(lift(b)) }

// Pow returns a to the power b.
func Pow[A, B Operand](a A, b B) Expr { return apply(expr.Pow, lift(a), lift(b)) }

// Atan2 returns the angle of the point (x, y).
func Atan2[Y, X Operand](y Y, x X) Expr { return apply(expr.Atan2, lift(y), lift(x)) }

// Min returns the lesser of a and b. It has a kink where they are equal; see [Abs].
func Min[A, B Operand](a A, b B) Expr { return apply(expr.Min, lift(a), lift(b)) }

// Max returns the greater of a and b. It has a kink where they are equal; see [Abs].
func Max[A, B Operand](a A, b B) Expr { return apply(expr.Max, lift(a), lift(b)) }

// If returns then where cond holds and otherwise elsewhere. The branch not
// taken may be undefined. The two should join smoothly.
func If[A, B Operand](cond Relation, then A, otherwise B) Expr {
	return apply(expr.If, cond.truth(), lift(then), lift(otherwise))
}

// Abs returns |x|. In a convex position, as in a cost to minimize or on the left
// of [Le], its kink is replaced by smooth rows that do not show. Elsewhere its
// slope at 0 is taken as 1, and an optimum on the kink may not be found.
func Abs(x Expr) Expr { return apply(expr.Abs, x) }

// Sqrt returns the square root of x.
func Sqrt(x Expr) Expr { return apply(expr.Sqrt, x) }

// Exp returns e to the power x.
func Exp(x Expr) Expr { return apply(expr.Exp, x) }

// Log returns the natural logarithm of x.
func Log(x Expr) Expr { return apply(expr.Log, x) }

// Log10 returns the decimal logarithm of x.
func Log10(x Expr) Expr { return apply(expr.Log10, x) }

// Sin returns the sine of x.
func Sin(x Expr) Expr { return apply(expr.Sin, x) }

// Cos returns the cosine of x.
func Cos(x Expr) Expr { return apply(expr.Cos, x) }

// Tan returns the tangent of x.
func Tan(x Expr) Expr { return apply(expr.Tan, x) }

// Asin returns the inverse sine of x.
func Asin(x Expr) Expr { return apply(expr.Asin, x) }

// Acos returns the inverse cosine of x.
func Acos(x Expr) Expr { return apply(expr.Acos, x) }

// Atan returns the inverse tangent of x.
func Atan(x Expr) Expr { return apply(expr.Atan, x) }

// Sinh returns the hyperbolic sine of x.
func Sinh(x Expr) Expr { return apply(expr.Sinh, x) }

// Cosh returns the hyperbolic cosine of x.
func Cosh(x Expr) Expr { return apply(expr.Cosh, x) }

// Tanh returns the hyperbolic tangent of x.
func Tanh(x Expr) Expr { return apply(expr.Tanh, x) }

// Asinh returns the inverse hyperbolic sine of x.
func Asinh(x Expr) Expr { return apply(expr.Asinh, x) }

// Acosh returns the inverse hyperbolic cosine of x.
func Acosh(x Expr) Expr { return apply(expr.Acosh, x) }

// Atanh returns the inverse hyperbolic tangent of x.
func Atanh(x Expr) Expr { return apply(expr.Atanh, x) }
