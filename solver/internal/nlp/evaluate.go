package nlp

import (
	"cmp"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Evaluate computes the functions at it.W, and all of it that follows from them.
func (p *Program) Evaluate(it *Iterate) error {
	if err := p.EvaluateFunctions(it); err != nil {
		return err
	}
	p.Derive(it)
	return nil
}

// EvaluateFunctions computes it.C and then it.F.
func (p *Program) EvaluateFunctions(it *Iterate) error {
	if err := p.EvaluateRows(it); err != nil {
		return err
	}
	return p.EvaluateObjective(it)
}

// EvaluateRows computes it.C.
func (p *Program) EvaluateRows(it *Iterate) error {
	m := p.Model
	p.ToUser(p.X, it.W)
	if j := vec.FirstNotFinite(p.X); j >= 0 {
		return m.Undefined("the step", -1, j)
	}
	if err := m.Constraints(p.X, it.C); err != nil {
		return err
	}
	if i := vec.FirstNotFinite(it.C); i >= 0 {
		return m.Undefined(theConstraints, i, -1)
	}
	return nil
}

// EvaluateObjective computes it.F, after EvaluateRows.
func (p *Program) EvaluateObjective(it *Iterate) (err error) {
	if it.F, err = p.Model.Objective(p.X); err == nil && !vec.Finite(it.F) {
		return p.Model.Undefined(theObjective, -1, -1)
	}
	return err
}

// Derive computes the scaled quantities of it from f, c, w and the gaps.
func (p *Program) Derive(it *Iterate) {
	it.Objective, it.Barrier = p.Sense*p.ObjScale*it.F, p.Cones.barrier(it)
	s := it.W[p.N:]
	vec.AddScaled(it.H, it.C, -1, p.Rows.Lower) // right for the equations
	vec.Mul(it.H, it.H, p.RowScale)
	for q, i := range p.SlackRow {
		it.H[i] = p.RowScale[i]*it.C[i] - s[q]
	}
	for _, i := range p.free {
		it.H[i] = 0
	}
	it.Theta = vec.Norm1(it.H)
	it.Barrier += vec.Dot(p.Bounds.Drift, it.Gap) - vec.SumLog(it.Gap)
}

// Differentiate computes the scaled gradient and Jacobian at w.
func (p *Program) Differentiate(w []float64) error {
	p.ToUser(p.X, w)
	if err := p.Model.Gradient(p.X, p.userGradient); err != nil {
		return err
	}
	p.scaleGradient()
	if j := vec.FirstNotFinite(p.Grad); j >= 0 {
		return p.Model.Undefined(theGradient, -1, j)
	}
	jac := &p.Jacobian
	if jac.Constant == p.Epoch {
		return nil
	}
	if err := p.Model.Jacobian(p.X, jac.User); err != nil {
		return err
	}
	jac.Gather()
	if q := vec.FirstNotFinite(jac.Values); q >= 0 {
		i := 0
		for int(jac.ColStart[i+1]) <= q {
			i++
		}
		return p.Model.Undefined(theJacobian, i, int(jac.RowIndex[q]))
	}
	p.scaleJacobian()
	return nil
}

func (p *Program) scaleGradient() {
	weight := p.Sense * p.ObjScale
	if grad := p.Grad[:p.N]; p.ScaledVars {
		vec.Scale(grad, weight, p.Unit)
		vec.Mul(grad, grad, p.userGradient)
	} else {
		vec.Scale(grad, weight, p.userGradient)
	}
	for _, j := range p.Fixed {
		p.Grad[j] = 0
	}
}

// scaleJacobian scales a Jacobian that is in the user's units.
func (p *Program) scaleJacobian() {
	jac := &p.Jacobian
	for _, i := range p.scaledRows {
		scale := p.RowScale[i]
		row := jac.Values[jac.ColStart[i]:jac.ColStart[i+1]]
		for q := range row {
			row[q] *= scale
		}
	}
	if p.ScaledVars {
		for q, j := range jac.RowIndex {
			jac.Values[q] *= p.Unit[j]
		}
	}
	if p.Model.Structure.Quadratic {
		jac.Constant = p.Epoch
	}
}

// Slope returns the largest entry of the gradient of row i, in the user's units.
func (p *Program) Slope(i int) float64 {
	columns, values := p.Jacobian.Column(i)
	var slope float64
	for q, j := range columns {
		slope = max(slope, math.Abs(values[q])/p.Unit[j])
	}
	return slope / p.RowScale[i]
}

// NotDifferentiable reports whether a derivative along one of the fixed variables
// for which among holds is not finite.
func (p *Program) NotDifferentiable(among func(j int32) bool) bool {
	columns := p.Model.Structure.Jacobian.Col
	return slices.ContainsFunc(p.Fixed, func(j int32) bool { return !vec.Finite(p.userGradient[j]) && among(j) }) ||
		slices.ContainsFunc(p.Jacobian.Omitted, func(q int32) bool { return !vec.Finite(p.Jacobian.User[q]) && among(columns[q]) })
}

// SameFunctions reports whether the model still has, at it, the rows and derivatives
// that were computed.
func (p *Program) SameFunctions(it *Iterate) (bool, error) {
	c, grad, jacobian := make([]float64, p.M), make([]float64, p.N), make([]float64, len(p.Jacobian.User))
	p.ToUser(p.X, it.W)
	if err := cmp.Or(p.Model.Constraints(p.X, c), p.Model.Gradient(p.X, grad), p.Model.Jacobian(p.X, jacobian)); err != nil {
		return false, err
	}
	return slices.EqualFunc(slices.Concat(c, grad, jacobian), slices.Concat(it.C, p.userGradient, p.Jacobian.User), func(now, then float64) bool {
		return !(math.Abs(now-then) > num.Reevaluated*(1+min(math.Abs(now), math.Abs(then))))
	}), nil
}
