package solver_test

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

func flatten(p solver.Point) []float64 { return slices.Concat(p.X, p.Lambda, p.ZLower, p.ZUpper) }

// wantSensitivity compares Sensitivity with a central difference of re-solves.
// The parameter's scale is unit, and set is given its change.
func wantSensitivity(t *testing.T, f statement, opts solver.Options, unit float64, set func(change float64)) {
	t.Helper()
	s := solverOf(t, f, opts)
	optimumOf(t, s)
	last := math.NaN()
	rate, err := s.Sensitivity(func(h float64) { last = h; set(h) })
	if err != nil {
		t.Fatal(err)
	}
	if last != 0 {
		t.Errorf("the last shift was %g", last)
	}
	const h = 1e-3
	opts.Optimal.Error, opts.Hessian = 1e-11, solver.ExactHessian
	set(h * unit)
	want := flatten(optimumOf(t, solverOf(t, f, opts)).Point)
	set(-h * unit)
	floats.Sub(want, flatten(optimumOf(t, solverOf(t, f, opts)).Point))
	set(0)
	floats.Scale(1/(2*h), want)
	got := flatten(rate)
	floats.Scale(unit, got)
	wantClose(t, "the rate of (x, lambda, zLower, zUpper)", got, want, 2e-5)
}

func TestSensitivityMatchesResolves(t *testing.T) {
	parameters := map[string]func(f *solver.Functions) func(float64){
		"equation": func(f *solver.Functions) func(float64) {
			return func(h float64) { f.RowLower[1], f.RowUpper[1] = 40+h, 40+h }
		},
		"inequality":     func(f *solver.Functions) func(float64) { return func(h float64) { f.RowLower[0] = 25 + h } },
		"active bound":   func(f *solver.Functions) func(float64) { return func(h float64) { f.Lower[0] = 1 + h } },
		"inactive bound": func(f *solver.Functions) func(float64) { return func(h float64) { f.Lower[3] = 1 + h } },
		"upper bound": func(f *solver.Functions) func(float64) {
			f.Upper[1] = 4.5
			return func(h float64) { f.Upper[1] = 4.5 + h }
		},
		"fixed variable": func(f *solver.Functions) func(float64) {
			f.Lower[2], f.Upper[2] = 3.6, 3.6
			return func(h float64) { f.Lower[2], f.Upper[2] = 3.6+h, 3.6+h }
		},
		"beside a fixed variable": func(f *solver.Functions) func(float64) {
			f.Lower[2], f.Upper[2] = 4, 4
			return func(h float64) { f.RowLower[0] = 25 + h }
		},
		"coefficient": func(f *solver.Functions) func(float64) {
			var p float64
			rows, jacobian := f.Constraints, f.Jacobian
			f.Constraints = func(x, c []float64) error {
				err := rows(x, c)
				c[1] += math.Sin(p) * x[1]
				return err
			}
			f.Jacobian = func(x, v []float64) error {
				err := jacobian(x, v)
				v[5] += math.Sin(p)
				return err
			}
			return func(h float64) { p = h }
		},
	}
	scaled := solver.DefaultOptions()
	scaled.Scaling = solver.UserScaling
	for variant, opts := range map[string]solver.Options{
		"exact": solver.DefaultOptions(), "scaled": scaled, "bfgs": withHessian(solver.BFGS), "differences": withHessian(solver.FiniteDifference),
	} {
		for name, parameter := range parameters {
			t.Run(variant+"/"+name, func(t *testing.T) {
				f := hs71Functions()
				f.VariableScale, f.RowScale, f.ObjectiveScale = []float64{2, 0.3, 5, 1}, []float64{0.1, 3}, 7
				set := parameter(f)
				wantSensitivity(t, fence(t, f), opts, 1, set)
			})
		}
	}
}

func TestSensitivityFindsTheParametersScale(t *testing.T) {
	for _, unit := range []float64{1e-12, 1e-6, 1, 1e6, 1e12} {
		p, offset := unit, 0.0
		f := ridgeFunctions(&offset)
		f.Lower, f.Upper = []float64{0.5, -9, -9}, []float64{0.5, 9, 9}
		wantSensitivity(t, f, solver.DefaultOptions(), unit, func(h float64) {
			p = unit + h
			offset = math.Log(p / unit)
		})
	}
}

func TestSensitivityOfALinearProgram(t *testing.T) {
	lp := &solver.QuadraticProgram{
		C: []float64{3, 5, 1}, A: mat.NewDense(2, 3, []float64{0, 2, 1, 3, 2, 1}),
		RowUpper: []float64{12, 18}, Lower: make([]float64, 3), Maximize: true,
	}
	wantSensitivity(t, lp, solver.DefaultOptions(), 1, func(h float64) { lp.C[1] = 5 + h })
	wantSensitivity(t, lp, solver.DefaultOptions(), 1, func(h float64) { lp.RowUpper[0] = 12 + h })
	wantSensitivity(t, lp, solver.DefaultOptions(), 1, func(h float64) { lp.Lower[2] = h })
}

func TestSensitivityFactorsOnceAndLeavesTheSolverSound(t *testing.T) {
	h, opts, matrices := newHeating(4), solver.DefaultOptions(), 0
	opts.OnMatrix = func(*sparse.Matrix) error { matrices++; return nil }
	s := solverOf(t, h, opts)
	first := optimumOf(t, s)
	matrices = 0
	for range 3 {
		if _, err := s.Sensitivity(func(d float64) { h.target = 1 + d }); err != nil {
			t.Fatal(err)
		}
	}
	if matrices != 1 {
		t.Errorf("three sensitivities took %d factorizations", matrices)
	}
	wantClose(t, "x of the next solve", optimumOf(t, s).X, first.X, 1e-9)
}

func TestSensitivityWithDependentRows(t *testing.T) {
	qp := &solver.QuadraticProgram{
		Q: mat.NewDiagDense(2, []float64{2, 2}), C: make([]float64, 2), A: mat.NewDense(2, 2, []float64{1, 1, 2, 2}),
		RowLower: []float64{1, 2},
	}
	qp.RowUpper = qp.RowLower
	s := solverOf(t, qp, solver.DefaultOptions())
	optimumOf(t, s)
	rate, err := s.Sensitivity(func(h float64) { qp.RowLower[0], qp.RowLower[1] = 1+h, 2+2*h })
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "dx", rate.X, []float64{0.5, 0.5}, 1e-7)
	if _, err := s.Sensitivity(func(h float64) { qp.RowLower[0] = 1 + h }); err == nil || !strings.Contains(err.Error(), "dependent") {
		t.Errorf("moving one row alone gave %v", err)
	}
}

func TestSensitivityRefusesWhatHasNone(t *testing.T) {
	refused := func(s *solver.Solver, shift func(float64), want string) {
		t.Helper()
		if _, err := s.Sensitivity(shift); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	f, still := hs71Functions(), func(float64) {}
	opts := solver.DefaultOptions()
	opts.MaxIterations = 1
	s := solverOf(t, f, opts)
	refused(s, still, "needs a solution")
	if _, err := s.Solve(t.Context()); err != nil {
		t.Fatal(err)
	}
	refused(s, still, "needs a solution")

	s = solverOf(t, f, withHessian(solver.LimitedMemory))
	optimumOf(t, s)
	refused(s, still, "second derivatives")

	s = solverOf(t, f, solver.DefaultOptions())
	optimumOf(t, s)
	refused(s, nil, "nil")
	refused(s, func(h float64) { f.RowLower[1] = 40 + h }, "not differentiable")
	refused(s, func(h float64) { f.RowLower[0] = 26 + h }, "has changed")

	flat := &solver.QuadraticProgram{Q: mat.NewDense(2, 2, []float64{1, 1, 1, 1}), C: []float64{1, 1}}
	s = solverOf(t, flat, solver.DefaultOptions())
	optimumOf(t, s)
	refused(s, func(h float64) { flat.C[0] = 1 + h }, "not an isolated minimum")
}

func TestSensitivityReturnsACallbacksError(t *testing.T) {
	f, broken, shifted := hs71Functions(), errors.New("broken"), 0.0
	rows := f.Constraints
	f.Constraints = func(x, c []float64) error {
		if shifted != 0 {
			return broken
		}
		return rows(x, c)
	}
	s := solverOf(t, f, solver.DefaultOptions())
	optimumOf(t, s)
	if _, err := s.Sensitivity(func(h float64) { shifted = h }); !errors.Is(err, broken) || shifted != 0 {
		t.Errorf("got %v, and a last shift of %g", err, shifted)
	}
}
