package solver_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// nearestOnCircle starts on the far side, so that the first iterates are worse.
func nearestOnCircle(relation func(a, b model.Expr) model.Relation) puzzle {
	return puzzle{start: []float64{-1, 0}, build: func(m *model.Model, x model.Vector) {
		x.Within(-5, 5)
		m.Minimize(x[0].Sub(model.Const(2)).Pow(2).Add(x[1].Sub(model.Const(1)).Pow(2)))
		m.Constrain("circle", relation(squares(x), model.Const(1)))
	}}
}

func TestStopReturnsTheIterateThatWasSeen(t *testing.T) {
	for _, p := range []puzzle{nearestOnCircle(model.Eq), wells()} {
		for last := range p.solve(t, monotone()).Iterations {
			var seen solver.Point
			opts := monotone()
			opts.OnIteration = func(it *solver.Iteration) bool {
				it.Point(&seen)
				return it.Number < last
			}
			if r := p.solve(t, opts); r.Status != solver.Stopped || !reflect.DeepEqual(r.Point, seen) {
				t.Errorf("%v at %v, but iterate %d is %v", r.Status, r.Point, last, seen)
			}
		}
	}
}

// refusing has no Hessian for a number of calls.
type refusing struct {
	solver.HessianProblem
	left int
}

func (p *refusing) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	if p.left--; p.left >= 0 {
		return solver.ErrUndefined
	}
	return p.HessianProblem.Hessian(x, objWeight, lambda, values)
}

func TestHessianThatStaysUndefinedEndsTheSolve(t *testing.T) {
	for method := solver.Filter; method <= solver.Barrier; method++ {
		opts := solver.DefaultOptions()
		opts.Method = method
		r, err := solver.Solve(t.Context(), &refusing{nearestOnCircle(model.Le).problem(t), 1e6}, opts)
		if err != nil || r.Status != solver.EvaluationError || r.Counts.Hessian != 3 || !strings.Contains(r.Message, "Hessian") {
			t.Errorf("method %d: %v, %q after %d calls (%v)", method, r.Status, r.Message, r.Counts.Hessian, err)
		}
	}
	optimumOf(t, mustNew(t, &refusing{nearestOnCircle(model.Le).problem(t), 2}, solver.DefaultOptions()))
}
