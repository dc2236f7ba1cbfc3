package solver_test

import (
	"math"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

// This file holds problems stated by callbacks, for the tests in other files.

// hs71Functions is problem 71 of Hock and Schittkowski, with dense derivatives.
func hs71Functions() *solver.Functions {
	return &solver.Functions{
		Structure: solver.Structure{
			Start: []float64{1, 5, 5, 1}, Lower: []float64{1, 1, 1, 1}, Upper: []float64{5, 5, 5, 5},
			RowLower: []float64{25, 40}, RowUpper: []float64{math.Inf(1), 40},
		},
		Objective: func(x []float64) (float64, error) { return x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2], nil },
		Gradient: func(x, g []float64) error {
			copy(g, []float64{x[3] * (2*x[0] + x[1] + x[2]), x[0] * x[3], x[0]*x[3] + 1, x[0] * (x[0] + x[1] + x[2])})
			return nil
		},
		Constraints: func(x, c []float64) error {
			c[0], c[1] = x[0]*x[1]*x[2]*x[3], x[0]*x[0]+x[1]*x[1]+x[2]*x[2]+x[3]*x[3]
			return nil
		},
		Jacobian: func(x, v []float64) error {
			copy(v, []float64{
				x[1] * x[2] * x[3], x[0] * x[2] * x[3], x[0] * x[1] * x[3], x[0] * x[1] * x[2],
				2 * x[0], 2 * x[1], 2 * x[2], 2 * x[3],
			})
			return nil
		},
		Hessian: func(x []float64, w float64, l, v []float64) error {
			copy(v, []float64{
				2*w*x[3] + 2*l[1],
				w*x[3] + l[0]*x[2]*x[3], 2 * l[1],
				w*x[3] + l[0]*x[1]*x[3], l[0] * x[0] * x[3], 2 * l[1],
				w*(2*x[0]+x[1]+x[2]) + l[0]*x[1]*x[2], w*x[0] + l[0]*x[0]*x[2], w*x[0] + l[0]*x[0]*x[1], 2 * l[1],
			})
			return nil
		},
	}
}

func hs71Optimum() []float64 { return []float64{1, 4.7429996, 3.8211500, 1.3794083} }

// valleyFunctions is Rosenbrock's function, without derivatives.
func valleyFunctions() *solver.Functions {
	return &solver.Functions{
		Structure: solver.Structure{Start: []float64{-1.2, 1}},
		Objective: func(x []float64) (float64, error) {
			return 100*(x[1]-x[0]*x[0])*(x[1]-x[0]*x[0]) + (1-x[0])*(1-x[0]), nil
		},
	}
}

// heating controls the temperature y of a cube of side³ cells by sources u:
// min Σ (y − target)²/2 + u²/200 with −Δy + y³ = u and 0 ≤ u ≤ 2. x is (y, u).
type heating struct {
	solver.Functions
	target float64
}

func newHeating(side int) *heating {
	cells := side * side * side
	h := &heating{target: 1}
	h.Start, h.RowLower, h.RowUpper = make([]float64, 2*cells), make([]float64, cells), make([]float64, cells)
	h.Lower = append(slices.Repeat([]float64{math.Inf(-1)}, cells), make([]float64, cells)...)
	h.Upper = append(slices.Repeat([]float64{math.Inf(1)}, cells), slices.Repeat([]float64{2}, cells)...)
	jacobian := &h.Structure.Jacobian // y's own entries, then those that are −1
	for i := range cells {
		jacobian.Add(i, i)
	}
	for i := range cells {
		jacobian.Add(i, cells+i)
		for _, stride := range []int{1, side, side * side} {
			if i/stride%side > 0 {
				jacobian.Add(i, i-stride)
				jacobian.Add(i-stride, i)
			}
		}
	}
	for j := range 2 * cells {
		h.Structure.Hessian.Add(j, j)
	}
	h.Objective = func(x []float64) (f float64, err error) {
		for i, y := range x[:cells] {
			f += (y-h.target)*(y-h.target)/2 + x[cells+i]*x[cells+i]/200
		}
		return f, nil
	}
	h.Gradient = func(x, g []float64) error {
		for i, y := range x[:cells] {
			g[i], g[cells+i] = y-h.target, x[cells+i]/100
		}
		return nil
	}
	h.Constraints = func(x, c []float64) error {
		for i, y := range x[:cells] {
			c[i] = 6*y + y*y*y
		}
		for p := cells; p < jacobian.Len(); p++ {
			c[jacobian.Row[p]] -= x[jacobian.Col[p]]
		}
		return nil
	}
	h.Jacobian = func(x, v []float64) error {
		for p := range v {
			if v[p] = -1; p < cells {
				v[p] = 6 + 3*x[p]*x[p]
			}
		}
		return nil
	}
	h.Hessian = func(x []float64, w float64, l, v []float64) error {
		for i, y := range x[:cells] {
			v[i], v[cells+i] = w+6*l[i]*y, w/100
		}
		return nil
	}
	return h
}

// fence makes the test fail if f is called outside its bounds.
func fence(t *testing.T, f *solver.Functions) *solver.Functions {
	check := func(x []float64) {
		for j, v := range x {
			if f.Lower != nil && v < f.Lower[j] || f.Upper != nil && v > f.Upper[j] {
				t.Errorf("called with x[%d] = %v, outside its bounds", j, v)
			}
		}
	}
	objective := f.Objective
	f.Objective = func(x []float64) (float64, error) {
		check(x)
		return objective(x)
	}
	for _, field := range []*func(x, dst []float64) error{&f.Gradient, &f.Constraints, &f.Jacobian} {
		if inner := *field; inner != nil {
			*field = func(x, dst []float64) error {
				check(x)
				return inner(x, dst)
			}
		}
	}
	return f
}

// statement is Functions or QuadraticProgram.
type statement interface {
	Problem() (solver.Problem, error)
}

func problemOf(t testing.TB, f statement) solver.Problem {
	t.Helper()
	p, err := f.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func solverOf(t testing.TB, f statement, opts solver.Options) *solver.Solver {
	t.Helper()
	s, err := solver.New(problemOf(t, f), opts)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func optimumOf(t testing.TB, s *solver.Solver) *solver.Result {
	t.Helper()
	r, err := s.Solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != solver.Optimal {
		t.Fatalf("status %v after %d iterations, with error %g: %s", r.Status, r.Iterations, r.Residuals.Error, r.Message)
	}
	return r
}

func withHessian(source solver.HessianSource) solver.Options {
	opts := solver.DefaultOptions()
	opts.Hessian = source
	return opts
}

// wantClose compares vectors entry by entry, relatively above 1.
func wantClose(t testing.TB, name string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s has %d entries, want %d", name, len(got), len(want))
	}
	for j, w := range want {
		if !(math.Abs(got[j]-w) <= tolerance*max(1, math.Abs(w))) {
			t.Errorf("%s[%d] = %.10g, want %.10g", name, j, got[j], w)
			return
		}
	}
}
