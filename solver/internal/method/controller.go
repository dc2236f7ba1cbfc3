package method

import (
	"math"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// Below the trust shaken, the steps are in trouble. It is the ratio from which a trust
	// region shrinks, [NW06] Algorithm 4.1. Below its square they are jammed.
	shaken = 0.25
	// jamLimit jammed steps in a row call for restoration.
	jamLimit = 10
	// dualProximal·μ is the largest dual shift. That is a proximal term on the
	// multipliers [FO12], which vanishes with μ and so moves no solution.
	dualProximal = 1e-6
	// After misledLimit replacements of the multipliers, the rows are taken to be dependent.
	misledLimit = 3
	// firstShift is δ̄w⁰ of [WB06], which any singular matrix gets.
	firstShift = 1e-4
)

// controller is the one answer to steps that fall short. As a trust region's radius would,
// its trust follows the share of each Newton step that could be taken. The primal shift,
// the dual shift and a floor on μ follow from that.
type controller struct {
	rules   rule.Set
	trust   float64 // the geometric mean of the last step length and the trust before it
	least   float64 // the lowest that it has been
	misled  int     // times that the multipliers had to be replaced
	jammed  int     // steps in a row
	promise float64 // the fall of the objective that the whole of the last step promised
	primal  float64 // the least δw
}

func newController(rules rule.Set) controller { return controller{rules: rules, trust: 1, least: 1} }

// observe takes note of a step of the given length, along which the objective fell as given. Taken
// whole, it would have removed the given share of the linearized violation.
func (c *controller) observe(step, share, fall float64) {
	c.trust, c.promise, c.primal = math.Sqrt(c.trust*step*share), fall/step, 0
	c.least = min(c.least, c.trust)
	c.jammed++
	if c.trust > shaken*shaken {
		c.jammed = 0
	}
}

// restored takes note of restoration, after which the steps before say nothing.
func (c *controller) restored() { *c = controller{rules: c.rules, trust: 1, misled: c.misled} }

// refused takes note that no step was acceptable from a feasible point, with the Hessian
// shifted as given. It reports whether a larger shift is worth a try.
func (c *controller) refused(shift float64) bool {
	const growth, last = 100, 1e8 // κ̄w⁺ of [WB06]
	c.least, c.promise, c.primal = 0, 0, max(firstShift, growth*shift)
	return c.primal < last && c.rules.Has(rule.PrimalShift)
}

// dualShift bounds the multipliers of rows that depend on each other or leave no interior. Once
// those have misled again and again, it is as large as the residual h, as in the stabilized Newton
// method [W98]. It also blunts the rows of an ill-conditioned Jacobian, so it fades while steps are whole.
func (c *controller) dualShift(mu float64, h []float64) (shift float64) {
	if c.rules.Has(rule.DualShift) {
		// A chain of m rows, or a mesh, has singular values of about 1/m with no row to spare.
		shift = min(dualProximal, 1/float64(len(h))/float64(len(h))) * min(1, mu)
	}
	if c.misled >= misledLimit && c.rules.Has(rule.Stabilization) {
		shift = max(shift, min(1, vec.NormInf(h)))
	}
	return shift * (1 - c.trust)
}

// shiftsLocally reports whether the primal shift should go to where the curvature is. Trouble
// brings large multipliers, and the curvature of their few rows would else freeze all variables.
func (c *controller) shiftsLocally() bool { return c.least <= shaken && c.rules.Has(rule.LocalShift) }

// muFloor returns the μ that the last step calls for, if steps are being cut. A point near
// the central path has only μ to gain for each bound. With more left, μ has fallen too
// soon, and the iterates would creep from one bound to the next.
func (c *controller) muFloor(bounds int) float64 {
	if c.trust > 2*shaken || !c.rules.Has(rule.MuFloor) {
		return 0
	}
	return c.promise / float64(bounds)
}

// jams reports whether step after step is cut to almost nothing. At an infeasible point the
// linearized rows then lead out of the bounds, and each further step only inflates the multipliers.
func (c *controller) jams() bool { return c.jammed >= jamLimit && c.rules.Has(rule.Jam) }
