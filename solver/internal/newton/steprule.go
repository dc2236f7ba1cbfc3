package newton

import (
	"math"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// StepRule is solver.StepRule, with the same values: how primal and dual step
// lengths relate, [YY97] section 3.
type StepRule int

// The step rules.
const (
	RuleA StepRule = iota
	RuleB
	RuleC
)

// boxMargin is the factor by which M_L and M_U of rule C exceed their least values.
const boxMargin = 2

// Lengths applies the rule to a step d from it. The paper's γ is tau. Only the
// first count bounds keep their products near mu.
func (r StepRule) Lengths(it *nlp.Iterate, d *Direction, count int, tau, mu float64) (primal, dual float64) {
	primal, dual = d.Steps(tau)
	switch r {
	case RuleA:
		primal = min(primal, dual)
		return primal, primal
	case RuleC:
		return primal, boxedStep(it.Gap[:count], it.Z[:count], d, primal, tau, mu)
	default:
		return primal, dual
	}
}

// boxedStep returns the longest dual step up to 1 that leaves each z between
// min(z, μ/(M_L·gap)) and max(z, M_U·μ/gap), for the gap after the primal step.
func boxedStep(gaps, zs []float64, d *Direction, primal, tau, mu float64) float64 {
	least, most := math.Inf(1), 0.0
	for k, gap := range gaps {
		least, most = min(least, gap*zs[k]), max(most, gap*zs[k])
	}
	low := min(mu, (1-tau)*least/2) / boxMargin // μ/M_L
	high := 3 * max(mu, most) * boxMargin       // M_U·μ
	step := 1.0
	for k, z := range zs {
		gap := gaps[k] + primal*d.Gap[k]
		if dz := d.Z[k]; dz < 0 {
			// The floor is what rounding can still tell from zero.
			step = min(step, (min(z, max(low/gap, num.Rounding*z))-z)/dz)
		} else if dz > 0 {
			step = min(step, (max(z, high/gap)-z)/dz)
		}
	}
	return step
}
