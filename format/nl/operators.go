package nl

import "github.com/innerpath/innerpath/internal/expr"

// The opcodes that need more than a table.
const (
	codeMin       = 11
	codeMax       = 12
	codeSum       = 54
	codePiecewise = 64
	codeSquare    = 77
)

// operators maps the opcodes with a fixed number of operands, and holds
// expr.Const for the others.
var operators = [100]expr.Op{
	0: expr.Add, 1: expr.Sub, 2: expr.Mul, 3: expr.Div, 4: expr.Rem, 5: expr.Pow, 6: expr.Excess,
	13: expr.Floor, 14: expr.Ceil, 15: expr.Abs, 16: expr.Neg,
	20: expr.Or, 21: expr.And, 22: expr.Less, 23: expr.LessEq, 24: expr.Equal,
	28: expr.GreaterEq, 29: expr.Greater, 30: expr.NotEqual, 34: expr.Not, 35: expr.If,
	37: expr.Tanh, 38: expr.Tan, 39: expr.Sqrt, 40: expr.Sinh, 41: expr.Sin, 42: expr.Log10,
	43: expr.Log, 44: expr.Exp, 45: expr.Cosh, 46: expr.Cos, 47: expr.Atanh, 48: expr.Atan2,
	49: expr.Atan, 50: expr.Asinh, 51: expr.Asin, 52: expr.Acosh, 53: expr.Acos,
	55: expr.Quo, 56: expr.Precision, 57: expr.Round, 58: expr.Trunc,
	// At least, at most, exactly and their negations compare a bound with a count.
	62: expr.LessEq, 63: expr.GreaterEq, 66: expr.Equal, 67: expr.Greater, 68: expr.Less, 69: expr.NotEqual,
	72: expr.If, 73: expr.Iff, 76: expr.Pow, 78: expr.Pow, 79: expr.Logistic, 80: expr.SignedPow,
}

// listOperator returns the binary operator that folds the list of an opcode,
// or expr.Const if it takes no list.
func listOperator(code int64) expr.Op {
	switch code {
	case codeMin:
		return expr.Min
	case codeMax:
		return expr.Max
	case codeSum, 59: // 59 counts true operands, each of which is 1
		return expr.Add
	case 70:
		return expr.And
	case 71:
		return expr.Or
	}
	return expr.Const
}

// refusedOperator names an operator that has no place in a smooth program.
func refusedOperator(code int64) string {
	switch code {
	case 60, 61:
		return "numberof"
	case 65:
		return "if-then-else on strings"
	case 74, 75:
		return "alldiff"
	}
	return ""
}
