package solver

import (
	"errors"
	"fmt"

	"github.com/innerpath/innerpath/simd/vec"
)

// callbackError is a failure of the user's code, which ends the solve.
type callbackError struct {
	function string
	err      error
}

func (e *callbackError) Error() string { return "solver: " + e.function + ": " + e.err.Error() }
func (e *callbackError) Unwrap() error { return e.err }

// fault says which function was last found undefined.
type fault struct {
	function      string
	row, variable int // -1 where it does not apply or is not known
}

func (f fault) describe(st *Structure) string {
	text := f.function
	if f.row >= 0 {
		text += " at " + st.rowName(f.row)
	}
	if f.variable >= 0 {
		text += fmt.Sprintf(" (with respect to %s)", st.variableName(f.variable))
	}
	return text
}

// undefined records a fault and returns ErrUndefined.
func (p *program) undefined(function string, row, variable int) error {
	p.fault = fault{function, row, variable}
	return ErrUndefined
}

// call runs one of the user's functions, unless the solve has been cancelled.
func (p *program) call(function string, count *int, run func() error) error {
	if err := p.watch.ctx.Err(); err != nil {
		return err
	}
	*count++
	p.watch.begin(evaluating)
	err := run()
	p.watch.End()
	switch {
	case err == nil:
		return nil
	case errors.Is(err, ErrUndefined):
		return p.undefined(function, -1, -1)
	case errors.Is(err, p.watch.ctx.Err()): // it noticed the cancellation first
		return err
	}
	return &callbackError{function, err}
}

// evaluate computes the functions at it.w, and all of it that follows from them.
func (p *program) evaluate(it *iterate) error {
	if err := p.evaluateFunctions(it); err != nil {
		return err
	}
	p.derive(it)
	return nil
}

// outsideFault is what program.interior finds undefined.
const outsideFault = "the barrier of the rows"

// evaluateFunctions computes it.c and then it.f.
func (p *program) evaluateFunctions(it *iterate) error {
	const objective, constraints = "the objective", "the constraint function"
	p.toUser(p.x, it.w)
	if j := vec.FirstNotFinite(p.x); j >= 0 {
		return p.undefined("the step", -1, j)
	}
	counts := &p.watch.counts
	if p.m > 0 {
		if err := p.call(constraints, &counts.Constraints, func() error { return p.problem.Constraints(p.x, it.c) }); err != nil {
			return err
		}
	}
	if i := vec.FirstNotFinite(it.c); i >= 0 {
		return p.undefined(constraints, i, -1)
	}
	if p.interior && !p.strictlyInside(it) {
		return p.undefined(outsideFault, -1, -1)
	}
	err := p.call(objective, &counts.Objective, func() (err error) {
		it.f, err = p.problem.Objective(p.x)
		return err
	})
	if err == nil && !vec.Finite(it.f) {
		return p.undefined(objective, -1, -1)
	}
	return err
}

// derive computes the scaled quantities of it from f, c, w and the gaps.
func (p *program) derive(it *iterate) {
	it.objective = p.sense * p.objScale * it.f
	s := it.w[p.n:]
	for i, k := range p.rows.kind {
		if k == pinned {
			it.h[i] = p.rowScale[i] * (it.c[i] - p.rows.lower[i])
		}
	}
	for q, i := range p.slackRow {
		it.h[i] = p.rowScale[i]*it.c[i] - s[q]
	}
	it.theta = vec.Norm1(it.h)
	it.barrier = vec.Dot(p.bounds.drift, it.gap) - vec.SumLog(it.gap)
}

// differentiate computes the scaled gradient and Jacobian at w.
func (p *program) differentiate(w []float64) error {
	const gradient, jacobian = "the objective's gradient", "the Jacobian"
	p.toUser(p.x, w)
	counts := &p.watch.counts
	if err := p.call(gradient, &counts.Gradient, func() error { return p.problem.Gradient(p.x, p.userGradient) }); err != nil {
		return err
	}
	p.scaleGradient()
	if j := vec.FirstNotFinite(p.grad); j >= 0 {
		return p.undefined(gradient, -1, j)
	}
	jac := &p.jacobian
	if len(jac.user) == 0 || jac.current {
		return nil
	}
	if err := p.call(jacobian, &counts.Jacobian, func() error { return p.problem.Jacobian(p.x, jac.user) }); err != nil {
		return err
	}
	jac.gather()
	if q := vec.FirstNotFinite(jac.Values); q >= 0 {
		i := 0
		for int(jac.ColStart[i+1]) <= q {
			i++
		}
		return p.undefined(jacobian, i, int(jac.RowIndex[q]))
	}
	p.scaleJacobian()
	return nil
}

func (p *program) scaleGradient() {
	weight := p.sense * p.objScale
	for j, g := range p.userGradient {
		p.grad[j] = weight * p.unit[j] * g
	}
	for _, j := range p.fixed {
		p.grad[j] = 0
	}
}

// scaleJacobian scales a Jacobian that is in the user's units.
func (p *program) scaleJacobian() {
	jac := &p.jacobian
	for _, i := range p.scaledRows {
		scale := p.rowScale[i]
		row := jac.Values[jac.ColStart[i]:jac.ColStart[i+1]]
		for q := range row {
			row[q] *= scale
		}
	}
	if p.scaledVars {
		for q, j := range jac.RowIndex {
			jac.Values[q] *= p.unit[j]
		}
	}
	jac.current = p.structure.Quadratic
}

// exactHessian computes the Hessian of objWeight·f + yᵀh at the point of the
// last call of differentiate. Entries that are not finite, as that of x^1.5 at
// 0, are left out: any symmetric matrix gives a descent direction once its
// inertia is corrected.
func (p *program) exactHessian(problem HessianProblem, w []float64, objWeight float64, y []float64) error {
	hess := &p.hessian
	if hess.current && objWeight == 1 {
		return nil
	}
	if len(hess.user) == 0 || p.structure.Quadratic && objWeight == 0 {
		p.clearHessian()
		return nil
	}
	p.toUser(p.x, w)
	for i, yi := range y {
		p.lambda[i] = yi * p.rowScale[i]
	}
	err := p.call("the Hessian", &p.watch.counts.Hessian, func() error {
		return problem.Hessian(p.x, objWeight*p.sense*p.objScale, p.lambda, hess.user)
	})
	if errors.Is(err, ErrUndefined) {
		p.clearHessian()
		return nil
	}
	if err != nil {
		return err
	}
	p.loadHessian()
	hess.current = p.structure.Quadratic && objWeight == 1
	return nil
}

// loadHessian turns the user's Hessian values into the scaled matrix.
func (p *program) loadHessian() {
	hess := &p.hessian
	hess.gather()
	dropNotFinite(hess.Values)
	p.loadRankOne()
	if !p.scaledVars {
		return
	}
	for j, unit := range p.unit {
		rows, values := hess.Column(j)
		for q, i := range rows {
			values[q] *= unit * p.unit[i]
		}
	}
}

func (p *program) clearHessian() {
	clear(p.hessian.Values)
	clear(p.weights)
	p.lowRank.Clear()
	p.hessian.current = false
}

func dropNotFinite(values []float64) {
	if vec.Finite(vec.NormInf(values)) {
		return
	}
	for q, v := range values {
		if !vec.Finite(v) {
			values[q] = 0
		}
	}
}
