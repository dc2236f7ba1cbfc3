package expr

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

// A function that is called convex lies below its chords, wherever it is defined
// at their ends.
func TestCurvatureIsTrueOfRandomExpressions(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	ops := []Op{Neg, Add, Sub, Mul, Div, Pow, Pow, Abs, Cosh, Exp, Log, Sqrt, Max, Min, Sin}
	var draw func(depth int) []Token
	draw = func(depth int) []Token {
		switch k := random.IntN(4); {
		case depth > 0 && k > 0:
			op := ops[random.IntN(len(ops))]
			tape := []Token{{Op: op}}
			for range op.Arity() {
				tape = append(tape, draw(depth-1)...)
			}
			return tape
		case random.IntN(2) == 0:
			return []Token{{Op: Const, Value: float64(random.IntN(13)-4) / 2}}
		}
		return []Token{{Op: Var, Index: random.Int32N(3)}} // the last is a parameter
	}
	var value func(tape []Token, z [3]float64) (float64, []Token)
	value = func(tape []Token, z [3]float64) (float64, []Token) {
		tok, rest := tape[0], tape[1:]
		if tok.Op <= Var {
			return [...]float64{Const: tok.Value, Var: z[tok.Index]}[tok.Op], rest
		}
		var args [2]float64
		for k := range tok.Op.Arity() {
			args[k], rest = value(rest, z)
		}
		return tok.Op.Apply(args[0], args[1], 0), rest
	}
	c, found := NewCompiler(2, 0, 1), map[solver.Curvature]int{}
	for range 20000 {
		tape := draw(3)
		curvature := c.bendOf(tape).curvature
		found[curvature]++
		for range 10 {
			var a, b, middle [3]float64
			for j := range a {
				a[j], b[j] = 2*random.NormFloat64(), 2*random.NormFloat64()
				middle[j] = (a[j] + b[j]) / 2
			}
			b[2], middle[2] = a[2], a[2]
			fa, _ := value(tape, a)
			fb, _ := value(tape, b)
			f, _ := value(tape, middle)
			size := math.Abs(fa) + math.Abs(fb) + 1
			above := (f - (fa+fb)/2) / size
			if size < 1e9 && (curvature&solver.Convex != 0 && !(above < 1e-6) || curvature&solver.Concave != 0 && !(above > -1e-6)) {
				t.Fatalf("%v has the curvature %d, but is %g above its chord from %v to %v", tape, curvature, above, a, b)
			}
		}
	}
	if found[solver.Convex] < 1000 || found[solver.Concave] < 500 {
		t.Errorf("found %v", found)
	}
}
