package nlp

import (
	"cmp"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
)

// Evaluate computes the functions at it.W, and all of it that follows from them.
func (p *Program) Evaluate(it *Iterate) error {
	if err := p.EvaluateFunctions(it); err != nil {
		return err
	}
	p.Derive(it)
	return nil
}

// outsideFault is what Program.Interior finds undefined.
const outsideFault = "the barrier of the rows"

// IsOutside reports whether err, from the last evaluation, is due to Interior.
func (p *Program) IsOutside(err error) bool {
	return IsUndefined(err) && p.Model.Fault.Function == outsideFault
}

// EvaluateFunctions computes it.C and then it.F.
func (p *Program) EvaluateFunctions(it *Iterate) (err error) {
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
	if p.Interior && !p.StrictlyInside(it) {
		return m.Undefined(outsideFault, -1, -1)
	}
	if it.F, err = m.Objective(p.X); err == nil && !vec.Finite(it.F) {
		return m.Undefined(theObjective, -1, -1)
	}
	return err
}

// Derive computes the scaled quantities of it from f, c, w and the gaps.
func (p *Program) Derive(it *Iterate) {
	it.Objective = p.Sense * p.ObjScale * it.F
	s := it.W[p.N:]
	vec.AddScaled(it.H, it.C, -1, p.Rows.Lower) // right for the equations
	vec.Mul(it.H, it.H, p.RowScale)
	for q, i := range p.SlackRow {
		it.H[i] = p.RowScale[i]*it.C[i] - s[q]
	}
	for i, dropped := range p.dropped {
		if dropped {
			it.H[i] = 0
		}
	}
	it.Theta = vec.Norm1(it.H)
	it.Barrier = vec.Dot(p.Bounds.Drift, it.Gap) - vec.SumLog(it.Gap)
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
	if r := p.Presolve; r != nil && r.read && p.Model.Structure.Quadratic {
		copy(jac.User, r.jacobian.User)
	} else if err := p.Model.Jacobian(p.X, jac.User); err != nil {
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

// SameData reports whether a reduced model, whose structure is now st, has the bounds
// that were loaded and, at it, the rows and derivatives that were computed.
func (p *Program) SameData(st *Structure, it *Iterate, infinity Infinity) (bool, error) {
	if st.ValidateValues() != nil || st.Shape() != p.Model.Structure.Shape() {
		return false, nil
	}
	var vars, rows Limits
	vars.Load(st.Lower, st.Upper, p.N, infinity)
	rows.Load(st.RowLower, st.RowUpper, p.M, infinity)
	c, grad, jacobian := make([]float64, p.M), make([]float64, p.N), make([]float64, st.Jacobian.Len())
	p.ToUser(p.X, it.W)
	if err := cmp.Or(p.Model.Constraints(p.X, c), p.Model.Gradient(p.X, grad), p.Model.Jacobian(p.X, jacobian)); err != nil {
		return false, err
	}
	const noise = 1e-9
	givenVars, givenRows := p.Given()
	return slices.EqualFunc(
		slices.Concat(vars.Lower, vars.Upper, rows.Lower, rows.Upper, c, grad, jacobian),
		slices.Concat(givenVars.Lower, givenVars.Upper, givenRows.Lower, givenRows.Upper, it.C, p.userGradient, p.Jacobian.User),
		func(now, then float64) bool {
			return !(math.Abs(now-then) > noise*(1+min(math.Abs(now), math.Abs(then))))
		},
	), nil
}
