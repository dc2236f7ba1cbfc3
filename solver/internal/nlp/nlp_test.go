package nlp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/solvertest"
)

// everyKind returns a maximization with each kind of variable and row, under random
// scale factors and multipliers. Variable 3 is fixed, and row 3 has no bounds.
func everyKind(t *testing.T, seed uint64) solvertest.Rig {
	m, inf := model.New(), math.Inf(1)
	a, b := m.Var("a").Within(0, inf).Start(0.7), m.Var("b").Start(1.4)
	c, d := m.Var("c").Within(-1, 2).Start(0.6), m.Var("d").Within(2, 2)
	m.Maximize(model.Product(a, b, d).Add(model.Exp(c)))
	m.Constrain("", model.Eq(a.Pow(2).Add(c.Mul(d)), 1))
	m.Constrain("", model.Between(3, a.Add(b.Pow(2)), 4))
	m.Constrain("", model.Le(b.Mul(c), 0.5))
	m.Constrain("", model.Le(a.Mul(d), inf))
	r, random := solvertest.Start(t, m), rand.New(rand.NewPCG(seed, 1))
	factor := func() float64 { return math.Exp(random.NormFloat64()) }
	r.Rescale(&nlp.Factors{Objective: factor(), Row: []float64{factor(), factor(), factor(), factor()}, Unit: []float64{factor(), factor(), factor(), 1}})
	for i := range r.At.Cur.Y {
		r.At.Cur.Y[i] = random.NormFloat64()
	}
	for k := range r.At.Cur.Z {
		r.At.Cur.Z[k] = factor()
	}
	r.At.Measure()
	return r
}

func TestTheScaledLagrangianHasTheGradientOfItsValues(t *testing.T) {
	for seed := range uint64(20) {
		r := everyKind(t, seed)
		at, it := r.At.Cur, r.P.NewIterate()
		want := fd.Gradient(nil, func(w []float64) float64 {
			copy(it.W, w)
			r.P.Bounds.MeasureGaps(it)
			solvertest.Must(t, r.P.Evaluate(it))
			return it.Objective + floats.Dot(at.Y, it.H) - floats.Dot(at.Z, it.Gap)
		}, at.W, &fd.Settings{Formula: fd.Central})
		last := len(want) - 1 // the slack of the row without bounds, which never moves
		solvertest.WantClose(t, "the gradient", r.At.Lagrangian.Gradient[:last], want[:last], 1e-7)
	}
}

func TestTheUsersPointHasTheSameLagrangianInOtherUnits(t *testing.T) {
	for seed := range uint64(20) {
		r := everyKind(t, seed)
		at := r.Point()
		solvertest.WantClose(t, "x", at.X, []float64{0.7, 1.4, 0.6, 2}, 1e-14)
		got := fd.Gradient(nil, func(x []float64) float64 {
			rows := []float64{x[0]*x[0] + x[2]*x[3], x[0] + x[1]*x[1], x[1] * x[2], x[0] * x[3]}
			return -x[0]*x[1]*x[3] - math.Exp(x[2]) + floats.Dot(at.Lambda, rows) + floats.Dot(at.ZUpper, x) - floats.Dot(at.ZLower, x)
		}, at.X, &fd.Settings{Formula: fd.Central})
		want := make([]float64, 4) // the multiplier of the fixed variable leaves nothing
		for j := range 3 {
			want[j] = r.At.Lagrangian.Gradient[j] / (r.P.ObjScale * r.P.Unit[j])
		}
		solvertest.WantClose(t, "the gradient", got, want, 1e-7)
		if floats.Min(slices.Concat(at.ZLower, at.ZUpper)) < 0 {
			t.Errorf("a bound has a negative multiplier: %v", at)
		}
	}
}

func TestAGapShrinksBelowTheRoundingOfItsBound(t *testing.T) {
	m := model.New()
	m.Minimize(m.Var("x").Within(1e8, math.Inf(1)).Start(2e8))
	r := solvertest.Start(t, m)
	it, x := r.At.Cur, []float64{0}
	for range 100 {
		step := []float64{-it.Gap[0]}
		r.P.Bounds.MovePrimal(it, it, step, step, 0.5)
	}
	r.P.ToUser(x, it.W)
	if want := math.Ldexp(1e8, -100); !(math.Abs(it.Gap[0]/want-1) < 1e-9) || x[0] != 1e8 {
		t.Errorf("x = %v has the gap %g, want %g", x[0], it.Gap[0], want)
	}
}

func TestAnUndefinedStartMovesToADefinedPointInsideTheBounds(t *testing.T) {
	m := model.New()
	x, y := m.Var("x").Within(0, 5).Start(3), m.Var("y").Within(0, 5).Start(1)
	m.Constrain("", model.Le(x, 9))
	m.Constrain("", model.Le(model.Log(x.Sub(y)), 1))
	r := solvertest.Start(t, m)
	fault, err := r.P.EvaluateStart(r.At.Cur, []float64{2, 2}, nlp.Push{Absolute: 0.01, Fraction: 0.01})
	solvertest.Must(t, err)
	if w := r.At.Cur.W; fault == nil || fault.Row != 1 || !(0 < w[1] && w[1] < w[0] && w[0] < 5) {
		t.Errorf("the start is %v, after the fault %+v", w[:2], fault)
	}
}
