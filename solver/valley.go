package solver

import (
	"errors"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// If x* and λ solve a convex problem, f(x) + ‖λ‖₁·violation(x) ≥ f(x*) for every x
// within the bounds. An iterate that breaks this shows that the solve has left a
// valley deeper than the one in which it ended, and is worth a second look.

const (
	// deeperShare of the objective makes a valley deeper.
	deeperShare = 1e-3
	// secondMuShare, times Options.MuInit, is a μ that stays in that valley.
	secondMuShare = 0.01
	// The second look may take as many iterations as the first, and this many more.
	secondAllowance = 50
	// returnAllowance iterations may go into a warm start from the first optimum.
	returnAllowance = 10
)

// passedPoint is the iterate with the least penalty, at the latest multipliers.
type passedPoint struct {
	x                    []float64 // in the user's units; empty if there is none
	objective, violation float64
}

// mayLookAgain excludes warm starts, which should stay on their branch.
func (r *run) mayLookAgain() bool {
	return r.opts.Recover && r.opts.Method == Filter && r.opts.MuTarget == 0 && r.warm == nil && !r.plan.convex
}

// price returns ‖λ‖₁ in the user's units.
func (r *run) price() (sum float64) {
	for i, y := range r.at.Cur.Y {
		sum += math.Abs(y) * r.p.RowScale[i]
	}
	return sum / r.p.ObjScale
}

// excessPenalty returns by how much the iterate's penalty is above that of r.passed.
func (r *run) excessPenalty() float64 {
	return r.p.Sense*(r.at.Cur.F-r.passed.objective) + r.price()*(r.at.Quality.Violation-r.passed.violation)
}

// notePassed keeps the iterate if it has the least penalty so far.
func (r *run) notePassed() {
	if p := &r.passed; r.mayLookAgain() && !r.at.Move.Restoring && (len(p.x) == 0 || r.excessPenalty() < 0) {
		p.x, p.objective, p.violation = num.Resize(p.x, r.p.N), r.at.Cur.F, r.at.Quality.Violation
		r.p.ToUser(p.x, r.at.Cur.W)
	}
}

// lookAgain follows a solve that ended on the optimum in r.best. If that passed a
// deeper valley, it solves again from there, and leaves the better optimum.
func (r *run) lookAgain() (Status, error) {
	margin := deeperShare * max(1, math.Abs(r.at.Cur.F))
	if !r.mayLookAgain() || len(r.passed.x) == 0 || r.excessPenalty() <= margin || r.iter >= r.limit {
		return Optimal, nil
	}
	r.Note(fmt.Sprintf("This is a local optimum, but an earlier point had the objective %.8g; going on from there.", r.passed.objective))
	first, warnings, plan, limit := r.best, r.warnings, r.plan, r.limit
	r.best, r.warnings, r.recovery.fallbacks = incumbent{sawFeasible: true}, nil, fallbackCount
	r.limit = min(limit, 2*r.iter+secondAllowance)
	second := strategy{mu: MonotoneMu, scaling: plan.scaling, nearSolution: true}
	status, err := r.iterateAfter(r.relaunch(second, &nlp.Point{X: r.passed.x}))
	if status == Optimal && r.p.Sense*r.best.objective < r.p.Sense*first.objective {
		return Optimal, nil
	}
	if err == nil && status != Stopped && status != TimeLimit {
		// Sensitivities need the iterate itself at the optimum.
		r.Note("That led to no better optimum; returning to the first.")
		r.best.rank, r.limit, plan.cold = unseen, min(limit, r.iter+returnAllowance), false
		status, err = r.iterateAfter(r.launch(plan, &first.Point))
	}
	r.best, r.warnings, r.leftOptimum = first, warnings, status != Optimal
	if callback := (*nlp.CallbackError)(nil); errors.As(err, &callback) {
		return Failed, err
	}
	return Optimal, nil
}

// iterateAfter is iterate after a launch that ended with err.
func (r *run) iterateAfter(err error) (Status, error) {
	if err != nil {
		return r.outcome(err)
	}
	return r.iterate()
}
