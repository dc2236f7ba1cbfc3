package sensitivity

import (
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// This file turns the rates of the conditions into those of the solution.

// boundRate returns the rate of bound k, relative to its carrier, in scaled units.
func (p *perturbation) boundRate(rate conditions, k int) float64 {
	j := int(p.program.Bounds.Index[k])
	if j < p.program.N {
		return rate.bounds[k] / p.program.Unit[j]
	}
	return rate.bounds[k] * p.program.RowScale[p.program.SlackRow[j-p.program.N]]
}

// solve leaves in the system's step the rates of y and of w, less its being carried.
func (p *perturbation) solve(rate conditions) error {
	clear(p.sys.RHS)
	for j, g := range rate.gradient {
		if p.program.Vars.Kind[j] != nlp.Pinned {
			p.sys.RHS[j] = -g * p.program.ObjScale * p.program.Unit[j]
		}
	}
	for k, j := range p.program.Bounds.Index {
		p.sys.RHS[j] += p.at.Cur.Z[k] * p.sys.GapInv[k] * p.boundRate(rate, k)
	}
	for i, c := range rate.rows {
		p.sys.RHS[p.program.Primal+i] = -c * p.program.RowScale[i]
	}
	err := p.sys.KKT.Solve(p.program.Model.Meter.Context(), p.sys.Step.U, p.sys.RHS)
	switch {
	case newton.GaveUp(err) || p.sys.Shift() > 0:
		p.solution.factored = false
		return errNotIsolated
	case err == nil && p.sys.KKT.Shifts().Dual*vec.NormInf(p.sys.Step.Y) > 1e-4*vec.NormInf(p.sys.RHS):
		return errInconsistent // δc, and not the step, has met the rows
	}
	return err
}

// derivative returns the whole derivative, in the user's units.
func (p *perturbation) derivative(rate conditions) nlp.Point {
	d := p.sys.Step
	out := nlp.Point{X: make([]float64, p.program.N), Lambda: make([]float64, p.program.M), ZLower: make([]float64, p.program.N), ZUpper: make([]float64, p.program.N)}
	for j, unit := range p.program.Unit {
		out.X[j] = d.W[j] * unit
	}
	for i, y := range d.Y {
		out.Lambda[i] = y * p.program.RowScale[i] / p.program.ObjScale
	}
	for k, j := range p.program.Bounds.Index[:p.program.Bounds.Variable] { // gap·z stays
		sign := p.program.Bounds.Sign[k]
		dz := -p.at.Cur.Z[k] * p.sys.GapInv[k] * sign * (d.W[j] - p.boundRate(rate, k))
		out.BoundMultipliers(sign)[j] = dz / (p.program.ObjScale * p.program.Unit[j])
	}
	if len(p.program.Fixed) > 0 {
		p.fixedMultipliers(&out, rate.gradient)
	}
	vec.AddScaled(out.X, out.X, 1, rate.x)
	return out
}

// fixedMultipliers differentiates the multipliers of the fixed variables. Their
// rows are not in the KKT matrix, so it goes back to the user's values. force
// holds the rate of the Lagrangian's gradient, and gains the effect of out.
func (p *perturbation) fixedMultipliers(out *nlp.Point, force []float64) {
	jacobian := p.program.Model.Structure.Jacobian
	for _, q := range p.program.Jacobian.Omitted {
		force[jacobian.Col[q]] += p.program.Jacobian.User[q] * out.Lambda[jacobian.Row[q]]
	}
	h := p.sys.Hessian
	pattern, _ := h.Pattern()
	for _, q := range h.Lower.Omitted {
		if i, j, v := pattern.Row[q], pattern.Col[q], h.Lower.User[q]/p.program.ObjScale; vec.Finite(v) {
			force[i] += v * out.X[j]
			force[j] += v * out.X[i]
		}
	}
	rankOne := *h.RankOne
	rankOne.Values = h.UserVectors()
	for t, weight := range h.Weights {
		rows, a := rankOne.Column(t)
		var dot float64
		for q, j := range rows {
			dot += a[q] * out.X[j]
		}
		for q, j := range rows {
			force[j] += weight / p.program.ObjScale * dot * a[q]
		}
	}
	for _, j := range p.program.Fixed {
		num.DropNotFinite(force[j : j+1])
		if p.point.ZUpper[j] > 0 {
			out.ZUpper[j] = -force[j]
		} else {
			out.ZLower[j] = force[j]
		}
	}
}
