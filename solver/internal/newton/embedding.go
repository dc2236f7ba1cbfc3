package newton

import (
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/cone"
)

// Embedding is the homogeneous embedding of a convex program [XHY96]. It multiplies all variables by a
// further one, τ, whose partner κ takes up the duality gap. No start is then too small for the solution, and
// without a solution τ falls to 0, while the iterate grows along a proof.
//
// The iterate is kept at τ = 1. A step in which τ would change by dτ is an ordinary one, toward a Goal that
// leaves some of the residuals, plus dτ times a direction that is the same for all goals.
type Embedding struct {
	sys   *System
	kappa float64
	tau   *Direction // the direction for dτ

	products, slope float64 // Σ gap·z, and that of the gap's equation along tau
	step            tauStep // in hand
}

// tauStep is the step of τ and κ.
type tauStep struct{ tau, kappa float64 }

// leastTau is the least share of τ that a step leaves.
const leastTau = 1 - coneShare

// PrepareEmbedding takes the memory that Embed needs.
func (sys *System) PrepareEmbedding() {
	if sys.tau == nil {
		sys.tau = newDirection(sys.p)
	}
}

// Embed returns the embedding at the iterate, with κ on the central path.
func (sys *System) Embed() Embedding {
	sys.PrepareEmbedding()
	return Embedding{sys: sys, kappa: sys.at.Cur.MeanProduct(), tau: sys.tau}
}

// work returns that of the residuals along d.
func (e *Embedding) work(d *Direction) float64 {
	return vec.Dot(d.W, e.sys.at.Lagrangian.Gradient) - vec.Dot(d.Y, e.sys.at.Cur.H)
}

// tauStepFor returns the step that goes with d, which leaves the share keep of the residuals,
// and whose targets are kappaTarget for τ·κ and sum to targets for all other products.
func (e *Embedding) tauStepFor(d *Direction, keep, targets, kappaTarget float64) tauStep {
	dTau := max(leastTau-1, (keep*(e.kappa+e.products)-kappaTarget-targets-e.work(d))/e.slope)
	return tauStep{dTau, kappaTarget - e.kappa*(1+dTau)}
}

// addTau adds multiples of the iterate's products to the targets of g, and scales them.
func (e *Embedding) addTau(g *Goal, dTau, scale float64) {
	it := e.sys.at.Cur
	for k, gap := range it.Gap {
		g.Target[k] = scale * (g.Target[k] - dTau*gap*it.Z[k])
	}
	vec.Combine(g.ConeForce, scale, g.ConeForce, -scale*dTau, it.ConeZ)
}

// Predict follows that of the System. It leaves in Spare the step of the embedding's own variables.
func (e *Embedding) Predict() (Probe, error) {
	sys, it, d := e.sys, e.sys.at.Cur, e.sys.Spare
	g := Goal{ObjWeight: 1, Target: sys.Target, ConeForce: sys.cones.force}
	clear(g.Target)
	clear(g.ConeForce)
	e.addTau(&g, 1, 1)
	if err := sys.estimateOnly(e.tau, g); err != nil {
		return Probe{}, err
	}
	count := float64(sys.p.Degree())
	e.products = count * it.MeanProduct()
	e.slope = min(e.work(e.tau)-e.products, 0) - e.kappa
	e.step = e.tauStepFor(d, 0, 0, 0)

	// The step for τ = 1 is the embedding's, less dτ times the iterate. Its whole length is 1/(1 + dτ).
	whole := 1 / (1 + e.step.tau)
	vec.Combine(d.U, whole, d.U, whole*e.step.tau, e.tau.U)
	vec.Scale(g.Target, whole*e.step.tau, g.Target)
	vec.Scale(g.ConeForce, whole*e.step.tau, g.ConeForce)
	sys.Complete(d, g)
	primal, dual := d.Steps(1)
	length := e.length(min(primal, dual))
	if e.step.kappa < 0 {
		length = min(length, -e.kappa/e.step.kappa)
	}
	for _, pair := range [...][2][]float64{{d.Gap, it.Gap}, {d.Z, it.Z}, {d.ConeGap, it.ConeGap}, {d.ConeZ, it.ConeZ}} {
		vec.Combine(pair[0], 1/whole, pair[0], e.step.tau, pair[1])
	}
	sigma := sys.centringWeight(e.length(primal), e.length(dual), e.products)
	return Probe{Mean: (e.products + e.kappa) / (count + 1), Sigma: sigma, Primal: length, Dual: length}, nil
}

// length turns a share of the step for τ = 1 into one of the embedding's step.
func (e *Embedding) length(share float64) float64 { return share / (1 + (1-share)*e.step.tau) }

// CorrectedStep is that of the System, for a step that takes the products from their mean to mu.
// It returns the barrier parameter for τ = 1.
func (e *Embedding) CorrectedStep(mean, mu, weight float64) (next float64, refactored bool, err error) {
	sys, it := e.sys, e.sys.at.Cur
	g := sys.CorrectedGoal(mu, weight)
	g.Mu, g.Keep = 0, min(1, mu/mean)
	if err := sys.estimateOnly(sys.Step, g); err != nil {
		return 0, false, err
	}
	targets := vec.Sum(g.Target) + cone.Dot(g.ConeForce, it.ConeGap)
	e.step = e.tauStepFor(sys.Step, g.Keep, targets, mu-weight*e.step.tau*e.step.kappa)
	whole := 1 / (1 + e.step.tau)
	vec.Combine(sys.Step.U, whole, sys.Step.U, whole*e.step.tau, e.tau.U)
	e.addTau(&g, e.step.tau, whole)
	g.Keep *= whole
	sys.loadRHS(g)
	sys.Complete(sys.Step, g)
	next = mu * whole * whole
	refactored, err = sys.improveStep(g, next)
	return next, refactored, err
}

// Move follows a step of which the given share was taken.
func (e *Embedding) Move(share float64) {
	length := e.length(share)
	e.kappa = max(leastTau*e.kappa, e.kappa+length*e.step.kappa) / (1 + length*e.step.tau)
}
