package model_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/interp"

	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// derivatives returns the gradient and the Hessian, by rows, of a function of two variables.
func derivatives(t *testing.T, build func(x, y model.Expr) model.Expr, at ...float64) (grad [2]float64, hess [3]float64) {
	t.Helper()
	m := model.New()
	m.Minimize(build(m.Var("x"), m.Var("y")))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	pattern := p.Structure().Hessian
	values := make([]float64, pattern.Len())
	if err := errors.Join(p.Gradient(at, grad[:]), p.Hessian(at, 1, nil, values)); err != nil {
		t.Fatal(err)
	}
	for k, v := range values {
		hess[pattern.Row[k]+pattern.Col[k]] += v
	}
	return grad, hess
}

func TestDerivativesOfAFunc(t *testing.T) {
	formula := func(x, y model.Expr) model.Expr { return model.Log(x).Mul(model.Sqrt(y)) }
	plain := model.Func("f", func(v []float64) (float64, error) {
		if v[0] <= 0 || v[1] > 4e6 {
			return 0, errors.New("out of range")
		}
		return math.Log(v[0]) * math.Sqrt(v[1]), nil
	})
	first := plain.WithGradient(func(v, g []float64) error {
		g[0] += math.Sqrt(v[1]) / v[0]
		g[1] += math.Log(v[0]) / 2 / math.Sqrt(v[1])
		return nil
	})
	hessian := func(v, h []float64) error {
		x, root := v[0], math.Sqrt(v[1])
		copy(h, []float64{-root / x / x, 0.5 / root / x, -math.Log(x) / 4 / root / v[1]})
		return nil
	}
	// Ordinary, tiny and huge arguments, and one on the edge of the domain.
	for _, at := range [][]float64{{2, 3}, {1e-7, 0.02}, {300, 1e5}, {5, 4e6}} {
		wantGrad, wantHess := derivatives(t, formula, at...)
		for k, f := range []*model.Function{plain, first, plain.WithHessian(hessian), first.WithHessian(hessian)} {
			grad, hess := derivatives(t, func(x, y model.Expr) model.Expr { return f.Of(x, y) }, at...)
			for i, got := range grad {
				if !(math.Abs(got/wantGrad[i]-1) < 1e-8) {
					t.Errorf("function %d at %v: gradient %v, want %v", k, at, grad, wantGrad)
				}
			}
			for i, got := range hess {
				if !(math.Abs(got/wantHess[i]-1) < 2e-3) {
					t.Errorf("function %d at %v: Hessian %v, want %v", k, at, hess, wantHess)
				}
			}
		}
	}
}

func TestErrorOfAFuncShortensTheStep(t *testing.T) {
	failures := 0
	f := model.Func("legacy", func(x []float64) (float64, error) {
		if x[0] <= 0 {
			failures++
			return 0, errors.New("no such state")
		}
		return x[0] - math.Log(x[0]), nil
	})
	m := model.New()
	x := m.Var("x").Start(10)
	m.Minimize(f.Of(x))
	sol := resolve(t, m)
	if near(t, "x", sol.Value(x), 1); failures == 0 {
		t.Error("the first step stayed in the domain")
	}
	near(t, "a new call", sol.Value(f.Of(x.Times(math.E))), math.E-1)

	x.Within(-2, -1)
	sol, err := m.Solve(t.Context(), solver.DefaultOptions())
	if err != nil || sol.Status != solver.EvaluationError || !strings.Contains(sol.Message, "legacy(-1): no such state") {
		t.Errorf("%v, %v", sol, err)
	}
}

func TestTableIsTheNotAKnotSpline(t *testing.T) {
	knots, values := []float64{-1, 0, 0.3, 2, 2.5, 6}, []float64{3, 1, 1.5, -2, 0, 4}
	var spline interp.NotAKnotCubic
	if err := spline.Fit(knots, values); err != nil {
		t.Fatal(err)
	}
	table, monotone := model.Table("t", knots, values), model.MonotoneTable("t", knots, values)
	m := model.New()
	x := m.Var("x")
	sol := resolve(t, m)
	for v := -1.0; v <= 6; v += 0.125 {
		near(t, "the spline", sol.Value(table.Of(x.Plus(v))), spline.Predict(v))
		if got := sol.Value(monotone.Of(x.Plus(v))); got < -2 || got > 4 || v > 0 && v < 0.3 && (got < 1 || got > 1.5) {
			t.Errorf("the monotone table overshoots to %v at %v", got, v)
		}
	}
	near(t, "the tangent", sol.Value(table.Of(x.Plus(8))), 4+2*spline.PredictDerivative(6))
	near(t, "a line", sol.Value(model.Table("t", []float64{0, 2}, []float64{1, 5}).Of(x.Plus(-1))), -1)
	near(t, "a parabola", sol.Value(model.Table("t", []float64{0, 1, 3}, []float64{0, 1, 9}).Of(x.Plus(2))), 4)
}

func TestTable2DIsExactForCubics(t *testing.T) {
	cubic := func(x, y float64) float64 { return x*x*x*y - 2*x*y*y*y + x*x }
	rows, columns := []float64{0, 1, 1.5, 3, 4}, []float64{-2, 0, 1, 5}
	values := make([][]float64, len(rows))
	for i, x := range rows {
		for _, y := range columns {
			values[i] = append(values[i], cubic(x, y))
		}
	}
	table, rng := model.Table2D("map", rows, columns, values), rand.New(rand.NewPCG(1, 2))
	m := model.New()
	x := m.Vars("x", 2)
	m.Minimize(table.Of(x...).Add(model.Table("edge", rows, rows).Of(x[1]).Times(0)))
	m.Constrain("", model.Le(model.Table("curve", columns, values[3]).Of(x[1]), 0))
	p, _ := m.Problem()
	for range 50 {
		at := []float64{4 * rng.Float64(), 7*rng.Float64() - 2}
		got, _ := p.Objective(at)
		near(t, "the value", got, cubic(at[0], at[1]))
		at[0], at[1] = 2*at[0]-2, 2*at[1] // partly outside
		if err := problemtest.Derivatives(p, at, rng); err != nil {
			t.Error(at, err)
		}
	}
}

// The first steps of the differences are far wider than the functions' features.
func TestNarrowFunc(t *testing.T) {
	for name, f := range map[string]func(u float64) float64{
		"a well":   func(u float64) float64 { return -math.Exp(-u * u / 9) },
		"a ripple": func(u float64) float64 { return u*u + math.Sin(u) - u },
	} {
		for _, unit := range []float64{1e-2, 1e-4, 1e-6} {
			m := model.New()
			x := m.Var("x").Start(3 * unit)
			m.Minimize(model.Func(name, func(v []float64) (float64, error) { return f(v[0]/unit - 1), nil }).Of(x))
			sol, err := m.Resolve(t.Context())
			if err != nil || !sol.Status.Solved() {
				t.Fatal(name, unit, sol, err)
			}
			near(t, name, sol.Value(x)/unit, 1)
		}
	}
}

func TestWrongGradientOfAFunc(t *testing.T) {
	m := model.New()
	f := model.Func("f", func(v []float64) (float64, error) { return (v[0] - 1) * (v[0] - 1), nil })
	m.Minimize(f.WithGradient(func(v, g []float64) error { g[0] = 2 * v[0]; return nil }).Of(m.Var("x")))
	if sol, err := m.Resolve(t.Context()); err != nil || sol.Status.Solved() || !strings.Contains(sol.Message, "disagree") {
		t.Error(sol, err)
	}
}
