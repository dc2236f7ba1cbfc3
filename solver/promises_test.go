package solver_test

import (
	"math"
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

func monotone() solver.Options {
	opts := solver.DefaultOptions()
	opts.MuStrategy, opts.Scaling = solver.MonotoneMu, solver.NoScaling
	return opts
}

func TestStopReturnsTheIterateThatWasSeen(t *testing.T) {
	for _, p := range []puzzle{nearestOnCircle(model.Eq), nearestOnCircle(model.Le)} {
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

func TestSquareSystemWithNoisyDerivativesIsSolved(t *testing.T) {
	forward := func(f func(x, y float64) float64, x, grad []float64) {
		const h = 1e-8
		grad[0], grad[1] = (f(x[0]+h, x[1])-f(x[0], x[1]))/h, (f(x[0], x[1]+h)-f(x[0], x[1]))/h
	}
	for k := range 20 {
		objective := func(x, y float64) float64 { return 100 + math.Exp(x)*y }
		first := func(x, _ float64) float64 { return x*x - 2 - float64(k)/7 }
		second := func(x, y float64) float64 { return x*y - 0.3 }
		f := &solver.Functions{
			Structure: solver.Structure{Start: []float64{10, 1}, RowLower: []float64{0, 0}, RowUpper: []float64{0, 0}},
			Objective: func(x []float64) (float64, error) { return objective(x[0], x[1]), nil },
			Gradient:  func(x, grad []float64) error { forward(objective, x, grad); return nil },
			Constraints: func(x, c []float64) error {
				c[0], c[1] = first(x[0], x[1]), second(x[0], x[1])
				return nil
			},
			Jacobian: func(x, values []float64) error {
				forward(first, x, values)
				forward(second, x, values[2:])
				return nil
			},
		}
		opts := withHessian(solver.LimitedMemory)
		opts.Optimal.Error = 1e-10
		if r, err := solverOf(t, f, opts).Solve(t.Context()); err != nil || r.Status != solver.Optimal {
			t.Errorf("system %d: %v with %+v (%v)", k, r.Status, r.Residuals, err)
		}
	}
}

func TestNoRowIsViolatedWithoutRelaxation(t *testing.T) {
	for _, tolerance := range []float64{1e-2, 1e-4, 1e-8} {
		for method := solver.Filter; method <= solver.Barrier; method++ {
			opts := solver.DefaultOptions()
			opts.Method, opts.Optimal.Error, opts.RowRelaxation = method, tolerance, 0
			if r := nearestOnCircle(model.Le).solve(t, opts); r.Status != solver.Optimal || r.Rows[0] > 1+1e-14 {
				t.Errorf("method %d, tolerance %g: %v with the row at %v", method, tolerance, r.Status, r.Rows[0])
			}
		}
	}
}

func TestZeroHistoryAndZeroReductionSolve(t *testing.T) {
	diagonal, restoring := withHessian(solver.LimitedMemory), solver.DefaultOptions()
	diagonal.History = 0
	restoring.StartWithRestoration, restoring.RestorationReduction = true, 0
	for _, opts := range []solver.Options{diagonal, restoring} {
		wantClose(t, "x", optimumOf(t, mustNew(t, hs71(t), opts)).X, hs71Optimum(), 1e-6)
	}
}
