package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// warmStart gives s.cur the multipliers of from, estimates those it lacks, and
// takes μ from how far the point is from optimal.
func (s *Solver) warmStart(from *Point) error {
	it, b := s.cur, &s.bounds
	for k, j := range b.index[:b.variable] {
		it.z[k] = 0
		if given := from.boundMultipliers(b.sign[k]); len(given) > 0 {
			it.z[k] = given[j] * s.objScale * s.unit[j]
		}
	}
	clear(it.z[b.variable:])
	for i, lambda := range from.Lambda {
		it.y[i] = lambda * s.objScale / s.rowScale[i]
	}
	s.measure()
	if len(from.Lambda) == 0 && s.m > 0 {
		if err := s.estimateActiveMultipliers(); err != nil {
			return err
		}
	}
	// The other bounds take up what is left of the Lagrangian's gradient.
	for k, j := range b.index {
		if k >= b.variable || len(from.boundMultipliers(b.sign[k])) == 0 {
			if z := b.sign[k] * s.stationarity[j]; k >= b.variable || z > it.gap[k] {
				it.z[k] = z
			}
		}
		it.z[k] = max(it.z[k], s.options.WarmPush*s.objScale/max(1, it.gap[k]))
	}
	s.measure()
	if s.quality.meets(s.options.Optimal) {
		s.mu = max(s.leastMu(), it.meanProduct())
		return nil
	}
	return s.recentre()
}

func (p *Point) boundMultipliers(sign float64) []float64 {
	if sign > 0 {
		return p.ZLower
	}
	return p.ZUpper
}

// warmMu, times the square of the residual of a warm start, is its first μ.
const warmMu = 1e-2

// recentre picks μ to match the residuals of a warm start, and raises each
// product gap·z to it by way of the smaller factor. Without that, a bound that
// must change sides would block the steps.
func (s *Solver) recentre() error {
	it, b := s.trial, &s.bounds
	it.copyFrom(s.cur)
	residual := max(vec.NormInf(it.h), vec.NormInf(s.stationarity))
	s.mu = max(s.leastMu(), min(s.options.MuInit, max(warmMu*residual*min(1, residual), it.meanProduct())))
	root := math.Sqrt(s.mu)
	for k := range b.index {
		if gap := min(s.mu/max(it.z[k], root), b.width(k)/4); gap > it.gap[k] {
			b.setGap(it, k, gap)
		}
	}
	for k, gap := range it.gap {
		it.z[k] = max(it.z[k], s.mu/gap)
	}
	err := s.evaluate(it)
	if err == nil {
		err = s.accept()
	}
	if isUndefined(err) {
		return nil // stay at the given point
	}
	return err
}
