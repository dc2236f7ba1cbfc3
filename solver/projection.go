package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// largestFirstMultiplier is λmax of [WB06] section 3.6.
	largestFirstMultiplier = 1e3
	// projectionShift is the δc of a projection, in case A lacks full rank.
	projectionShift = 1e-10
)

// factorProjection factors [W + Σ, Aᵀ; A, 0] for the Σ in the KKT system.
func (s *Solver) factorProjection() error {
	clear(s.kkt.Dual)
	_, err := s.kkt.FactorShifted(s.watch.ctx, 0, projectionShift)
	return err
}

// projectGradient splits −g into (W + Σ)·w, with A·w = 0, and Aᵀy, and leaves
// the parts in s.step.
func (s *Solver) projectGradient(g []float64) error {
	vec.Scale(s.rhs[:s.primal], -1, g)
	clear(s.rhs[s.primal:])
	return s.kkt.Estimate(s.step.u, s.rhs)
}

// estimateMultipliers sets y to minimize the gradient of the Lagrangian,
// [WB06] eq. (36), or to zero if that is larger than limit.
func (s *Solver) estimateMultipliers(limit float64) error {
	if vec.NormInf(s.cur.y) > 0 {
		clear(s.cur.y)
		s.measure()
	}
	vec.Fill(s.kkt.Sigma, 1)
	return s.fitMultipliers(limit)
}

// estimateActiveMultipliers is estimateMultipliers for a point near a
// solution: a variable counts for less the nearer it is to a bound, whose
// multiplier can make up for it.
func (s *Solver) estimateActiveMultipliers() error {
	vec.Fill(s.kkt.Sigma, 1)
	for k, j := range s.bounds.index {
		s.kkt.Sigma[j] += 1 / s.cur.gap[k]
	}
	return s.fitMultipliers(math.MaxFloat64)
}

// fitMultipliers finds y by least squares with the weights 1/Σ.
func (s *Solver) fitMultipliers(limit float64) error {
	if s.m == 0 || vec.NormInf(s.stationarity) == 0 {
		return nil
	}
	s.clearHessian()
	if err := s.factorProjection(); err != nil {
		return err
	}
	if err := s.projectGradient(s.stationarity); err != nil {
		return err
	}
	if vec.NormInf(s.step.y) <= limit {
		copy(s.cur.y, s.step.y)
		s.measure()
	}
	return nil
}
