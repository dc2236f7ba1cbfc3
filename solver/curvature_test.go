package solver_test

import (
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

func approximations() map[string]solver.HessianSource {
	return map[string]solver.HessianSource{
		"limited-memory": solver.LimitedMemory, "bfgs": solver.BFGS, "dfp": solver.DFP,
		"broyden": solver.Broyden, "psb": solver.PSB, "finite-difference": solver.FiniteDifference,
	}
}

// parabolas is y = x² + 1 + gap and y = 1 − x², which do not meet for gap > 0,
// repeated for the given number of pairs (x, y).
func parabolas(pairs int, gap float64) *solver.Functions {
	f := &solver.Functions{
		Objective: func([]float64) (float64, error) { return 0, nil },
		Gradient:  func(_, g []float64) error { clear(g); return nil },
		Constraints: func(x, c []float64) error {
			for i := 0; i < len(c); i += 2 {
				c[i], c[i+1] = x[i+1]-x[i]*x[i], x[i+1]+x[i]*x[i]
			}
			return nil
		},
		Jacobian: func(x, v []float64) error {
			for i := 0; i < len(x); i += 2 {
				copy(v[2*i:], []float64{-2 * x[i], 1, 2 * x[i], 1})
			}
			return nil
		},
	}
	f.Start, f.RowLower = slices.Repeat([]float64{2, 3}, pairs), slices.Repeat([]float64{1 + gap, 1}, pairs)
	f.RowUpper = f.RowLower
	for i := range 2 * pairs {
		f.Structure.Jacobian.Add(i, i&^1)
		f.Structure.Jacobian.Add(i, i|1)
	}
	return f
}

func TestApproximationsReachTheExactOptimum(t *testing.T) {
	fixed := hs71Functions()
	fixed.Lower[2], fixed.Upper[2] = 4, 4
	for _, f := range []*solver.Functions{hs71Functions(), fixed, &newHeating(3).Functions, ridgeFunctions(new(float64))} {
		want := optimumOf(t, solverOf(t, fence(t, f), solver.DefaultOptions()))
		for name, source := range approximations() {
			got := optimumOf(t, solverOf(t, f, withHessian(source)))
			wantClose(t, name, flatten(got.Point), flatten(want.Point), 1e-5)
			if got.Counts.Hessian > 0 {
				t.Errorf("%s called the problem's Hessian", name)
			}
			if source == solver.FiniteDifference && got.Iterations > want.Iterations+1 {
				t.Errorf("differences took %d iterations, and the exact Hessian %d", got.Iterations, want.Iterations)
			}
		}
	}
}

func TestApproximationsDetectInfeasibility(t *testing.T) {
	for name, source := range approximations() {
		r, err := solverOf(t, parabolas(1, 1), withHessian(source)).Solve(t.Context())
		if err != nil || r.Status != solver.Infeasible {
			t.Fatalf("%s: %v, %v", name, r.Message, err)
		}
		wantClose(t, name, r.X, []float64{0, 1.5}, 1e-3)
	}
}

func TestLimitedMemoryStaysLinearInRestoration(t *testing.T) {
	const pairs = 5000
	opts, restored := withHessian(solver.LimitedMemory), false
	opts.Recover, opts.MaxIterations, opts.StartWithRestoration = false, 20, true
	opts.OnIteration = func(it *solver.Iteration) bool {
		restored = restored || it.Restoration
		return true
	}
	f := parabolas(pairs, 1)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	r, err := solverOf(t, f, opts).Solve(t.Context())
	runtime.ReadMemStats(&after)
	if err != nil || !restored || math.Abs(r.Residuals.Violation-0.5) > 0.01 {
		t.Fatalf("restored %v, violation %g, error %v", restored, r.Residuals.Violation, err)
	}
	// A dense triangle alone would take 40,000 bytes for each variable.
	if bytes := (after.TotalAlloc - before.TotalAlloc) / (2 * pairs); bytes > 4000 {
		t.Errorf("%d bytes for each variable", bytes)
	}
}

func TestDenseApproximationsRefuseLargeProblems(t *testing.T) {
	large := problemOf(t, parabolas(50_000, 0))
	for name, source := range approximations() {
		_, err := solver.New(large, withHessian(source))
		if refused := err != nil && strings.Contains(err.Error(), "use limited-memory"); refused == (source == solver.LimitedMemory) {
			t.Errorf("%s: %v", name, err)
		}
	}
	opts := withHessian(solver.BFGS)
	opts.MemoryLimit = 1 << 20
	if _, err := solver.New(problemOf(t, parabolas(100, 0)), opts); err == nil {
		t.Error("MemoryLimit was ignored")
	}
	opts.Hessian, opts.History = solver.LimitedMemory, 1000
	if _, err := solver.New(large, opts); err == nil || !strings.Contains(err.Error(), "history of 1000") {
		t.Errorf("a long history gave %v", err)
	}
}

// arrowFunctions is Σ (xⱼ − 1)² + (x₀·xⱼ − 2)², whose Hessian has one full row.
func arrowFunctions(n int) *solver.Functions {
	f := &solver.Functions{
		Objective: func(x []float64) (sum float64, err error) {
			for _, v := range x[1:] {
				sum += (v-1)*(v-1) + (x[0]*v-2)*(x[0]*v-2)
			}
			return sum, nil
		},
		Gradient: func(x, g []float64) error {
			g[0] = 0
			for j := 1; j < n; j++ {
				r := 2 * (x[0]*x[j] - 2)
				g[0], g[j] = g[0]+r*x[j], 2*(x[j]-1)+r*x[0]
			}
			return nil
		},
	}
	for j := range n {
		f.Start = append(f.Start, 1+float64(j%7)/10)
		f.Structure.Hessian.Add(j, j)
		f.Structure.Hessian.Add(0, j) // and (0, 0) twice
	}
	return f
}

func TestADenseRowDoesNotDefeatDifferences(t *testing.T) {
	r := optimumOf(t, solverOf(t, arrowFunctions(5000), solver.DefaultOptions()))
	wantClose(t, "x", r.X[:3], []float64{2, 1, 1}, 1e-7)
	// One for the iterate, one as the base, and one for each of two groups.
	if r.Iterations > 12 || r.Counts.Gradient < 4*r.Iterations || r.Counts.Gradient > 4*r.Iterations+5 {
		t.Errorf("%d gradients in %d iterations", r.Counts.Gradient, r.Iterations)
	}
}

func TestALargeProblemWithoutHessianOrPatternSolves(t *testing.T) {
	f := arrowFunctions(20_000)
	f.Structure = solver.Structure{Start: f.Start}
	wantClose(t, "x", optimumOf(t, solverOf(t, f, solver.DefaultOptions())).X[:3], []float64{2, 1, 1}, 1e-6)
}
