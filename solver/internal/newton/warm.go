package newton

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// WarmStart gives Cur the multipliers of from, estimates those it lacks, and
// returns a μ that fits how far the point is from optimal. Each z is at least push.
func (sys *System) WarmStart(from *nlp.Point, push, largestMu float64) (mu float64, err error) {
	it, b := sys.at.Cur, &sys.p.Bounds
	for k, j := range b.Index[:b.Variable] {
		it.Z[k] = 0
		if given := from.BoundMultipliers(b.Sign[k]); len(given) > 0 {
			it.Z[k] = given[j] * sys.p.ObjScale * sys.p.Unit[j]
		}
	}
	clear(it.Z[b.Variable:])
	clear(it.ConeZ)
	for i, lambda := range from.Lambda {
		it.Y[i] = lambda * sys.p.ObjScale / sys.p.RowScale[i]
	}
	sys.at.Measure()
	if len(from.Lambda) == 0 && sys.p.M > 0 {
		if err := sys.estimateActiveMultipliers(); err != nil {
			return 0, err
		}
	}
	// The other bounds take up what is left of the Lagrangian's gradient.
	for k, j := range b.Index {
		if k >= b.Variable || len(from.BoundMultipliers(b.Sign[k])) == 0 {
			if z := b.Sign[k] * sys.at.Lagrangian.Gradient[j]; k >= b.Variable || z > it.Gap[k] {
				it.Z[k] = z
			}
		}
		it.Z[k] = max(it.Z[k], push*sys.p.ObjScale/max(1, it.Gap[k]))
	}
	sys.p.Cones.FollowRows(it)
	sys.p.Cones.RaiseMultipliers(it, push*sys.p.ObjScale)
	sys.at.Measure()
	if sys.at.Optimal() {
		return max(sys.at.LeastMu(), it.MeanProduct()), nil
	}
	return sys.at.Recentre(largestMu)
}

// warmMu, times the square of the residual of a warm start, is its first μ.
const warmMu = 1e-2

// Recentre returns a μ, at most largestMu, that matches the residuals of Cur, and
// raises each product gap·z to it by way of the smaller factor. Without that, a
// bound that must change sides would block the steps.
func (at *Iterates) Recentre(largestMu float64) (mu float64, err error) {
	it, b := at.Trial, &at.p.Bounds
	it.CopyFrom(at.Cur)
	residual := max(vec.NormInf(it.H), vec.NormInf(at.Lagrangian.Gradient))
	mu = max(at.LeastMu(), min(largestMu, max(warmMu*residual*min(1, residual), it.MeanProduct())))
	root := math.Sqrt(mu)
	for k := range b.Index {
		if gap := min(mu/max(it.Z[k], root), b.Width(k)/2); gap > it.Gap[k] {
			b.SetGap(it, k, gap)
		}
	}
	for k, gap := range it.Gap {
		it.Z[k] = max(it.Z[k], mu/gap)
	}
	recentreCones(&at.p.Cones, it, mu)
	if n := at.p.N; slices.Equal(it.W[:n], at.Cur.W[:n]) { // the functions are as they were
		at.p.Derive(it)
		at.Cur, at.Trial = it, at.Cur
		at.Measure()
		return mu, nil
	}
	if err := at.Jump(); !nlp.IsUndefined(err) {
		return mu, err
	}
	return mu, nil // stay at the given point
}
