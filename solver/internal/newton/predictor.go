package newton

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
)

// Probe is what the affine-scaling step, left in Spare, says about μ.
type Probe struct {
	Mean         float64 // of the products gap·z now
	Sigma        float64 // Mehrotra's centring weight
	Primal, Dual float64 // the longest steps along it
}

// Predict takes the Newton step for μ = 0 and sees how far it can shrink the
// products, [M92] section 4.
func (sys *System) Predict() (Probe, error) {
	d, it := sys.Spare, sys.at.Cur
	p := Probe{Mean: it.MeanProduct(), Sigma: 1}
	if sys.at.Quality.Askew { // the products are small enough, and only a step to the centre is left
		for _, v := range [...][]float64{d.Gap, d.Z, d.ConeGap, d.ConeZ} {
			clear(v)
		}
		return p, nil
	}
	if err := sys.Estimate(d, Goal{ObjWeight: 1}); err != nil {
		return Probe{}, err
	}
	p.Primal, p.Dual = d.Steps(1)
	p.Sigma = sys.centringWeight(p.Primal, p.Dual, float64(sys.p.Degree())*p.Mean)
	return p, nil
}

// centringWeight is the cube of the share of the products, which sum to now, that steps along the predictor would leave.
func (sys *System) centringWeight(primal, dual, now float64) float64 {
	var sum float64
	for _, t := range &sys.terms {
		sum += t.products(sys.Spare, primal, dual)
	}
	if ratio := sum / now; ratio < 1 {
		return math.Pow(max(0, ratio), 3)
	}
	return 1
}

// CorrectedGoal aims at mu, less weight times the second-order term that the
// predictor in Spare leaves in each product.
func (sys *System) CorrectedGoal(mu, weight float64) Goal {
	for _, t := range &sys.terms {
		t.correct(sys.Spare, mu, weight)
	}
	return Goal{ObjWeight: 1, Mu: mu, Target: sys.Target, ConeForce: sys.cones.force}
}

// The constants of [G96].
const (
	stepAmbition = 0.3 // δα, by how much a corrector tries to lengthen the step
	stepGain     = 0.1 // γ, the share of that which it must achieve
	lowProduct   = 0.1 // βmin
	highProduct  = 10  // βmax
)

// CorrectedStep leaves in Step the refined step toward g, which has a target,
// lengthened by centrality correctors. It reports whether the
// system had to be factored anew, which makes the predictor stale.
func (sys *System) CorrectedStep(g Goal) (refactored bool, err error) {
	if err := sys.Estimate(sys.Step, g); err != nil {
		return false, err
	}
	return sys.improveStep(g, g.Mu)
}

// improveStep is the rest of CorrectedStep, once Step and RHS are those for g. The products should be near mu.
func (sys *System) improveStep(g Goal, mu float64) (refactored bool, err error) {
	if err := sys.correctCentrality(g, mu); err != nil {
		return false, err
	}
	change, err := sys.KKT.Polish(sys.context(), sys.Step.U, sys.RHS)
	if err == nil && change != kkt.Unchanged {
		sys.Complete(sys.Step, g)
	}
	return change == kkt.Refactored, err
}

// correctCentrality applies Gondzio's correctors to Step. It leaves
// g.Target and RHS matching Step.
func (sys *System) correctCentrality(g Goal, mu float64) error {
	next := g
	next.Target, next.ConeForce = sys.at.Trial.Z, sys.cones.next // free until the step is taken
	for range sys.correctorLimit() {
		primal, dual := sys.Step.Steps(1)
		if min(primal, dual) > 0.9 {
			break
		}
		for _, t := range &sys.terms {
			t.recentre(recentring{sys.Step, g, next, mu, min(1, primal+stepAmbition), min(1, dual+stepAmbition)})
		}
		if err := sys.estimateLoaded(sys.Spare, next); err != nil {
			return err
		}
		newPrimal, newDual := sys.Spare.Steps(1)
		if !(newPrimal+newDual >= primal+dual+stepGain*stepAmbition) || !vec.Finite(vec.NormInf(sys.Spare.U)) ||
			min(newPrimal, newDual) < min(primal, dual) {
			sys.loadRHS(g)
			break
		}
		sys.Step, sys.Spare = sys.Spare, sys.Step
		copy(g.Target, next.Target)
		copy(g.ConeForce, next.ConeForce)
	}
	return nil
}

// correctorLimit returns how many centrality correctors a factorization is worth.
func (sys *System) correctorLimit() int {
	return int(min(4, 2+sys.KKT.FactorCost()/20))
}
