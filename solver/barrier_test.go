package solver_test

import (
	"math"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// The gradient is mild, but the box is so wide that there is far more to gain than
// any usual μ stands for.
func TestIteratesDoNotCreepFromBoundToBound(t *testing.T) {
	const n = 600
	r := puzzle{start: make([]float64, n), build: func(m *model.Model, x model.Vector) {
		terms := make(model.Vector, n)
		for i := range x {
			x[i].Within(-1000*(2+math.Sin(float64(i))), 1000)
			terms[i] = x[i].Mul(x[(7*i+1)%n]).Times(math.Cos(float64(i * i))).Add(x[i])
		}
		m.Minimize(model.Sum(terms...))
	}}.solve(t, solver.DefaultOptions())
	if r.Status != solver.Optimal || r.Iterations > 120 {
		t.Errorf("%v after %d iterations", r.Status, r.Iterations)
	}
}

func TestConvexRowsNeedNoShift(t *testing.T) {
	const n = 60
	opts := solver.DefaultOptions()
	opts.OnIteration = func(it *solver.Iteration) bool {
		if it.Shift > 0 && it.Number > 1 { // the first multipliers are a least-squares guess
			t.Errorf("iteration %d has the shift %g", it.Number, it.Shift)
		}
		return true
	}
	r := puzzle{start: make([]float64, n), build: func(m *model.Model, x model.Vector) {
		terms := make(model.Vector, n)
		for i := range x {
			x[i].Start(0.9)
			terms[i] = x[i].Times(math.Pow(10, 2*math.Sin(float64(i*i))))
			m.Constrain("", model.Le(x[i].Pow(2).Add(x[(i+1)%n].Pow(2)), 2+math.Cos(float64(i))))
		}
		m.Minimize(model.Sum(terms...))
	}}.solve(t, opts)
	if r.Status != solver.Optimal {
		t.Error(r.Status)
	}
}
