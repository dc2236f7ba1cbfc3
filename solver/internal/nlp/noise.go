package nlp

import (
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// NoiseSource is a problem that can tell of errors beyond rounding in its functions.
type NoiseSource interface {
	// Noisy reports whether there were any at the point of the last derivatives.
	Noisy() bool
	// Noise gives their standard deviations at that point, x: of the objective, of each row, and of
	// each derivative of objWeight·f + lambdaᵀc. It calls none of the user's functions.
	Noise(x []float64, objWeight float64, lambda, rows, gradient []float64) (objective float64)
}

// NoiseWidth standard deviations bound an error.
const NoiseWidth = 4

// Noise bounds the errors of the scaled problem at the iterate. All is zero, or empty, unless it is Present.
type Noise struct {
	Present        bool
	Objective      float64
	Rows, Gradient []float64 // of h, and of the Lagrangian's gradient in x

	lambda []float64
}

// MeasureNoise brings p.Noise up to date with it, the point of the derivatives.
func (p *Program) MeasureNoise(it *Iterate) {
	n, source := &p.Noise, p.Model.noise
	if n.Present = source.NoiseSource != nil && source.Noisy(); !n.Present {
		n.Objective, n.Rows, n.Gradient = 0, n.Rows[:0], n.Gradient[:0]
		return
	}
	n.Rows, n.Gradient, n.lambda = num.Resize(n.Rows, p.M), num.Resize(n.Gradient, p.N), num.Resize(n.lambda, p.M)
	clear(n.Rows)
	clear(n.Gradient)
	p.ToUser(p.X, it.W)
	vec.Mul(n.lambda, it.Y, p.RowScale)
	objective := source.Noise(p.X[:source.n], p.Sense*p.ObjScale, n.lambda[:source.m], n.Rows[:source.m], n.Gradient[:source.n])
	n.Objective = NoiseWidth * p.ObjScale * objective
	for i, scale := range p.RowScale {
		n.Rows[i] *= NoiseWidth * scale
	}
	for j, unit := range p.Unit {
		n.Gradient[j] *= NoiseWidth * unit
	}
	for _, j := range p.Fixed {
		n.Gradient[j] = 0
	}
	for _, i := range p.free {
		n.Rows[i] = 0
	}
	num.DropNotFinite(n.Rows)
	num.DropNotFinite(n.Gradient)
}
