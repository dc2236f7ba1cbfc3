package certificate

import (
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// blurShare of the rows' size at the start is how much rounding and tolerances may hide.
const blurShare = 1e-4

// Horizon is how far out a point that seems to meet the rows can be taken to do so. Far
// enough out every point seems to, because rounding hides any contradiction.
type Horizon struct {
	weights []float64 // of the rows: their first scale
	size    float64   // of the largest row at the start
	kept    []float64
}

// Draw makes h the horizon around the iterate.
func (h *Horizon) Draw(p *nlp.Program, at *newton.Iterates) {
	size := 1.0
	for i, c := range at.Cur.C {
		size = max(size, at.Lagrangian.RowSize[i]+p.RowScale[i]*p.Rows.Violation(i, c))
	}
	*h = Horizon{append(h.weights[:0], p.RowScale...), size, num.Resize(h.kept, p.N)}
}

// Contains reports whether the iterate is as feasible as it seems: its rows' terms have
// not grown much, or its violation is small even with their rounding.
func (h *Horizon) Contains(p *nlp.Program, at *newton.Iterates) bool {
	var blur, size float64
	for i, weight := range h.weights {
		terms := weight * at.Lagrangian.RowSize[i] / p.RowScale[i]
		blur, size = max(blur, weight*p.Rows.Violation(i, at.Cur.C[i])+verdict.Cancelled*terms), max(size, terms)
	}
	return blur <= blurShare*h.size || size <= horizon*h.size
}

// Keep returns the iterate's variables in the user's units, in memory that was set aside for one point.
func (h *Horizon) Keep(p *nlp.Program, at *newton.Iterates) []float64 {
	p.ToUser(h.kept, at.Cur.W)
	return h.kept
}
