package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// goal is what a Newton step aims at. The step solves the linearization of
//
//	objWeight·∇f + Aᵀy − (z − μ·drift)ᵀ∇gap = 0,   h − D·dy = 0,   gap·z = target,
//
// where D is the KKT system's dual diagonal.
type goal struct {
	objWeight float64 // 1, or 0 to leave the objective out
	mu        float64
	target    []float64 // for each bound; nil means mu for all
	h         []float64 // the residual of the rows; nil means that of the iterate
}

// loadMatrix fills the KKT system for a step from s.cur, with dual on the
// diagonal of every row.
func (s *Solver) loadMatrix(objWeight, dual float64) error {
	s.loadDiagonal(dual)
	return s.curvature.load(objWeight)
}

// loadDiagonal sets Σ = z/gap, [WB06] eq. (11), and D.
func (s *Solver) loadDiagonal(dual float64) {
	sigma, z := s.kkt.Sigma, s.cur.z
	clear(sigma)
	for k, j := range s.bounds.index {
		inv := 1 / s.cur.gap[k]
		s.gapInv[k] = inv
		sigma[j] += z[k] * inv
	}
	for _, j := range s.fixed {
		sigma[j] = 1
	}
	// An unused variable would make every matrix singular, and so shift them all.
	for _, j := range s.loose {
		if s.grad[j] == 0 {
			sigma[j] = 1
		}
	}
	vec.Fill(s.kkt.Dual, dual)
}

// newton stores in d the refined Newton step toward g. It reports whether the
// system had to be factored anew.
func (s *Solver) newton(d *direction, g goal) (refactored bool, err error) {
	s.loadRHS(g)
	if refactored, err = s.kkt.Solve(s.watch.ctx, d.u, s.rhs); err == nil {
		s.complete(d, g)
	}
	return refactored, err
}

// estimate is newton without refinement, for a step that is only looked at.
func (s *Solver) estimate(d *direction, g goal) error {
	s.loadRHS(g)
	err := s.kkt.Estimate(d.u, s.rhs)
	if err == nil {
		s.complete(d, g)
	}
	return err
}

// loadRHS writes the right side with z eliminated, [WB06] eq. (13).
func (s *Solver) loadRHS(g goal) {
	rhs, b := s.rhs[:s.primal], &s.bounds
	vec.Combine(rhs, -1, s.rowForce, -g.objWeight, s.grad)
	if g.mu != 0 || g.target != nil {
		count := len(b.index)
		sign, drift, inv := b.sign[:count], b.drift[:count], s.gapInv[:count]
		for k, j := range b.index {
			target := g.mu
			if g.target != nil {
				target = g.target[k]
			}
			rhs[j] += sign[k] * (target*inv[k] - g.mu*drift[k])
		}
	}
	if g.h == nil {
		g.h = s.cur.h
	}
	vec.Scale(s.rhs[s.primal:], -1, g.h)
}

// complete recovers the steps of the gaps and of z from d.w, [WB06] eq. (12),
// and the limits on the step lengths.
func (s *Solver) complete(d *direction, g goal) {
	b, count := &s.bounds, len(s.bounds.index)
	sign, inv, z, dgap, dz := b.sign[:count], s.gapInv[:count], s.cur.z[:count], d.gap[:count], d.z[:count]
	// The fastest relative decrease of a gap and of a z.
	var gapRate, zRate float64
	for k, j := range b.index {
		target := g.mu
		if g.target != nil {
			target = g.target[k]
		}
		step := sign[k] * d.w[j]
		dgap[k] = step
		rate := step * inv[k]
		change := target*inv[k] - z[k]*(1+rate)
		dz[k] = change
		if -rate > gapRate {
			gapRate = -rate
		}
		if -change > zRate*z[k] {
			zRate = -change / z[k]
		}
	}
	d.primalLimit, d.dualLimit = 1/gapRate, 1/zRate
}

// barrierSlope returns the derivative along d of the barrier term of φ.
func (s *Solver) barrierSlope(d *direction) float64 {
	return vec.Dot(s.bounds.drift, d.gap) - vec.Dot(s.gapInv, d.gap)
}

// try evaluates s.trial at the primal point s.cur + alpha·d.
func (s *Solver) try(d *direction, alpha float64) error {
	s.record.trials++
	s.bounds.movePrimal(s.trial, s.cur, d, alpha)
	if err := s.evaluate(s.trial); err != nil {
		return err
	}
	return s.checkInterior()
}

// checkInterior refuses a trial point with a gap that has underflowed.
func (s *Solver) checkInterior() error {
	if math.IsNaN(s.trial.barrier) {
		return s.undefined("the barrier function", -1, -1)
	}
	return nil
}

// moveDual sets the multipliers of s.trial, with step lengths alphaY and alphaZ.
func (s *Solver) moveDual(d *direction, alphaY, alphaZ float64) {
	vec.AddScaled(s.trial.y, s.cur.y, alphaY, d.y)
	vec.AddScaled(s.trial.z, s.cur.z, alphaZ, d.z)
}

// dualSpread is κΣ of [WB06] eq. (16).
const dualSpread = 1e10

// clampDuals keeps each product gap·z of s.trial within a wide factor of mu.
func (s *Solver) clampDuals(mu float64) {
	low, high, z := mu/dualSpread, mu*dualSpread, s.trial.z
	for k, gap := range s.trial.gap {
		if product := gap * z[k]; product < low {
			z[k] = low / gap
		} else if product > high {
			z[k] = high / gap
		}
	}
}

// accept makes s.trial the iterate, and the iterate before it s.trial. If the
// derivatives are undefined there, it leaves all as it was and returns
// ErrUndefined.
func (s *Solver) accept() error {
	err := s.differentiate(s.trial.w)
	if err == nil {
		s.cur, s.trial = s.trial, s.cur
		s.measure()
		return nil
	}
	if isUndefined(err) {
		if err := s.differentiate(s.cur.w); err != nil {
			return err
		}
	}
	return err
}

// advance steps along d to the primal point already in s.trial.
func (s *Solver) advance(d *direction, alpha, alphaZ, mu float64) error {
	s.moveDual(d, alpha, alphaZ)
	s.clampDuals(mu)
	s.record.took(d, alpha, alphaZ, s.kkt.DeltaW)
	return s.accept()
}

// restoreIterate makes a copy of it the iterate.
func (s *Solver) restoreIterate(it *iterate) error {
	s.trial.copyFrom(it)
	return s.accept()
}

// boundaryShare returns τ of [WB06] eq. (8).
func boundaryShare(mu float64) float64 { return min(max(0.99, 1-mu), 1-1e-14) }
