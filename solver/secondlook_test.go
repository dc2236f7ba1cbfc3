package solver_test

import (
	"math"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// wells has a shallow minimum at 60, to which the first barrier terms push the
// iterates from a start in a narrow, deeper one. The far bounds of x[1] keep μ
// large for long enough.
func wells() puzzle {
	return puzzle{"wells", []float64{5, 0}, func(m *model.Model, x model.Vector) {
		narrow := model.Exp(x[0].Within(0, 100).Plus(-5).Times(0.2).Pow(2).Neg())
		m.Minimize(x[0].Plus(-60).Times(0.0003).Pow(2).Sub(narrow.Times(0.01)))
		x[1].Within(-1e18, 1e18)
	}, [][]float64{{5, 0}}, 0.1}
}

func monotone() solver.Options {
	opts := solver.DefaultOptions()
	opts.MuStrategy = solver.MonotoneMu
	return opts
}

func TestSecondLookFindsTheValleyThatWasLeft(t *testing.T) {
	p, opts := wells(), monotone()
	if r := p.solve(t, opts); r.Status != solver.Optimal || !p.isAnswer(r.X) {
		t.Errorf("%v at %v", r.Status, r.X)
	}
	opts.Recover = false
	if r := p.solve(t, opts); r.Status != solver.Optimal || math.Abs(r.X[0]-60) > 0.1 {
		t.Errorf("without recovery: %v at %v, want the shallow minimum", r.Status, r.X)
	}
}

func TestInterruptedSecondLookKeepsTheFirstOptimum(t *testing.T) {
	p, opts := wells(), monotone()
	opts.Recover = false
	first := p.solve(t, opts)
	limited, stopped := monotone(), monotone()
	limited.MaxIterations = first.Iterations + 1
	stopped.OnIteration = func(it *solver.Iteration) bool { return it.Number <= first.Iterations }
	for _, opts := range []solver.Options{limited, stopped} {
		if r := p.solve(t, opts); r.Status != solver.Optimal || r.X[0] != first.X[0] || r.Iterations != first.Iterations+1 {
			t.Errorf("%v at %v after %d iterations, want the optimum at %v", r.Status, r.X, r.Iterations, first.X)
		}
	}
}

// The start is infeasible and lower than the multiplier at x = 0 can explain, but
// the valley around it holds no feasible point.
func TestFruitlessSecondLookLeavesSensitivities(t *testing.T) {
	m := model.New()
	x, level := m.Var("x").Start(2), m.Param("level", 0)
	m.Minimize(x.Pow(2).Neg())
	m.Constrain("level", model.Eq(x.Pow(3).Add(x), level))
	var log strings.Builder
	opts := solver.DefaultOptions()
	opts.Log = &log
	sol, err := m.Solve(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	if sol.Status != solver.Optimal || math.Abs(sol.Value(x)) > 1e-8 || !strings.Contains(log.String(), "returning to the first") {
		t.Fatalf("%v at %v:\n%s", sol.Status, sol.Value(x), &log)
	}
	rate, err := sol.Sensitivity(level)
	if err != nil || math.Abs(rate.Value(x)-1) > 1e-6 {
		t.Errorf("dx/dlevel is not 1: %v, %v", rate, err)
	}
}
