package solver_test

import (
	"math"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

// The problem is min (x−1)² + (y−2)² subject to x + y ≤ limit.
func TestWrongDerivativesAreNotOptimal(t *testing.T) {
	type callback = func(a, b []float64) error
	gradient := func(x, g []float64) error { g[0] += 2 * (x[0] - 1); g[1] += 2 * (x[1] - 2); return nil }
	jacobian := func(_, v []float64) error { v[0], v[1] = 1, 1; return nil }
	wrongJacobian := func(_, v []float64) error { v[0], v[1] = 1, 1.5; return nil }
	for name, c := range map[string]struct {
		gradient, jacobian callback
		limit, noise       float64
		solved             bool
		says               string
	}{
		"adding into the gradient": {gradient, jacobian, 2, 0, true, ""},
		"a noisy objective":        {gradient, jacobian, 9, 1e-7, true, ""},
		"crude differences": {func(x, g []float64) error { g[0], g[1] = 2*(x[0]-1)+1e-6, 2*(x[1]-2)+1e-6; return nil },
			jacobian, 9, 0, true, ""},
		"a wrong constant": {func(x, g []float64) error { g[0], g[1] = 2*(x[0]-1), 2*(x[1]-2.01); return nil },
			nil, 9, 0, false, "derivatives of the objective disagree"},
		"swapped arguments":   {func(g, x []float64) error { return gradient(x, g) }, jacobian, 9, 0, false, "changed x"},
		"a row that binds":    {gradient, wrongJacobian, 2, 0, false, "derivatives of row 0 disagree"},
		"a row that does not": {nil, wrongJacobian, 9, 0, true, "derivatives of row 0 disagree"},
	} {
		p, err := (&solver.Functions{
			Structure: solver.Structure{Start: []float64{0, 0}, RowUpper: []float64{c.limit}},
			Objective: func(x []float64) (float64, error) {
				return (x[0]-1)*(x[0]-1) + (x[1]-2)*(x[1]-2) + c.noise*math.Sin(1e9*x[0]), nil
			},
			Constraints: func(x, rows []float64) error { rows[0] = x[0] + x[1]; return nil },
			Gradient:    c.gradient, Jacobian: c.jacobian,
		}).Problem()
		if err != nil {
			t.Fatal(err)
		}
		r, err := solver.Solve(t.Context(), p, solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		text := r.Message + strings.Join(r.Warnings, " ")
		if r.Status.Solved() != c.solved || !strings.Contains(text, c.says) || c.says == "" && strings.Contains(text, "disagree") {
			t.Errorf("%s: %v at %v: %s", name, r.Status, r.X, text)
		}
	}
}
