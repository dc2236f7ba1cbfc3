package solver

import (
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
)

// passedPoint is the iterate with the least penalty, at the latest multipliers.
type passedPoint struct {
	x                    []float64 // in the user's units; empty if there is none
	objective, violation float64
}

// mayLookAgain excludes warm starts and resumed solves, which should stay on their branch.
func (r *run) mayLookAgain() bool {
	return r.opts.Recover && r.opts.Method == Filter && r.opts.MuTarget == 0 && r.warm == nil && r.pause.before == 0 && !r.plan.convex && r.p.Model.Pairs == nil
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
// deeper valley, it solves again from there, and leaves the better optimum
// both there and in the iterate. An interrupted look leaves the first.
func (r *run) lookAgain() (Status, error) {
	margin := deeperShare * max(1, math.Abs(r.at.Cur.F))
	if !r.mayLookAgain() || len(r.passed.x) == 0 || r.excessPenalty() <= margin || r.iter >= r.limit {
		return Optimal, nil
	}
	r.Note(fmt.Sprintf("This is a local optimum, but an earlier point had the objective %.8g; going on from there.", r.passed.objective))
	first, warnings, mark := r.best, r.warnings, r.p.Bookmark(r.at.Cur)
	status, err := r.solveFromPassed()
	if status == Optimal && r.p.Sense*r.best.objective < r.p.Sense*first.objective {
		return Optimal, nil
	}
	r.best, r.warnings = first, warnings
	r.p.Return(r.at.Cur, mark)
	if err != nil || status == Stopped || status == TimeLimit {
		return status, err
	}
	r.Note("That led to no better optimum; returning to the first.")
	if err := r.at.Reload(); err != nil {
		return r.outcome(err)
	}
	return Optimal, nil
}

// solveFromPassed is the second look. It has no fallbacks.
func (r *run) solveFromPassed() (Status, error) {
	r.best, r.warnings, r.recovery.fallbacks = incumbent{}, nil, fallbackCount
	r.limit = min(r.limit, 2*r.iter+secondAllowance)
	second := strategy{mu: MonotoneMu, scaling: r.plan.scaling, nearSolution: true}
	if err := r.relaunch(second, &nlp.Point{X: r.passed.x}); err != nil {
		return r.outcome(err)
	}
	r.iter++ // the move back counts as one
	return r.iterate()
}
