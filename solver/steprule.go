package solver

import "math"

// boxMargin is the factor by which M_L and M_U of rule C exceed their least values.
const boxMargin = 2

// stepLengths applies the step rule to d, [YY97] section 3. The paper's γ is tau.
func (s *Solver) stepLengths(d *direction, tau float64) (primal, dual float64) {
	return s.stepLengthsFor(len(d.gap), d, tau)
}

// stepLengthsFor is stepLengths when only the first count bounds set limits.
func (s *Solver) stepLengthsFor(count int, d *direction, tau float64) (primal, dual float64) {
	primal, dual = d.steps(tau)
	switch s.options.StepRule {
	case StepRuleA:
		primal = min(primal, dual)
		return primal, primal
	case StepRuleC:
		return primal, boxedStep(s.cur.gap[:count], s.cur.z[:count], d, primal, tau, s.mu)
	default:
		return primal, dual
	}
}

// boxedStep returns the longest dual step up to 1 that leaves each z between
// min(z, μ/(M_L·gap)) and max(z, M_U·μ/gap), for the gap after the primal step.
func boxedStep(gaps, zs []float64, d *direction, primal, tau, mu float64) float64 {
	least, most := math.Inf(1), 0.0
	for k, gap := range gaps {
		least, most = min(least, gap*zs[k]), max(most, gap*zs[k])
	}
	low := min(mu, (1-tau)*least/2) / boxMargin // μ/M_L
	high := 3 * max(mu, most) * boxMargin       // M_U·μ
	step := 1.0
	for k, z := range zs {
		gap := gaps[k] + primal*d.gap[k]
		if dz := d.z[k]; dz < 0 {
			// The floor is what rounding can still tell from zero.
			step = min(step, (min(z, max(low/gap, rounding*z))-z)/dz)
		} else if dz > 0 {
			step = min(step, (max(z, high/gap)-z)/dz)
		}
	}
	return step
}
