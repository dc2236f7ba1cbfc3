package constrained_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/innerpath/innerpath/constrained"
	"github.com/innerpath/innerpath/solver"
)

// Rosenbrock's function on the unit disc.
func ExampleMinimize() {
	var rosenbrock functions.ExtendedRosenbrock
	p := constrained.Problem{
		Objective: optimize.Problem{Func: rosenbrock.Func, Grad: rosenbrock.Grad},
		Lower:     []float64{0, 0},
		Constraints: []constrained.Constraint{
			{Func: func(x []float64) float64 { return floats.Dot(x, x) }, Lower: math.Inf(-1), Upper: 1},
		},
	}
	result, err := constrained.Minimize(context.Background(), p, []float64{0.5, 0}, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: %.4f at %.4f\n", result.Status, result.Objective, result.X)
	// Output: optimal: 0.0457 at [0.7864 0.6177]
}

// The largest x·y on x² + 4y² = 8 is at (2, 1), with the multiplier 1/4.
func ellipse() constrained.Problem {
	return constrained.Problem{
		Objective: optimize.Problem{
			Func: func(x []float64) float64 { return -x[0] * x[1] },
			Grad: func(g, x []float64) { g[0], g[1] = -x[1], -x[0] },
			Hess: func(h *mat.SymDense, _ []float64) { h.SetSym(0, 1, -1) },
		},
		Constraints: []constrained.Constraint{{
			Func: func(x []float64) float64 { return x[0]*x[0] + 4*x[1]*x[1] - 8 },
			Grad: func(g, x []float64) { g[0], g[1] = 2*x[0], 8*x[1] },
			Hess: func(h *mat.SymDense, _ []float64) { h.SetSym(0, 0, 2); h.SetSym(1, 1, 8) },
		}},
	}
}

func TestAnyDerivativeMayBeLeftOut(t *testing.T) {
	for missing := range 16 {
		p := ellipse()
		for bit, drop := range []func(){
			func() { p.Objective.Grad = nil }, func() { p.Objective.Hess = nil },
			func() { p.Constraints[0].Grad = nil }, func() { p.Constraints[0].Hess = nil },
		} {
			if missing>>bit&1 == 1 {
				drop()
			}
		}
		r, err := constrained.Minimize(t.Context(), p, []float64{3, 1}, solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		if got := slices.Concat(r.X, r.Lambda); r.Status != solver.Optimal || !floats.EqualApprox(got, []float64{2, 1, 0.25}, 1e-7) {
			t.Errorf("case %04b: %v at %v", missing, r.Status, got)
		}
		if exact := missing&0b1010 == 0; exact != (r.Counts.Hessian > 0) || exact && r.Iterations > 6 {
			t.Errorf("case %04b: %d Hessians in %d iterations", missing, r.Counts.Hessian, r.Iterations)
		}
	}
}

func TestStatusEndsTheSolve(t *testing.T) {
	for status, failure := range map[optimize.Status]error{optimize.Success: nil, optimize.NotTerminated: errors.New("broken")} {
		p := ellipse()
		p.Objective.Status = func() (optimize.Status, error) { return status, failure }
		r, err := constrained.Minimize(t.Context(), p, []float64{3, 1}, solver.DefaultOptions())
		if !errors.Is(err, failure) || r.Status != solver.Stopped {
			t.Errorf("%v gave %v and %v", status, r.Status, err)
		}
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*constrained.Problem){
		"Objective.Func is nil":      func(p *constrained.Problem) { p.Objective.Func = nil },
		"Constraints[0].Func is nil": func(p *constrained.Problem) { p.Constraints[0].Func = nil },
		"Upper has 1 entries":        func(p *constrained.Problem) { p.Upper = []float64{1} },
	} {
		p := ellipse()
		spoil(&p)
		if _, err := constrained.Minimize(t.Context(), p, []float64{3, 1}, solver.DefaultOptions()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

// The free minimum is at x[0] − x[1] = −1.
func TestSideLeftOut(t *testing.T) {
	difference := constrained.Constraint{Func: func(x []float64) float64 { return x[0] - x[1] }}
	literal := func(lower, upper float64) constrained.Constraint {
		return constrained.Constraint{Func: difference.Func, Lower: lower, Upper: upper}
	}
	for k, c := range []struct {
		constraint constrained.Constraint
		row        float64 // NaN if infeasible
		advice     string
	}{
		{literal(0, 5), 0, "AtMost(5)"}, {literal(2, 0), math.NaN(), "AtLeast(2)"}, {literal(-5, 0), -1, ""}, {literal(0, math.Inf(1)), 0, ""},
		{difference.AtMost(5), -1, ""}, {difference.AtLeast(2), 2, ""}, {difference.Between(0, 5), 0, ""}, {difference.EqualTo(3), 3, ""},
	} {
		r, err := constrained.Minimize(t.Context(), constrained.Problem{
			Objective:   optimize.Problem{Func: func(x []float64) float64 { return (x[0]-1)*(x[0]-1) + (x[1]-2)*(x[1]-2) }},
			Constraints: []constrained.Constraint{c.constraint},
		}, []float64{0, 0}, solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		warnings := strings.Join(r.Warnings, " ")
		if math.Abs(r.Rows[0]-c.row) > 1e-6 || r.Status.Solved() == math.IsNaN(c.row) || !strings.Contains(warnings, c.advice) || (c.advice == "") != (warnings == "") {
			t.Errorf("case %d: %v at %v, %q", k, r.Status, r.Rows, warnings)
		}
	}
}

func TestValuesInSinglePrecisionEndWithinTheirNoise(t *testing.T) {
	p := constrained.Problem{
		Objective:   optimize.Problem{Func: func(x []float64) float64 { return float64(float32(10 - x[0]*x[1])) }},
		Constraints: []constrained.Constraint{{Func: func(x []float64) float64 { return float64(float32(x[0]*x[0] + 4*x[1]*x[1])) }, Lower: 8, Upper: 8}},
	}
	r, err := constrained.Minimize(t.Context(), p, []float64{1, 1}, solver.DefaultOptions())
	if err != nil || r.Status != solver.Acceptable || !floats.EqualApprox(r.X, []float64{2, 1}, 1e-3) || !strings.Contains(r.Message, "noise") {
		t.Error(r, err)
	}
}
