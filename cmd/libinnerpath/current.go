//go:build cgo

package main

import (
	"errors"

	"github.com/innerpath/innerpath/solver"
)

// violations are the caller's memory. Those that are NULL are nil.
type violations struct {
	lowerProducts, upperProducts, gradient, rows, rowProducts []float64
}

// currentPoint returns the iterate that the intermediate callback is looking at.
func (p *problem) currentPoint(scaled bool) (at solver.Point, err error) {
	switch {
	case p.current == nil:
		return at, errors.New("there is an iterate only within the intermediate callback")
	case scaled:
		return at, errors.New("the iterate is available only unscaled")
	}
	p.current.Point(&at)
	return p.inCallerSense(at), nil
}

func (p *problem) storeIterate(dst arrays, scaled bool) error {
	at, err := p.currentPoint(scaled)
	if err != nil {
		return err
	}
	dst.store(at)
	if dst.g == nil {
		return nil
	}
	return p.Constraints(at.X, dst.g)
}

func (p *problem) storeViolations(dst violations, scaled bool) error {
	at, err := p.currentPoint(scaled)
	if err != nil {
		return err
	}
	p.boundProducts(at, dst.lowerProducts, dst.upperProducts)
	return errors.Join(p.lagrangianGradient(at, dst.gradient), p.rowResiduals(at, dst.rows, dst.rowProducts))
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
