package solver_test

import (
	"slices"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

// Hard problems leave the most behind: pivots, shifts, thresholds and pairs.
func TestARepeatedSolveGivesTheSameBits(t *testing.T) {
	problems := map[string]solver.Problem{"hs71": hs71(t), "diet": diet(t)}
	for _, p := range slices.Concat(falseOptima(), falseInfeasibilities()) {
		problems[p.name] = p.problem(t)
	}
	opts := solver.DefaultOptions()
	opts.MaxIterations = 100
	for name, p := range problems {
		for opts.Method = solver.Filter; opts.Method <= solver.Barrier; opts.Method++ {
			for _, opts.Hessian = range []solver.HessianSource{solver.ExactHessian, solver.FiniteDifference, solver.BFGS, solver.LimitedMemory} {
				s := mustNew(t, p, opts)
				first, err := s.Solve(t.Context())
				if err != nil {
					t.Fatal(err)
				}
				again, err := s.Solve(t.Context())
				if err != nil || again.Iterations != first.Iterations || !slices.Equal(flatten(again.Point), flatten(first.Point)) {
					t.Errorf("%s, method %d, Hessian %d: %v, then %v; error %v", name, opts.Method, opts.Hessian, first.Point, again.Point, err)
				}
			}
		}
	}
}
