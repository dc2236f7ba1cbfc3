package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// firstSoftness, divided by the number of rows, is the first κ: small errors
	// in many rows add up to a large one in x.
	firstSoftness = 1e-2
	stiffening    = 10 // the factor by which κ falls
	// leastPenaltyScale is the κμ below which rounding swamps a penalty.
	leastPenaltyScale = 1e-22
	// largestViolationRise is the factor by which one step may raise a violation that is
	// not small.
	largestViolationRise = 10
	// A violation above softViolation·μ stiffens the penalty. One above
	// holdViolation·μ also keeps μ as it is, for up to holdLimit subproblems.
	softViolation = 10
	holdViolation = 100
	holdLimit     = 6
	// exhaustionLimit is how many subproblems are solved for the least μ.
	exhaustionLimit = 12
)

// penalty sets the strength of the terms that stand in for rows. Their
// parameter is κμ, and a quadratic one leaves a row violated by κμ·y.
type penalty struct {
	softness  float64 // κ
	tolerated float64 // the violation above which a rise shows the penalty too weak
	last      float64 // the violation of the last iterate
	exhausted bool    // the last step found nothing left to do for this μ
	idle      int     // subproblems solved since μ last fell
}

func newPenalty(h []float64) penalty {
	violation := vec.NormInf(h)
	return penalty{softness: firstSoftness / float64(max(1, len(h))), tolerated: max(1, violation), last: violation}
}

// refuses reports whether a trial point is so far from feasible that the
// penalty function may be falling without bound.
func (p *penalty) refuses(violation float64) bool {
	return violation > largestViolationRise*max(p.tolerated, p.last)
}

// watch stiffens a penalty that lets the violation grow.
func (p *penalty) watch(violation float64) {
	if violation > max(p.tolerated, p.last) {
		p.softness = max(leastPenaltyScale, p.softness/stiffening)
	}
	p.last = violation
}

// tighten follows a solved subproblem. While the violation is large beside μ it
// stiffens the penalty, since the barrier's room is needed to move, and else it
// lowers μ to next. It gives up when no stiffness helps.
func (p *penalty) tighten(s *Solver, violation, next float64) error {
	p.exhausted = false
	next = max(next, s.leastMu())
	if next == s.mu || violation > softViolation*s.mu {
		p.softness /= stiffening
		if violation > holdViolation*s.mu && p.idle < holdLimit {
			next = s.mu
		}
	}
	if p.idle++; next < s.mu {
		p.idle = 0
	}
	s.mu = next
	if p.idle > exhaustionLimit || p.softness*s.mu < leastPenaltyScale {
		return errNoStep
	}
	return nil
}

// centringError is barrierError without the rows, and with the first count bounds.
func (s *Solver) centringError(mu float64, count int) float64 {
	const largestMean = 100
	it := s.cur
	var products float64
	for k, gap := range it.gap[:count] {
		raise(&products, math.Abs(gap*it.z[k]-mu))
	}
	scale := max(1, (vec.Norm1(it.z)+vec.Norm1(it.y))/(largestMean*float64(max(1, len(it.z)+s.m))))
	return max(vec.NormInf(s.stationarity)-driftWeight*mu, products) / scale
}
