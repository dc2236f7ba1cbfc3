package solver

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
)

// probe is what the affine-scaling step, left in s.spare, says about μ.
type probe struct {
	mean         float64 // of the products gap·z now
	sigma        float64 // Mehrotra's centring weight
	primal, dual float64 // the longest steps along it
}

// predict takes the Newton step for μ = 0 and sees how far it can shrink the
// products, [M92] section 4.
func (s *Solver) predict() (probe, error) {
	d, it := s.spare, s.cur
	if err := s.estimate(d, goal{objWeight: 1}); err != nil {
		return probe{}, err
	}
	p := probe{mean: it.meanProduct(), sigma: 1}
	p.primal, p.dual = d.steps(1)
	var sum float64
	count := len(it.gap)
	z, dgap, dz := it.z[:count], d.gap[:count], d.z[:count]
	for k, gap := range it.gap {
		sum += (gap + p.primal*dgap[k]) * (z[k] + p.dual*dz[k])
	}
	if ratio := sum / (float64(count) * p.mean); ratio < 1 {
		p.sigma = math.Pow(max(0, ratio), 3)
	}
	return p, nil
}

// correctedGoal aims at mu, less weight times the second-order term that the
// predictor in s.spare leaves in each product.
func (s *Solver) correctedGoal(mu, weight float64) goal {
	dgap, dz := s.spare.gap[:len(s.target)], s.spare.z[:len(s.target)]
	for k := range s.target {
		s.target[k] = mu - weight*dgap[k]*dz[k]
	}
	return goal{objWeight: 1, mu: mu, target: s.target}
}

// The constants of [G96].
const (
	stepAmbition = 0.3 // δα, by how much a corrector tries to lengthen the step
	stepGain     = 0.1 // γ, the share of that which it must achieve
	lowProduct   = 0.1 // βmin
	highProduct  = 10  // βmax
)

// correctedStep leaves in s.step the refined step toward g, which has a target,
// lengthened by up to limit centrality correctors. It reports whether the
// system had to be factored anew, which makes the predictor stale.
func (s *Solver) correctedStep(g goal, limit int) (refactored bool, err error) {
	if err := s.estimate(s.step, g); err != nil {
		return false, err
	}
	if err := s.correctCentrality(g, limit); err != nil {
		return false, err
	}
	change, err := s.kkt.Polish(s.watch.ctx, s.step.u, s.rhs)
	if err == nil && change != kkt.Unchanged {
		s.complete(s.step, g)
	}
	return change == kkt.Refactored, err
}

// correctCentrality applies Gondzio's correctors to s.step: each moves the
// products that a longer step would leave far from μ back toward it. It leaves
// g.target and s.rhs matching s.step.
func (s *Solver) correctCentrality(g goal, limit int) error {
	it, next := s.cur, g
	next.target = s.trial.z // free until the step is taken
	for range limit {
		d := s.step
		primal, dual := d.steps(1)
		if min(primal, dual) > 0.9 {
			break
		}
		farPrimal, farDual := min(1, 1.5*primal+stepAmbition), min(1, 1.5*dual+stepAmbition)
		low, high := lowProduct*g.mu, highProduct*g.mu
		for k, target := range g.target {
			if product := (it.gap[k] + farPrimal*d.gap[k]) * (it.z[k] + farDual*d.z[k]); product < low {
				target += low - product
			} else if product > high {
				target -= min(high, product-high)
			}
			next.target[k] = target
		}
		if err := s.estimate(s.spare, next); err != nil {
			return err
		}
		newPrimal, newDual := s.spare.steps(1)
		if !(newPrimal+newDual >= primal+dual+stepGain*stepAmbition) || !vec.Finite(vec.NormInf(s.spare.u)) ||
			min(newPrimal, newDual) < min(primal, dual) {
			s.loadRHS(g)
			break
		}
		s.step, s.spare = s.spare, s.step
		copy(g.target, next.target)
	}
	return nil
}

// correctorLimit returns how many centrality correctors a factorization is worth.
func (s *Solver) correctorLimit() int {
	return int(min(4, 2+s.kkt.FactorCost()/20))
}

// leastMu returns a μ that is small enough for the stopping test.
func (s *Solver) leastMu() float64 {
	o := &s.options
	tolerance := min(o.Optimal.Error, o.Optimal.Complementarity) / 11
	gap := o.Optimal.Error * s.gapAllowance() / (11 * float64(max(1, len(s.bounds.index))))
	return s.objScale * max(o.MuTarget, min(o.MuMin, tolerance, gap))
}
