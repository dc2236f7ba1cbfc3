package nlp

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

// Tangent is the linearization of the rows at a point, in the user's units and
// with the fixed variables.
type Tangent struct {
	X, C      []float64
	Gradients *sparse.Matrix // column i is the gradient of row i
}

// Tangent returns that at it, the point of the derivatives.
func (p *Program) Tangent(it *Iterate) (*Tangent, error) {
	t := &Tangent{X: make([]float64, p.N), C: slices.Clone(it.C)}
	p.ToUser(t.X, it.W)
	if p.Jacobian.Slot == nil && len(p.Jacobian.Omitted) == 0 {
		t.Gradients = p.Jacobian.Clone()
		for i, scale := range p.RowScale {
			columns, values := t.Gradients.Column(i)
			for q, j := range columns {
				values[q] /= scale * p.Unit[j]
			}
		}
		return t, nil
	}
	pattern := p.Model.Structure.Jacobian
	var err error
	if t.Gradients, err = sparse.New(p.N, p.M, sparse.Pattern{Row: pattern.Col, Col: pattern.Row}, p.Jacobian.User); err != nil {
		return nil, err
	}
	num.DropNotFinite(t.Gradients.Values) // a row need not be differentiable along a fixed variable
	return t, nil
}

// Row returns the derivative of row i along d, and the sum of its terms' sizes.
func (t *Tangent) Row(i int, d []float64) (slope, size float64) {
	columns, values := t.Gradients.Column(i)
	for q, j := range columns {
		term := values[q] * d[j]
		slope, size = slope+term, size+math.Abs(term)
	}
	return slope, size
}

// Held returns the bound of item i on which a multiplier of the given sign
// rests: the upper for a positive one.
func (l *Limits) Held(i int, multiplier float64) float64 { return l.Side(i, -multiplier) }

// Stops reports whether item i has a bound in the given direction.
func (l *Limits) Stops(i int, direction float64) bool {
	return direction != 0 && vec.Finite(l.Held(i, direction))
}

// Violation returns by how much v misses the bounds of item i.
func (l *Limits) Violation(i int, v float64) float64 {
	if nearest := l.Clamp(i, v); nearest != v {
		return math.Abs(v - nearest)
	}
	return 0
}
