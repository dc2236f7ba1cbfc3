// Package restore looks for a point with less violation, by damped Newton steps on
//
//	ψ = ‖h‖₂²/2ρ + μ·barrier,
//
// whose primal-dual system is the ordinary one with ρ on the dual diagonal. So
// it needs no variables, pattern or analysis of its own. [WB06] minimizes ‖h‖₁
// instead, which has local minima that ‖h‖₂ does not.
package restore

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// ErrStationary says that the iterate is a local minimum of the violation.
const ErrStationary newton.Setback = "the violation cannot be reduced"

const (
	// restoredMultiplier is the size that ρ gives the multipliers h/ρ at entry.
	restoredMultiplier = 100
	// stationaryShare of ψ, when it is all that a Newton step promises, marks a
	// stationary point of the violation.
	stationaryShare = 1e-9
	// solvedShare of the squares, when it is all that a step promises, shows that μ has had its effect.
	solvedShare = 1e-3
	// cut is the factor by which μ and the damping change.
	cut = 10
	// leastDamping keeps the matrix regular along directions that move no row.
	leastDamping = 1e-12
)

// Phase is one run of restoration.
type Phase struct {
	p   *nlp.Program
	at  *newton.Iterates
	sys *newton.System

	rho, mu float64
	damping float64 // the weight of the distance from the iterate
	escapes int     // saddles left

	// What the point must meet to go back to the method that called.
	filter  *newton.Filter
	outerMu float64
	enough  float64 // θ
}

// Begin starts restoration at the iterate, which it adds to the filter of a method
// whose barrier parameter is outerMu. It asks for θ to fall by the given factor.
func Begin(p *nlp.Program, at *newton.Iterates, sys *newton.System, filter *newton.Filter, outerMu, reduction float64) Phase {
	it := at.Cur
	filter.Forbid(at.Violation(it), it.Phi(outerMu))
	size := vec.NormInf(it.H)
	mu := size // ψ is of that order
	sys.KKT.ForgetShifts()
	clear(it.Y)
	for k, gap := range it.Gap {
		it.Z[k] = min(it.Z[k], restoredMultiplier, cut*mu/gap)
	}
	p.Cones.Centre(it, mu, restoredMultiplier)
	at.Measure()
	return Phase{
		p: p, at: at, sys: sys, rho: size / restoredMultiplier, mu: mu, damping: math.Sqrt(mu),
		filter: filter, outerMu: outerMu, enough: reduction * it.Theta,
	}
}

// Mu returns the barrier parameter of ψ.
func (r *Phase) Mu() float64 { return r.mu }

// squares returns the part of ψ that comes from the violation.
func (r *Phase) squares(it *nlp.Iterate) float64 { return vec.Dot(it.H, it.H) / (2 * r.rho) }

func (r *Phase) merit(it *nlp.Iterate) float64 { return r.squares(it) + r.mu*it.Barrier }

// Step takes one step, and reports whether that ended restoration.
func (r *Phase) Step() (done bool, err error) {
	at := r.at
	at.Move.Restoring = true
	slope, err := r.direction()
	if err != nil {
		return false, err
	}
	squares, barrier := r.squares(at.Cur), r.mu*float64(r.p.Degree())
	if max(-slope, barrier) <= stationaryShare*squares && r.damping <= leastDamping {
		return false, r.leaveStationaryPoint()
	}
	share, err := r.search(slope)
	if newton.GaveUp(err) && max(-slope, barrier) <= math.Sqrt(stationaryShare)*squares {
		return false, r.leaveStationaryPoint()
	}
	if err != nil {
		return false, err
	}
	r.adapt(-slope, squares, barrier, share, r.sys.Shift())
	if theta := at.Violation(at.Cur); at.MeetsRows() || theta <= r.enough && r.filter.Allows(theta, at.Cur.Phi(r.outerMu)) {
		return true, r.handBack()
	}
	return false, nil
}

// adapt updates the damping and μ after a step that promised the given fall in
// ψ, whose parts were squares and barrier, and of which share was taken.
func (r *Phase) adapt(fall, squares, barrier, share, shift float64) {
	switch {
	case fall <= stationaryShare*squares:
		r.damping = leastDamping
	case share == 1:
		r.damping = max(leastDamping, r.damping/cut)
	case 2*share < 1:
		r.damping *= cut
	}
	// μ falls once its subproblem is solved. A small promise shows that, unless
	// it is a shift of the Hessian that keeps the step short.
	// A run to a feasible point does not wait, since the centre of an unbounded set is very far out.
	solved := r.enough == 0 || fall <= max(barrier/cut, r.mu) || fall <= solvedShare*squares && shift <= r.damping
	if solved && cut*barrier > stationaryShare*squares {
		r.mu *= min(1.0/cut, math.Sqrt(barrier/squares))
	}
}

// direction leaves the Newton step for ψ in the system, and returns the slope of
// ψ along it.
func (r *Phase) direction() (slope float64, err error) {
	sys, it := r.sys, r.at.Cur
	if err := sys.Load(0, r.rho); err != nil {
		return 0, err
	}
	sys.Damp(r.damping)
	if err := sys.Factor(kkt.Adaptive, r.mu, 0); err != nil {
		return 0, err
	}
	vec.AddScaled(sys.Rows, it.H, -r.rho, it.Y)
	if err := sys.Solve(sys.Step, newton.Goal{Mu: r.mu, H: sys.Rows}); err != nil {
		return 0, err
	}
	return vec.Dot(sys.RowChange(sys.Step), it.H)/r.rho + r.mu*sys.BarrierSlope(sys.Step), nil
}

// search backtracks along the step until ψ falls enough, and returns the share
// of the longest step that it took.
func (r *Phase) search(slope float64) (float64, error) {
	at, d := r.at, r.sys.Step
	merit := r.merit(at.Cur)
	// A gap that is far too small gives the logarithm a slope that no step can live up to.
	slope = max(slope, -r.squares(at.Cur)-r.mu*float64(r.p.Degree()))
	longest, _ := d.Steps(newton.BoundaryShare(r.mu))
	for share := 1.0; share >= newton.LeastStep; share /= 2 {
		alpha := share * longest
		enough := merit + newton.SufficientDecrease*alpha*min(0, slope) + num.Noise(merit)
		taken, err := d, at.Try(d, alpha, r.p.ResetSlacks)
		if err == nil && !(r.merit(at.Trial) <= enough) && share == 1 {
			taken = r.sys.Spare
			alpha, err = r.correct(alpha)
		}
		if err == nil {
			if !(r.merit(at.Trial) <= enough) {
				continue
			}
			at.Move.Tag = 'f'
			_, alphaZ := taken.Steps(newton.BoundaryShare(r.mu))
			err = at.Advance(taken, alpha, alphaZ, alphaZ, r.mu)
		}
		if taken != d && err == nil {
			return share / 2, nil // less damping would only give a step that no correction can mend
		}
		if !newton.GaveUp(err) {
			return share, err
		}
	}
	return 0, newton.ErrNoStep
}

// correct replaces the trial point, at alpha along the step, by one that allows for the curvature
// of the rows: a second-order correction. A straight step soon leaves a curved valley of ψ.
// It returns the new step's length, which the bounds may cut by up to half.
func (r *Phase) correct(alpha float64) (float64, error) {
	sys, at, d := r.sys, r.at, r.sys.Spare
	vec.Combine(sys.Rows, 1/alpha, at.Trial.H, 1-1/alpha, at.Cur.H)
	vec.AddScaled(sys.Rows, sys.Rows, -1, sys.RowChange(sys.Step))
	vec.AddScaled(sys.Rows, sys.Rows, -r.rho, at.Cur.Y)
	if err := sys.Refine(d, newton.Goal{Mu: r.mu, H: sys.Rows}); err != nil {
		return 0, err
	}
	longest, _ := d.Steps(newton.BoundaryShare(r.mu))
	if !(alpha <= 2*longest) {
		return 0, newton.ErrNoStep
	}
	alpha = min(alpha, longest)
	return alpha, at.Try(d, alpha, r.p.ResetSlacks)
}

// leaveStationaryPoint moves off a saddle of the violation, or else reports a
// local minimum of it.
func (r *Phase) leaveStationaryPoint() error {
	if r.escapes < newton.EscapeLimit {
		vec.Scale(r.at.Cur.Y, 1/r.rho, r.at.Cur.H)
		r.at.Measure()
		escaped, err := r.sys.FollowCurvature(0, r.rho, r.mu, r.merit)
		if escaped || err != nil {
			r.escapes++
			return err
		}
	}
	return ErrStationary
}

// handBack gives the iterate multipliers that suit the method again.
func (r *Phase) handBack() error {
	it := r.at.Cur
	if !r.filter.Allows(r.at.Violation(it), it.Phi(r.outerMu)) {
		r.filter.Reset()
	}
	r.sys.KKT.ForgetShifts()
	clear(it.Y)
	for k, gap := range it.Gap {
		it.Z[k] = min(r.outerMu/gap, restoredMultiplier)
	}
	r.p.Cones.Centre(it, r.outerMu, restoredMultiplier)
	r.at.Measure()
	return r.sys.EstimateMultipliers()
}
