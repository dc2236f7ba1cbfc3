package newton

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// BarrierError returns E_μ of [WB06] eq. (5), for the scaled problem.
func (at *Iterates) BarrierError(mu float64) float64 {
	return max(at.DualError(mu, len(at.Cur.Gap)), vec.NormInf(at.Cur.H)-vec.NormInf(at.p.Noise.Rows))
}

// DualError returns the terms of E_μ that hold multipliers: stationarity, and
// complementarity at the first count bounds.
func (at *Iterates) DualError(mu float64, count int) float64 {
	const largestMean = 100 // s_max
	it := at.Cur
	products, _ := at.coneErrors(mu)
	for k, gap := range it.Gap[:count] {
		num.Raise(&products, math.Abs(gap*it.Z[k]-mu))
	}
	zSum, bounds := vec.Norm1(it.Z)+vec.Norm1(it.ConeZ), float64(max(1, len(it.Z)+len(it.ConeZ)))
	dualScale := max(1, (zSum+vec.Norm1(it.Y))/(largestMean*(bounds+float64(at.p.M))))
	dual := max(0, vec.NormInf(at.Lagrangian.Gradient)-nlp.DriftWeight*mu-vec.NormInf(at.p.Noise.Gradient))
	return max(dual/dualScale, products/max(1, zSum/(largestMean*bounds)))
}

// MeanError returns the sum of the mean magnitudes of the three residuals of
// the barrier problem: a smoother measure of progress than BarrierError.
func (at *Iterates) MeanError(mu float64) float64 {
	it := at.Cur
	_, products := at.coneErrors(mu)
	if mu == 0 {
		products += vec.Dot(it.Gap, it.Z)
	} else {
		for k, gap := range it.Gap {
			products += math.Abs(gap*it.Z[k] - mu)
		}
	}
	return vec.Norm1(at.Lagrangian.Gradient)/float64(max(1, at.p.Primal)) + it.Theta/float64(max(1, at.p.M)) +
		products/float64(max(1, at.p.Degree()))
}

// Violation returns θ less its noise, so that rounding decides nothing.
func (at *Iterates) Violation(it *nlp.Iterate) float64 { return max(0, it.Theta-at.ThetaNoise) }
