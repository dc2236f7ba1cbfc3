package solver_test

import (
	"math"
	"strings"
	"testing"

	jb "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

func TestFunctionsWithAnyDerivativesLeftOut(t *testing.T) {
	for missing := range 8 {
		f := hs71Functions()
		if missing&1 != 0 {
			f.Gradient = nil
		}
		if missing&2 != 0 {
			f.Jacobian = nil
		}
		if missing&4 != 0 {
			f.Hessian = nil
		}
		r := optimumOf(t, solverOf(t, fence(t, f), solver.DefaultOptions()))
		wantClose(t, "x", r.X, hs71Optimum(), 1e-6)
		wantClose(t, "lambda", r.Lambda, []float64{-0.55229366, 0.16146857}, 1e-6)
	}
}

func TestObjectiveAloneReachesTheDefaultTolerance(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		f                               func(x float64) float64
		start, lower, upper, want, near float64
	}{
		"large constant":    {func(x float64) float64 { return 1e4 + math.Cosh(x-1) }, 3, -inf, inf, 1, 1e-7},
		"small variable":    {func(x float64) float64 { return math.Exp(1e4*x) - 2e4*x }, 0, -inf, inf, math.Ln2 / 1e4, 1e-11},
		"large variable":    {func(x float64) float64 { return x + 1e12/x }, 1e5, 1, inf, 1e6, 1},
		"singular at bound": {func(x float64) float64 { return x*math.Log(x) + 10*x }, 1, 0, inf, math.Exp(-11), 1e-8},
		"power at bound":    {func(x float64) float64 { return math.Pow(x, 1.5) + x }, 1, 0, inf, 0, 1e-8},
		"unstated domain":   {func(x float64) float64 { return 1e4*x - math.Log(x) }, 10, -inf, inf, 1e-4, 1e-11},
		"narrow box":        {func(x float64) float64 { return 1e12 * x }, 1e-12, 5e-13, 1.5e-12, 5e-13, 1e-19},
	} {
		t.Run(name, func(t *testing.T) {
			f := &solver.Functions{
				Structure: solver.Structure{Start: []float64{c.start}, Lower: []float64{c.lower}, Upper: []float64{c.upper}},
				Objective: func(x []float64) (float64, error) { return c.f(x[0]), nil },
			}
			if x := optimumOf(t, solverOf(t, fence(t, f), solver.DefaultOptions())).X[0]; math.Abs(x-c.want) > c.near {
				t.Errorf("x = %.12g, want %.12g", x, c.want)
			}
		})
	}
	wantClose(t, "Rosenbrock's x", optimumOf(t, solverOf(t, valleyFunctions(), solver.DefaultOptions())).X, []float64{1, 1}, 1e-7)
}

func TestNoisyObjectiveSolvesAtALooserTolerance(t *testing.T) {
	for _, noise := range []float64{1e-13, 1e-11, 1e-9, 1e-7} {
		f, opts := hs71Functions(), solver.DefaultOptions()
		smooth := f.Objective
		f.Gradient, f.Hessian = nil, nil
		f.Objective = func(x []float64) (float64, error) {
			v, err := smooth(x)
			return v + noise*math.Sin(1e15*v), err
		}
		opts.Optimal.Error = 1e4 * noise
		wantClose(t, "x", optimumOf(t, solverOf(t, f, opts)).X, hs71Optimum(), max(1e-6, 1e5*noise))
	}
}

func TestSparseJacobianIsEstimatedInGroups(t *testing.T) {
	h := newHeating(6)
	want := optimumOf(t, solverOf(t, h, solver.DefaultOptions()))
	h.Jacobian = nil
	got := optimumOf(t, solverOf(t, fence(t, &h.Functions), solver.DefaultOptions()))
	wantClose(t, "x", got.X, want.X, 1e-7)
	// Without groups it would take 4·432 calls.
	if calls := got.Counts.Constraints / got.Counts.Jacobian; calls < 4*8 || calls > 200 {
		t.Errorf("%d calls for each Jacobian", calls)
	}
}

func TestRepeatedEntriesOfAnEstimatedJacobianCountOnce(t *testing.T) {
	f := hs71Functions()
	f.Jacobian = nil
	for p := range 16 {
		f.Structure.Jacobian.Add(p%2, p/2%4)
	}
	wantClose(t, "lambda", optimumOf(t, solverOf(t, f, solver.DefaultOptions())).Lambda, []float64{-0.55229366, 0.16146857}, 1e-6)
}

func TestBadFunctionsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*solver.Functions){
		"Objective is nil":    func(f *solver.Functions) { f.Objective = nil },
		"Start is empty":      func(f *solver.Functions) { f.Start = nil },
		"Constraints is nil":  func(f *solver.Functions) { f.Constraints = nil },
		"neither RowLower":    func(f *solver.Functions) { f.RowLower, f.RowUpper = nil, nil },
		"Lower has 1 entries": func(f *solver.Functions) { f.Lower = f.Lower[:1] },
		"outside the 2×4":     func(f *solver.Functions) { f.Structure.Jacobian.Add(2, 0) },
		"Hessian of order 1":  func(f *solver.Functions) { f.Start, f.Lower, f.Upper = make([]float64, 1e4), nil, nil },
		"Jacobian of 5000×500": func(f *solver.Functions) {
			f.Structure = solver.Structure{Start: make([]float64, 5000), RowLower: make([]float64, 5000)}
		},
	} {
		f := hs71Functions()
		spoil(f)
		if _, err := f.Problem(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestQuadraticProgramFromEveryKindOfMatrix(t *testing.T) {
	q, a := mat.NewSymDense(3, []float64{4, 1, 0, 1, 3, -1, 0, -1, 2}), mat.NewDense(1, 3, []float64{1, 0, 2})
	var want mat.VecDense // (x, λ) from the dense KKT system
	kkt := mat.NewDense(4, 4, []float64{4, 1, 0, 1, 1, 3, -1, 0, 0, -1, 2, 2, 1, 0, 2, 0})
	if err := want.SolveVec(kkt, mat.NewVecDense(4, []float64{-1, 2, -3, 5})); err != nil {
		t.Fatal(err)
	}
	x := want.SliceVec(0, 3)
	objective := mat.Inner(x, q, x)/2 + mat.Dot(x, mat.NewVecDense(3, []float64{1, -2, 3}))
	dok := func(m mat.Matrix) *jb.DOK {
		s, err := sparse.From(m)
		if err != nil {
			t.Fatal(err)
		}
		return s.ToDOK()
	}
	for name, convert := range map[string]func(mat.Matrix) mat.Matrix{
		"gonum": func(m mat.Matrix) mat.Matrix { return m },
		"DOK":   func(m mat.Matrix) mat.Matrix { return dok(m) },
		"COO":   func(m mat.Matrix) mat.Matrix { return dok(m).ToCOO() },
		"CSR":   func(m mat.Matrix) mat.Matrix { return dok(m).ToCSR() },
		"CSC":   func(m mat.Matrix) mat.Matrix { return dok(m).ToCSC() },
	} {
		qp := &solver.QuadraticProgram{Q: convert(q), A: convert(a), C: []float64{1, -2, 3}, RowLower: []float64{5}, RowUpper: []float64{5}}
		r := optimumOf(t, solverOf(t, qp, solver.DefaultOptions()))
		wantClose(t, name, append(r.X, r.Lambda[0], r.Objective), append(mat.Col(nil, 0, &want), objective), 1e-8)
	}
}

func TestBadQuadraticProgramsAreRefused(t *testing.T) {
	c, one := []float64{1, 1}, []float64{1}
	for want, qp := range map[string]solver.QuadraticProgram{
		"C is empty":          {},
		"C[1] is NaN":         {C: []float64{0, math.NaN()}},
		"A is nil":            {C: c, RowUpper: one},
		"A: it is 1×2":        {C: c, A: mat.NewDense(1, 2, c)},
		"Q: it is 1×1":        {C: c, Q: mat.NewDense(1, 1, one)},
		"not symmetric":       {C: c, Q: mat.NewTriDense(2, mat.Lower, []float64{2, 0, 1, 2})},
		"(0, 1) is +Inf":      {C: c, A: mat.NewDense(1, 2, []float64{1, math.Inf(1)}), RowUpper: one},
		"Lower has 1 entries": {C: c, Lower: one},
		"nil":                 {C: c, Q: (*mat.Dense)(nil)},
	} {
		if _, err := qp.Problem(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
