package corpus

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/solver"
)

// What a solution must meet, relative to the terms of each residual or to 1.
const (
	maxViolation = 1e-6
	maxError     = 1e-5
)

// IsKKTPoint checks a point without the solver's own test.
func IsKKTPoint(p solver.Problem, at solver.Point) bool {
	st := p.Structure()
	gradient, rows, jacobian := make([]float64, len(at.X)), make([]float64, len(at.Lambda)), make([]float64, st.Jacobian.Len())
	f, err := p.Objective(at.X)
	if errors.Join(err, p.Gradient(at.X, gradient), p.Constraints(at.X, rows), p.Jacobian(at.X, jacobian)) != nil {
		return false
	}
	var violation, product, dual float64
	// The multiplier of a lower bound is negative, and that of an upper one positive.
	bounded := func(lower, upper []float64, i int, value, size, multiplier float64) {
		below, above := math.Inf(1), math.Inf(1)
		if lower != nil {
			below = value - lower[i]
		}
		if upper != nil {
			above = upper[i] - value
		}
		violation = max(violation, -min(below, above)/max(1, math.Abs(value), size))
		if multiplier < 0 {
			above = below
		}
		// A multiplier on the side without a bound is an error of its own size.
		product = max(product, math.Abs(multiplier)*min(above, max(1, math.Abs(value))))
	}
	force, sizes := 1.0, make([]float64, len(rows))
	for j, x := range at.X {
		if st.Maximize {
			gradient[j] = -gradient[j]
		}
		force = max(force, math.Abs(gradient[j]))
		gradient[j] += at.ZUpper[j] - at.ZLower[j]
		bounded(st.Lower, st.Upper, j, x, 0, at.ZUpper[j]-at.ZLower[j])
	}
	for k, v := range jacobian {
		i, j := st.Jacobian.Row[k], st.Jacobian.Col[k]
		gradient[j] += at.Lambda[i] * v
		force, sizes[i] = max(force, math.Abs(at.Lambda[i]*v)), max(sizes[i], math.Abs(v*at.X[j]))
	}
	for i, c := range rows {
		bounded(st.RowLower, st.RowUpper, i, c, sizes[i], at.Lambda[i])
	}
	for _, g := range gradient {
		dual = max(dual, math.Abs(g))
	}
	return violation <= maxViolation && dual <= maxError*force && product <= maxError*max(force, math.Abs(f))
}
