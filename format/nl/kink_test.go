package nl_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func written(t *testing.T, m *model.Model) string {
	t.Helper()
	var text strings.Builder
	if err := nl.Write(&text, m); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func hidden(p solver.Problem) int {
	l := p.(solver.Liftable).Lifted()
	if l == nil {
		return 0
	}
	n, _ := l.Stated()
	return len(l.Structure().Start) - n
}

func expectOptimum(t *testing.T, name string, r *solver.Result, err error, objective float64, x ...float64) {
	t.Helper()
	within := func(a, b float64) bool { return math.Abs(a-b) <= 1e-3 }
	if err != nil || !r.Status.Solved() || math.Abs(r.Objective-objective) > 1e-5 || !slices.EqualFunc(r.X, x, within) {
		t.Fatalf("%s: %+v, %v; want %g at %v", name, r, err, objective, x)
	}
}

// gauges are at least |u|, and are that where v is 0.
var gauges = []func(u, v model.Expr) model.Expr{
	func(u, v model.Expr) model.Expr { return model.Norm1(u, v) },
	func(u, v model.Expr) model.Expr { return model.Norm2(u, v) },
	func(u, v model.Expr) model.Expr { return model.NormInf(u, v) },
	func(u, v model.Expr) model.Expr { return u.Mul(u).Add(v.Pow(2).Times(3)).Pow(0.5) },
	func(u, v model.Expr) model.Expr { return model.Max(u, 0).Sub(model.Min(u, 0)).Add(model.Abs(v)) },
	func(u, v model.Expr) model.Expr {
		return model.Min(u, u.Neg()).Neg().Add(model.Exp(model.Abs(v))).Plus(-1)
	},
	func(u, v model.Expr) model.Expr { // with a defined variable that has kinks
		shared := model.SumOf(30, func(i int) model.Expr { return model.Abs(v.Times(float64(i+1) / 100)) })
		return model.Max(shared.Add(u), shared.Sub(u))
	},
	func(u, v model.Expr) model.Expr { // with one that is a sum of squares
		shared := model.SumOf(6, func(i int) model.Expr { return v.Times(float64(i + 1)).Pow(2) })
		return model.Sqrt(shared.Add(u.Pow(2)).Add(shared))
	},
}

// planted returns a model of independent pairs of variables, with its optimum on their kinks.
func planted(rng *rand.Rand) (m *model.Model, objective float64, optimum []float64) {
	m = model.New()
	var cost model.Expr
	for k := range 1 + rng.IntN(3) {
		a, b, radius := rng.NormFloat64(), rng.NormFloat64(), 0.5+rng.Float64()
		x := m.Vars(fmt.Sprint("x", k), 2).Start(rng.NormFloat64(), rng.NormFloat64())
		u, v := x[0].Plus(-a), x[1].Plus(-b)
		gauge := gauges[rng.IntN(len(gauges))](u, v)
		cost = cost.Sub(u).Add(v.Pow(2))
		switch rng.IntN(3) {
		case 0:
			cost, radius = cost.Add(gauge.Times(2)), 0
		case 1:
			m.Constrain("", model.Le(gauge, radius))
		default:
			m.Constrain("", model.Ge(gauge.Times(-2), -2*radius))
		}
		objective, optimum = objective-radius, append(optimum, a+radius, b)
	}
	if rng.IntN(2) == 0 {
		m.Maximize(cost.Neg())
		return m, -objective, optimum
	}
	m.Minimize(cost)
	return m, objective, optimum
}

func TestPlantedOptimaOnKinks(t *testing.T) {
	for seed := range uint64(60) {
		m, objective, x := planted(rand.New(rand.NewPCG(seed, 1)))
		stated, _ := m.Problem()
		text := written(t, m)
		for form, p := range map[string]solver.Problem{"model": stated, "text": read(t, text), "binary": read(t, toBinary(text, 'b', binary.LittleEndian)).Clone()} {
			r, err := solver.Solve(t.Context(), p, solver.DefaultOptions())
			expectOptimum(t, fmt.Sprint(form, " ", seed), r, err, objective, x...)
		}
	}
}

// tree returns an expression with kinks in any position, and no shared part.
func tree(rng *rand.Rand, x model.Vector, depth int) model.Expr {
	if depth == 0 {
		return x[rng.IntN(len(x))].Plus(rng.Float64())
	}
	a, b, k := tree(rng, x, depth-1), tree(rng, x, rng.IntN(depth)), rng.NormFloat64()
	choices := model.Vector{
		a.Add(b), a.Sub(b), a.Mul(b), a.Div(b), a.Times(k), a.Div(model.Const(k)), a.Neg(), a.Pow(2), a.Pow(0.5), a.Pow(0.3),
		model.Abs(a), model.Max(a, b), model.Min(a, b), model.Max(a, k), model.Norm2(a, b), model.Exp(a), model.Log(a), model.Sin(a),
	}
	return choices[rng.IntN(len(choices))]
}

func TestFileLiftsWhatTheModelLifts(t *testing.T) {
	lifted := 0
	for seed := range uint64(1000) {
		rng, m := rand.New(rand.NewPCG(seed, 2)), model.New()
		f := tree(rng, m.Vars("x", 3), 1+rng.IntN(4))
		[]func(){
			func() { m.Minimize(f) }, func() { m.Maximize(f) }, func() { m.Constrain("", model.Le(f, 1)) },
			func() { m.Constrain("", model.Ge(f, 1)) }, func() { m.Constrain("", model.Eq(f, 1)) },
		}[seed%5]()
		stated, _ := m.Problem()
		if got, want := hidden(read(t, written(t, m))), hidden(stated); got != want {
			t.Errorf("seed %d: %d hidden variables for %v, want %d", seed, got, f, want)
		}
		lifted += min(hidden(stated), 1)
	}
	if lifted < 100 {
		t.Errorf("only %d models have a kink to lift", lifted)
	}
}

// Terms of one shape differ in their constants, which decide the position.
func TestLikeTermsInUnlikePositions(t *testing.T) {
	const norm = "o39|o0|o77|v0|"
	for _, terms := range [][2]string{
		{"o2|n-2|o15|v0", "o2|n3|o15|v0"},
		{"o2|o1|n1|n2|o15|v0", "o2|o1|n3|n2|o15|v0"},
		{norm + "n1", norm + "n0"},
		{"o5|o12|2|v0|n1|n0.3", "o5|o12|2|v0|n1|n1.3"},
	} {
		sum := "o54|30|" + strings.Repeat(terms[0]+"|", 29)
		if without, with := hidden(read(t, objective(sum+terms[0]))), hidden(read(t, objective(sum+terms[1]))); without != 0 || with != 1 {
			t.Errorf("%v: %d and %d hidden variables", terms, without, with)
		}
	}
}

// Other programs write these, and Write does not.
func TestKinksInOtherSpellings(t *testing.T) {
	for _, expression := range []string{
		"o0|o64|2|n-1|n1|n2|v0|o15|v1",                    // piecewise linear
		"o54|4|o6|v0|n1|o6|n1|v0|o12|2|v1|o16|v1|n-1",     // less
		"o1|o5|o0|o77|o1|v0|n1|o77|v1|o3|n1|n2|n1",        // the power 1/2, of squares
		"o0|n-1|o39|o54|3|n0|o2|o1|v0|n1|o1|v0|n1|o77|v1", // a sum from 0, and a product that is a square
		"o1|n-1|o2|o16|n2|o12|4|o1|v0|n1|o1|n1|v0|v1|o16|v1",
	} {
		r, err := solver.Solve(t.Context(), read(t, objective(expression)), solver.DefaultOptions())
		expectOptimum(t, expression, r, err, -1, 1, 0)
	}
}

// band minimizes (x − 3)² + |y − 1| with x and y in [−1, 4], and has the row |x| + x/2.
func band(bounds string) string {
	return lines("g3 1 1 0| 2 1 1 0 0| 1 1| 0 0| 2 2 2| 0 0 0 1| 0 0 0 0 0| 1 0| 0 0| 0 0 0 0 0|" +
		"C0|o15|v0|O0 0|o0|o77|o1|v0|n3|o15|o1|v1|n1|x2|0 1|1 2|r|" + bounds + "|b|0 -1 4|0 -1 4|J0 1|0 0.5|")
}

func TestLiftingFollowsTheStructure(t *testing.T) {
	p, inf := read(t, band("1 3")), math.Inf(1)
	s, err := solver.New(p, solver.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	untouched, first := p.Clone(), p.Lifted()
	p.Structure().RowUpper[0] = 1.5
	if p.Lifted() != first {
		t.Error("a bound that kept its side gave another form")
	}
	for _, c := range []struct {
		lower, upper    float64
		maximize        bool
		objective, x, y float64
	}{
		{-inf, 3, false, 1, 2, 1},
		{5.25, inf, false, 0.25, 3.5, 1},
		{5.25, 5.25, false, 0.25, 3.5, 1},
		{-inf, 3, true, 19, -1, 4},
		{-inf, inf, false, 0, 3, 1},
		{-inf, 1.5, false, 4, 1, 1},
	} {
		st := p.Structure()
		st.RowLower[0], st.RowUpper[0], st.Maximize = c.lower, c.upper, c.maximize
		r, err := s.Solve(t.Context())
		expectOptimum(t, fmt.Sprint(c), r, err, c.objective, c.x, c.y)
	}
	r, err := solver.Solve(t.Context(), untouched, solver.DefaultOptions())
	expectOptimum(t, "the clone", r, err, 1, 2, 1)

	reversed := solver.DefaultOptions()
	reversed.ObjectiveScale = -1
	r, err = solver.Solve(t.Context(), untouched, reversed)
	expectOptimum(t, "reversed", r, err, 19, -1, 4)
	r, err = solver.Solve(t.Context(), untouched.Clone(), reversed)
	expectOptimum(t, "a clone, reversed", r, err, 19, -1, 4)
}

func TestRowsThatKeepTheirKinks(t *testing.T) {
	for bounds, want := range map[string]int{"1 3": 2, "2 3": 1, "4 3": 1, "0 1 3": 1, "0 0 3": 1, "3": 1, "5 1 2": 1, "5 2 2": 1} {
		if got := hidden(read(t, band(bounds))); got != want {
			t.Errorf("%d hidden variables under the bounds %q, want %d", got, bounds, want)
		}
	}
	if got := hidden(read(t, strings.Replace(band("0 0 3"), "0 0.5\n", "0 0\n", 1))); got != 2 {
		t.Errorf("%d hidden variables with a range that cannot be missed from below", got)
	}
}

func TestKinkOfAnImportedFunction(t *testing.T) {
	asked := 0
	reader := nl.Reader{Import: func(string, []nl.Argument) (nl.Function, error) {
		asked++
		return func(x []float64, _ []bool, grad, _ []float64) (float64, error) {
			copy(grad, []float64{2})
			return 2*x[0] - 1, nil
		}, nil
	}}
	text := strings.Replace(objective("o0|o15|f0 1|v0|o15|f0 1|o16|v1"), "b\n", "F0 0 1 line\nb\n", 1)
	p, err := reader.Read(strings.NewReader(text))
	if err != nil || asked != 1 {
		t.Fatal(err, asked)
	}
	r, err := solver.Solve(t.Context(), p, solver.DefaultOptions())
	expectOptimum(t, "imported", r, err, 0, 0.5, -0.5)
}

// A second pass would show as allocations that the same file without kinks has not.
func TestKinksInNoConvexPositionAreReadOnce(t *testing.T) {
	allocations := func(f func(model.Expr) model.Expr) float64 {
		m := model.New()
		x := m.Vars("x", 500)
		m.ConstrainEach("equation", len(x), func(i int) model.Relation { return model.Eq(f(x[i]), 1) })
		m.ConstrainEach("concave", len(x), func(i int) model.Relation { return model.Ge(f(x[i]), 1) })
		m.Minimize(model.SumOf(len(x), func(i int) model.Expr { return f(x[i]).Mul(x[i]) }))
		text := written(t, m)
		return testing.AllocsPerRun(3, func() { read(t, text) })
	}
	if kinked, smooth := allocations(model.Abs), allocations(model.Exp); kinked > smooth+15 {
		t.Errorf("%v allocations, and %v without kinks", kinked, smooth)
	}
}
