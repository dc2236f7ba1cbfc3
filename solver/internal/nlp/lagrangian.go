package nlp

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// Lagrangian holds the gradient of the Lagrangian at an iterate, with the sizes
// of its terms.
type Lagrangian struct {
	Gradient []float64
	RowForce []float64 // its part Aᵀy
	RowSize  []float64 // Σ|Aᵢⱼ·wⱼ|, for each row

	largest []uint64 // see LargestForce; as bits without the sign, which compare fastest
}

// NewLagrangian returns a Lagrangian of zeros.
func (p *Program) NewLagrangian() Lagrangian {
	return Lagrangian{make([]float64, p.Primal), make([]float64, p.Primal), make([]float64, p.M), make([]uint64, p.N)}
}

// LargestForce returns the largest |yᵢ·Aᵢⱼ| of variable j.
func (l *Lagrangian) LargestForce(j int) float64 { return math.Float64frombits(l.largest[j] >> 1) }

// Accumulate computes l at it, the point of the derivatives, in one pass over
// the Jacobian.
func (p *Program) Accumulate(l *Lagrangian, it *Iterate) {
	force, b := l.RowForce, &p.Bounds
	clear(force)
	clear(l.largest)
	accumulateRows(p.Jacobian.Matrix, it.W, it.Y, force, l.RowSize, l.largest)
	for q, i := range p.SlackRow {
		force[p.N+q] = -it.Y[i]
	}
	gradient, sign, z := l.Gradient, b.Sign[:len(b.Index)], it.Z[:len(b.Index)]
	vec.AddScaled(gradient, p.Grad, 1, force)
	for k, j := range b.Index {
		gradient[j] -= sign[k] * z[k]
	}
	p.Cones.Scatter(gradient, -1, it.ConeZ)
}

// accumulateRows is apart, and its slices of one length, so that the inner loop
// fits in the registers.
func accumulateRows(jacobian *sparse.Matrix, w, y, force, size []float64, largest []uint64) {
	force, w = force[:len(largest)], w[:len(largest)]
	index, values, q := jacobian.RowIndex, jacobian.Values, uint(0)
	for i, end := range jacobian.ColStart[1:] {
		yi, sum, index := y[i], 0.0, index[:end]
		for values := values[:len(index)]; q < uint(len(index)); q++ {
			j, v := index[q], values[q]
			term := v * yi
			force[j] += term
			largest[j] = max(largest[j], math.Float64bits(term)<<1)
			sum += math.Abs(v * w[j])
		}
		size[i] = sum
	}
}
