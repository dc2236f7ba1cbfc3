package solver_test

import (
	"math"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// A puzzle is a small model with a known answer.
type puzzle struct {
	name  string
	start []float64
	build func(m *model.Model, x model.Vector)
	// answers lists the optimal points, any of which may be found within near.
	answers [][]float64
	near    float64
}

func (p puzzle) problem(t *testing.T) solver.HessianProblem {
	t.Helper()
	m := model.New()
	p.build(m, m.Vars("x", len(p.start)).Start(p.start...))
	problem, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return &confined{problem, t}
}

func (p puzzle) solve(t *testing.T, opts solver.Options) *solver.Result {
	t.Helper()
	problem := p.problem(t)
	r, err := solver.Solve(t.Context(), problem, opts)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != solver.EvaluationError {
		wantTrueResiduals(t, problem, r)
	}
	return r
}

func (p puzzle) isAnswer(x []float64) bool {
	for _, answer := range p.answers {
		var distance float64
		for j, want := range answer {
			distance = max(distance, math.Abs(x[j]-want))
		}
		if distance <= p.near {
			return true
		}
	}
	return false
}

// confined fails the test when its problem is evaluated outside the bounds.
type confined struct {
	solver.HessianProblem
	t *testing.T
}

func (c *confined) check(x []float64) {
	st := c.Structure()
	for j, v := range x {
		if !(v >= sideOf(st.Lower, j, -1) && v <= sideOf(st.Upper, j, 1)) {
			c.t.Errorf("evaluated at x[%d] = %v, outside its bounds", j, v)
		}
	}
}

func (c *confined) Objective(x []float64) (float64, error) {
	c.check(x)
	return c.HessianProblem.Objective(x)
}

func (c *confined) Gradient(x, grad []float64) error {
	c.check(x)
	return c.HessianProblem.Gradient(x, grad)
}

func sideOf(bounds []float64, i, sign int) float64 {
	if len(bounds) == 0 {
		return math.Inf(sign)
	}
	return bounds[i]
}

// wantTrueResiduals recomputes the objective, the violation and the gradient of
// the Lagrangian at the returned point.
func wantTrueResiduals(t *testing.T, p solver.Problem, r *solver.Result) {
	t.Helper()
	st := p.Structure()
	grad, rows, jac := make([]float64, len(r.X)), make([]float64, len(r.Lambda)), make([]float64, st.Jacobian.Len())
	f, err := p.Objective(r.X)
	for _, e := range []error{err, p.Constraints(r.X, rows), p.Gradient(r.X, grad), p.Jacobian(r.X, jac)} {
		if e != nil {
			t.Fatal(e)
		}
	}
	var violation, dual float64
	for i, c := range rows {
		violation = max(violation, sideOf(st.RowLower, i, -1)-c, c-sideOf(st.RowUpper, i, 1))
	}
	terms := 1.0
	for j := range grad {
		if st.Maximize {
			grad[j] = -grad[j]
		}
		terms = max(terms, math.Abs(grad[j]), r.ZLower[j], r.ZUpper[j])
		grad[j] += r.ZUpper[j] - r.ZLower[j]
	}
	for p, v := range jac {
		term := v * r.Lambda[st.Jacobian.Row[p]]
		grad[st.Jacobian.Col[p]] += term
		terms = max(terms, math.Abs(term))
	}
	for _, g := range grad {
		dual = max(dual, math.Abs(g))
	}
	if f != r.Objective || violation != r.Residuals.Violation || !(math.Abs(dual-r.Residuals.Dual) <= 1e-13*terms) {
		t.Errorf("objective %v, violation %v, dual residual %v; the result says %v, %+v", f, violation, dual, r.Objective, r.Residuals)
	}
}
