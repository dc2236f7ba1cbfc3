package method

import (
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
)

const (
	// firstKappa, divided by the number of rows, is the first κ: small errors
	// in many rows add up to a large one in x.
	firstKappa = 1e-2
	stiffening = 10 // the factor by which κ falls
	// leastPenaltyScale is the κμ below which rounding swamps a penalty.
	leastPenaltyScale = 1e-22
	// largestViolationRise is the factor by which one step may raise a violation that is
	// not small.
	largestViolationRise = 10
	// A violation above softViolation·μ stiffens the penalty.
	softViolation = 10
	// exhaustionLimit is how many subproblems are solved for the least μ.
	exhaustionLimit = 12
)

// penalty sets the strength of the terms that stand in for rows. Their
// parameter is κμ, and a quadratic one leaves a row violated by κμ·y.
type penalty struct {
	kappa     float64
	tolerated float64 // the violation above which a rise shows the penalty too weak
	last      float64 // the violation of the last iterate
	exhausted bool    // the last step found nothing left to do for this μ
	idle      int     // subproblems solved since μ last fell
}

func newPenalty(h []float64) penalty {
	violation := vec.NormInf(h)
	return penalty{kappa: firstKappa / float64(max(1, len(h))), tolerated: max(1, violation), last: violation}
}

// refuses reports whether a trial point is so far from feasible that the
// penalty function may be falling without bound.
func (p *penalty) refuses(violation float64) bool {
	return violation > largestViolationRise*max(p.tolerated, p.last)
}

// restrain stiffens a penalty that lets the violation grow.
func (p *penalty) restrain(violation float64) {
	if violation > max(p.tolerated, p.last) {
		p.kappa = max(leastPenaltyScale, p.kappa/stiffening)
	}
	p.last = violation
}

// tighten follows a solved subproblem. It lowers μ to next, which it returns, and
// stiffens the penalty if the violation is large beside μ. It gives up when no stiffness helps.
func (p *penalty) tighten(mu, leastMu, violation, next float64) (float64, error) {
	p.exhausted = false
	next = max(next, leastMu)
	if next == mu || violation > softViolation*mu {
		p.kappa /= stiffening
	}
	p.idle++
	if next < mu {
		p.idle = 0
	}
	if p.idle > exhaustionLimit || p.kappa*next < leastPenaltyScale {
		return next, newton.ErrNoStep
	}
	return next, nil
}
