//go:build cgo

package main

import (
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver"
)

// violations are the caller's memory. Those that are NULL are nil.
type violations struct {
	lowerProducts, upperProducts, gradient, rows, rowProducts []float64
}

// scales are the factors of the solver's problem, or ones. That of the objective
// is negative when it is maximized.
type scales struct {
	objective       float64
	variables, rows []float64
}

// currentPoint returns the iterate that the intermediate callback is looking at,
// unscaled, and the scales that the caller wants it in.
func (p *problem) currentPoint(scaled bool) (at solver.Point, s scales, err error) {
	if p.current == nil {
		return at, s, errors.New("there is an iterate only within the intermediate callback")
	}
	p.current.Point(&at)
	s = scales{1, slices.Repeat([]float64{1}, p.n), slices.Repeat([]float64{1}, p.m)}
	if scaled {
		s.objective = math.Copysign(p.current.Scales(s.variables, s.rows), p.options.ObjectiveScale)
	}
	return p.inCallerSense(at), s, nil
}

// ofValues scales x or the rows.
func ofValues(values, scale []float64) {
	for k := range values {
		values[k] *= scale[k]
	}
}

// ofSlopes scales derivatives of the objective by x or by the rows, as
// multipliers are.
func (s scales) ofSlopes(values, scale []float64) {
	for k := range values {
		values[k] *= s.objective / scale[k]
	}
}

func (p *problem) storeIterate(dst arrays, scaled bool) error {
	at, s, err := p.currentPoint(scaled)
	if err != nil {
		return err
	}
	dst.store(at)
	if dst.g != nil {
		err = p.Constraints(at.X, dst.g)
	}
	ofValues(dst.x, s.variables)
	ofValues(dst.g, s.rows)
	s.ofSlopes(dst.zLower, s.variables)
	s.ofSlopes(dst.zUpper, s.variables)
	s.ofSlopes(dst.lambda, s.rows)
	return err
}

func (p *problem) storeViolations(dst violations, scaled bool) error {
	at, s, err := p.currentPoint(scaled)
	if err != nil {
		return err
	}
	p.boundProducts(at, dst.lowerProducts, dst.upperProducts)
	err = errors.Join(p.lagrangianGradient(at, dst.gradient), p.rowResiduals(at, dst.rows, dst.rowProducts))
	vec.Scale(dst.lowerProducts, s.objective, dst.lowerProducts)
	vec.Scale(dst.upperProducts, s.objective, dst.upperProducts)
	vec.Scale(dst.rowProducts, math.Abs(s.objective), dst.rowProducts)
	s.ofSlopes(dst.gradient, s.variables)
	ofValues(dst.rows, s.rows)
	return err
}

// gaps returns the distances of a value from its bounds, with 0 for an absent one.
func (p *problem) gaps(value, lower, upper float64) (below, above float64) {
	if lower > p.options.LowerInfinity {
		below = value - lower
	}
	if upper < p.options.UpperInfinity {
		above = upper - value
	}
	return below, above
}

// boundProducts stores each bound's multiplier times its distance. Here and
// below, a destination may be nil.
func (p *problem) boundProducts(at solver.Point, lower, upper []float64) {
	for j, x := range at.X {
		below, above := p.gaps(x, p.structure.Lower[j], p.structure.Upper[j])
		if lower != nil {
			lower[j] = below * at.ZLower[j]
		}
		if upper != nil {
			upper[j] = above * at.ZUpper[j]
		}
	}
}

// lagrangianGradient stores ∇f + Jᵀλ − zL + zU.
func (p *problem) lagrangianGradient(at solver.Point, grad []float64) error {
	if grad == nil {
		return nil
	}
	pattern, values := p.structure.Jacobian, make([]float64, p.structure.Jacobian.Len())
	if err := errors.Join(p.derivatives.Gradient(at.X, grad), p.derivatives.Jacobian(at.X, values)); err != nil {
		return err
	}
	for k, v := range values {
		grad[pattern.Col[k]] += v * at.Lambda[pattern.Row[k]]
	}
	for j := range grad {
		grad[j] += at.ZUpper[j] - at.ZLower[j]
	}
	return nil
}

// rowResiduals stores each row's violation, and its multiplier times its
// distance from the bound that the multiplier's sign points at.
func (p *problem) rowResiduals(at solver.Point, violation, product []float64) error {
	if violation == nil && product == nil {
		return nil
	}
	rows := make([]float64, p.m)
	if err := p.Constraints(at.X, rows); err != nil {
		return err
	}
	for i, lambda := range p.inCallerSense(at).Lambda {
		below, above := p.gaps(rows[i], p.structure.RowLower[i], p.structure.RowUpper[i])
		if violation != nil {
			violation[i] = max(0, -below, -above)
		}
		if product != nil {
			product[i] = below*max(0, -lambda) + above*max(0, lambda)
		}
	}
	return nil
}
