package nlp

import (
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Iterate is a primal-dual point of the scaled problem, with its function values.
type Iterate struct {
	W, Y, Z []float64
	// Gap is carried beside W because w − bound cannot resolve a gap below the
	// rounding of the bound. This is what lets bounds hold without relaxation.
	Gap []float64
	// ConeGap and ConeZ have an entry for each of the cones'. Derive sets the first from W.
	ConeGap, ConeZ []float64

	F float64   // the user's objective
	C []float64 // the user's rows
	H []float64 // the scaled residuals of the rows

	Objective float64 // the scaled objective
	Theta     float64 // ‖h‖₁
	Barrier   float64 // Σ drift·gap − log gap

	degree  int       // bounds and cones
	storage []float64 // backs all the vectors
}

// NewIterate returns an iterate of zeros.
func (p *Program) NewIterate() *Iterate {
	count := len(p.Bounds.Index)
	storage := make([]float64, p.Primal+3*p.M+2*count+2*len(p.Cones.Index))
	it := &Iterate{degree: p.Degree(), storage: storage}
	it.ConeGap, it.ConeZ = num.Carve(&storage, len(p.Cones.Index)), num.Carve(&storage, len(p.Cones.Index))
	it.W, it.Y = num.Carve(&storage, p.Primal), num.Carve(&storage, p.M)
	it.Z, it.Gap = num.Carve(&storage, count), num.Carve(&storage, count)
	it.C, it.H = num.Carve(&storage, p.M), num.Carve(&storage, p.M)
	return it
}

// CopyFrom makes it equal to src.
func (it *Iterate) CopyFrom(src *Iterate) {
	copy(it.storage, src.storage)
	it.F, it.Objective, it.Theta, it.Barrier = src.F, src.Objective, src.Theta, src.Barrier
}

// Phi returns the barrier function, [WB06] eq. (3).
func (it *Iterate) Phi(mu float64) float64 { return it.Objective + mu*it.Barrier }

// MeanProduct returns the mean of gap·z, or 0 without bounds and cones.
func (it *Iterate) MeanProduct() float64 {
	return (vec.Dot(it.Gap, it.Z) + vec.Dot(it.ConeGap, it.ConeZ)) / float64(max(1, it.degree))
}
