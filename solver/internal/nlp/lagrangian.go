package nlp

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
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
	force, largest, w := l.RowForce, l.largest, it.W
	clear(force)
	clear(largest)
	index, values, q := p.Jacobian.RowIndex, p.Jacobian.Values, 0
	for i, end := range p.Jacobian.ColStart[1:] {
		y, size := it.Y[i], 0.0
		for ; q < int(end); q++ {
			j, v := index[q], values[q]
			term := v * y
			force[j] += term
			largest[j] = max(largest[j], math.Float64bits(term)<<1)
			size += math.Abs(v * w[j])
		}
		l.RowSize[i] = size
	}
	for q, i := range p.SlackRow {
		force[p.N+q] = -it.Y[i]
	}
	vec.AddScaled(l.Gradient, p.Grad, 1, force)
	for k, j := range p.Bounds.Index {
		l.Gradient[j] -= p.Bounds.Sign[k] * it.Z[k]
	}
}
