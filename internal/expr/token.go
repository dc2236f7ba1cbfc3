package expr

import "math"

// Token is one item of a tape, which lists an expression in prefix order.
type Token struct {
	Op    Op
	Index int32   // of a Var: its position in z; of a Call: its function
	Value float64 // of a Const
}

// Op is a leaf or an operator. Logical operators take any nonzero operand as
// true and give 0 or 1.
type Op uint8

// The leaves, then the operators of one, two and three operands.
const (
	Const Op = iota
	Var

	Neg
	Abs
	Sqrt
	Floor
	Ceil
	Not
	sign // ±1, and +1 at 0
	Exp
	Log
	Log10
	Sin
	Cos
	Tan
	Sinh
	Cosh
	Tanh
	Asin
	Acos
	Atan
	Asinh
	Acosh
	Atanh
	Logistic

	Pow
	Atan2
	Add
	Sub
	Mul
	Div
	Min
	Max
	Excess    // max(a − b, 0)
	Huber     // a² for |a| ≤ b, and beyond that its tangents
	SignedPow // sign(a)·|a|^b
	Rem       // has the sign of a
	Quo       // a/b cut toward 0
	Precision // a to b significant digits
	Round     // a to b decimals
	Trunc     // a cut to b decimals
	Less
	LessEq
	Equal
	NotEqual
	GreaterEq
	Greater
	And
	Or
	Iff
	mulZero // a·b, but 0 if either is 0 and the other is not finite

	If // condition, then, else; the branch not taken may be undefined

	numOps

	// Call applies a Function to an argument or a Pair. Neither reaches a shape.
	Call = halfPower + 1
	Pair = halfPower + 2 // an argument, and the next or another Pair
	// Output takes a Call and a number, and picks that one of its outputs. The Call itself stands for output 0.
	Output = halfPower + 3
)

// Arity returns the number of op's operands.
func (op Op) Arity() int { return int(arity[op]) }

var arity = func() (n [256]int8) {
	for op := Neg; op < numOps; op++ {
		n[op] = 1
		if op >= Pow {
			n[op] = 2
		}
	}
	n[If], n[Call], n[Pair], n[Output] = 3, 1, 2, 2
	return n
}()

// transcendental reports whether op costs much more than a trip to memory.
func (op Op) transcendental() bool { return Exp <= op && op <= Atan2 }

// Apply returns the value of op on as many of a, b and c as it takes.
func (op Op) Apply(a, b, c float64) float64 {
	switch {
	case op < Pow:
		return unaryFunc[op](a)
	case op < Less:
		return op.arithmetic(a, b)
	case op == mulZero:
		if a == 0 || b == 0 {
			return 0
		}
		return a * b
	case math.IsNaN(a):
		return a
	case op != If:
		return op.logical(a, b)
	case a != 0:
		return b
	}
	return c
}

var unaryFunc = [Pow]func(float64) float64{
	Neg: func(a float64) float64 { return -a },
	Abs: math.Abs, Sqrt: math.Sqrt, Floor: math.Floor, Ceil: math.Ceil,
	Not:  func(a float64) float64 { return truthUnlessNaN(a == 0, a) },
	sign: func(a float64) float64 { return 2*truthUnlessNaN(a >= 0, a) - 1 },
	Exp:  math.Exp, Log: math.Log, Log10: math.Log10,
	Sin: math.Sin, Cos: math.Cos, Tan: math.Tan,
	Sinh: math.Sinh, Cosh: math.Cosh, Tanh: math.Tanh,
	Asin: math.Asin, Acos: math.Acos, Atan: math.Atan,
	Asinh: math.Asinh, Acosh: math.Acosh, Atanh: math.Atanh,
	Logistic: func(a float64) float64 { return 1 / (1 + math.Exp(-a)) },
}

func (op Op) arithmetic(a, b float64) float64 {
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	case Atan2:
		return math.Atan2(a, b)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Excess:
		return max(a-b, 0)
	case Huber:
		inside := min(math.Abs(a), b)
		return inside * (2*math.Abs(a) - inside)
	case SignedPow:
		return unaryFunc[sign](a) * math.Pow(math.Abs(a), b)
	case Rem:
		return math.Mod(a, b)
	case Quo:
		return math.Trunc(a / b)
	case Precision:
		if a == 0 {
			return a
		}
		return toDecimals(math.Round, a, max(math.Trunc(b), 1)-1-math.Floor(math.Log10(math.Abs(a))))
	case Round:
		return toDecimals(math.Round, a, b)
	default:
		return toDecimals(math.Trunc, a, b)
	}
}

func toDecimals(round func(float64) float64, a, decimals float64) float64 {
	unit := math.Pow(10, math.Abs(math.Trunc(decimals)))
	switch {
	case decimals < 0 && math.IsInf(unit, 0):
		return 0 * a
	case decimals < 0:
		return round(a/unit) * unit
	case math.IsInf(unit, 0) || math.Abs(a*unit) > 1<<53:
		return a
	}
	return round(a*unit) / unit
}

// logical ignores an undefined b only where a alone decides the result.
func (op Op) logical(a, b float64) float64 {
	var holds bool
	switch op {
	case Less:
		holds = a < b
	case LessEq:
		holds = a <= b
	case Equal:
		holds = a == b
	case NotEqual:
		holds = a != b
	case GreaterEq:
		holds = a >= b
	case Greater:
		holds = a > b
	case And:
		if a == 0 {
			return 0
		}
		holds = b != 0
	case Or:
		if a != 0 {
			return 1
		}
		holds = b != 0
	default:
		holds = (a != 0) == (b != 0)
	}
	return truthUnlessNaN(holds, b)
}

func truthUnlessNaN(holds bool, x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case holds:
		return 1
	}
	return 0
}
