package solver_test

import (
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// A full Newton step on √(1 + x²) goes from x to −x³, so a few that were taken
// on trust would pass any limit on x.
func TestStepsThatOvershootAreNoDivergence(t *testing.T) {
	start := make([]float64, 30)
	for j := range start {
		start[j] = float64(10 + j*j)
	}
	p := puzzle{"hyperbolas", start, func(m *model.Model, x model.Vector) {
		m.Minimize(model.SumOf(len(x), func(j int) model.Expr { return model.Sqrt(x[j].Pow(2).Plus(1)) }))
	}, [][]float64{make([]float64, len(start))}, 1e-6}

	opts := solver.DefaultOptions()
	if r := p.solve(t, opts); r.Status != solver.Optimal || !p.isAnswer(r.X) {
		t.Errorf("%v at %v", r.Status, r.X)
	}
}

// Each attempt ends when its patience does.
func TestAWrongGradientFailsLongBeforeTheLimit(t *testing.T) {
	f := &solver.Functions{
		Structure: solver.Structure{Start: []float64{-1, 2}},
		Objective: func(x []float64) (float64, error) { return x[0]*x[0] + x[1]*x[1], nil },
		Gradient:  func(x, grad []float64) error { grad[0], grad[1] = -2*x[0], -2*x[1]; return nil },
	}
	r, err := solver.Solve(t.Context(), problemOf(t, f), solver.DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != solver.Failed || r.Iterations > 400 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}
