package nlp

import (
	"cmp"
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
	if p.Jacobian.places == nil && len(p.Jacobian.Omitted) == 0 {
		t.Gradients = p.Jacobian.Clone()
		for i, scale := range p.RowScale {
			columns, values := t.Gradients.Column(i)
			for q, j := range columns {
				values[q] /= scale * p.Unit[j]
			}
		}
		return t, nil
	}
	return t, t.setGradients(p.Model.Structure.Jacobian, p.Jacobian.User)
}

// TangentAt evaluates that at x.
func (m *Model) TangentAt(x []float64) (*Tangent, error) {
	t, values := &Tangent{X: slices.Clone(x), C: make([]float64, len(m.Rows.Kind))}, make([]float64, m.Structure.Jacobian.Len())
	if err := cmp.Or(m.Constraints(x, t.C), m.Jacobian(x, values)); err != nil {
		return nil, err
	}
	if i := vec.FirstNotFinite(t.C); i >= 0 {
		return nil, m.Undefined(theConstraints, i, -1)
	}
	for q, j := range m.Structure.Jacobian.Col {
		if !vec.Finite(values[q]) && m.Vars.Kind[j] != Pinned {
			return nil, m.Undefined(theJacobian, int(m.Structure.Jacobian.Row[q]), int(j))
		}
	}
	return t, t.setGradients(m.Structure.Jacobian, values)
}

func (t *Tangent) setGradients(pattern sparse.Pattern, values []float64) (err error) {
	if t.Gradients, err = sparse.New(len(t.X), len(t.C), sparse.Pattern{Row: pattern.Col, Col: pattern.Row}, values); err == nil {
		num.DropNotFinite(t.Gradients.Values) // a row need not be differentiable along a fixed variable
	}
	return err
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
