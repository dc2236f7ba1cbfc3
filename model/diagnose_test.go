package model

import (
	"strings"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

// A message speaks of the returned point. The last iterate here is always on the kink.
func TestMessageNamesOnlyAKinkAtThePoint(t *testing.T) {
	for _, c := range []struct {
		f    func(x Expr) Expr
		at   float64
		want string
	}{
		{Abs, 0.16, ""},
		{Abs, 1e-5, "near the kink of abs(x) in constraint c, with x = 1e-05."},
		{func(x Expr) Expr { return Max(x, 0) }, 0, "near the kink of max(x, 0) in constraint c, with x = 0."},
		{func(x Expr) Expr { return Abs(x).Pow(0.8) }, 0, "kink of abs(x)"},
		{func(x Expr) Expr { return x.Pow(0.5) }, 0, "kink of x^0.5"},
		{func(x Expr) Expr { return x.Plus(1).Mul(Abs(x)) }, 0, "kink of abs(x)"},
		{func(x Expr) Expr { return If(Le(x, 0), 0, x) }, 0, "near the switch of x <= 0 in constraint c"},
		{func(x Expr) Expr { return Abs(x).Pow(1.5) }, 0, ""},
		{func(x Expr) Expr { return Max(x, 0).Pow(2) }, 0, ""},
		{func(x Expr) Expr { return x.Times(3).Mul(Abs(x)) }, 0, ""},
		{func(x Expr) Expr { return Abs(x).Pow(0.852).Mul(x) }, 0, ""},
	} {
		m := New()
		f := c.f(m.Var("x"))
		m.Constrain("c", Eq(f, 1))
		if _, err := m.Problem(); err != nil {
			t.Fatal(err)
		}
		for _, status := range []solver.Status{solver.Failed, solver.IterationLimit} {
			s := m.solution(&solver.Result{Status: status, Iterations: 3000, Point: solver.Point{X: []float64{c.at}}, Last: solver.Point{X: []float64{0}}})
			m.diagnose(s, nil)
			if !strings.Contains(s.Message, c.want) || c.want == "" && s.Message != "" {
				t.Errorf("%v at %g: %q, want %q", f, c.at, s.Message, c.want)
			}
		}
	}
}

func TestMessageNamesNoKinkThatTheReversedSenseSmooths(t *testing.T) {
	m := New()
	x, y := m.Var("x"), m.Var("y")
	m.Minimize(Abs(x).Sub(Abs(y)))
	opts := solver.DefaultOptions()
	opts.MaxIterations = 1
	for scale, want := range map[float64]string{1: "abs(y)", -1: "abs(x)"} {
		opts.ObjectiveScale = scale
		if _, err := m.Solve(t.Context(), opts); err != nil {
			t.Fatal(err)
		}
		s := m.solution(&solver.Result{Status: solver.Failed, Point: solver.Point{X: []float64{0, 0}}})
		m.diagnose(s, &opts)
		if !strings.Contains(s.Message, want) {
			t.Errorf("scale %g: %q", scale, s.Message)
		}
	}
}
