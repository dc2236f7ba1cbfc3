package solver_test

import (
	"reflect"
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
