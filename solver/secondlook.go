package solver

import (
	"errors"
	"fmt"
	"math"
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
func (s *Solver) mayLookAgain() bool {
	return s.options.Recover && s.options.Method == Filter && s.options.MuTarget == 0 && s.warm == nil && !s.plan.convex
}

// price returns ‖λ‖₁ in the user's units.
func (s *Solver) price() (sum float64) {
	for i, y := range s.cur.y {
		sum += math.Abs(y) * s.rowScale[i]
	}
	return sum / s.objScale
}

// excessPenalty returns by how much the iterate's penalty is above that of s.passed.
func (s *Solver) excessPenalty() float64 {
	return s.sense*(s.cur.f-s.passed.objective) + s.price()*(s.quality.Violation-s.passed.violation)
}

// notePassed keeps the iterate if it has the least penalty so far.
func (s *Solver) notePassed() {
	if p := &s.passed; s.mayLookAgain() && !s.record.restoring && (len(p.x) == 0 || s.excessPenalty() < 0) {
		p.x, p.objective, p.violation = resize(p.x, s.n), s.cur.f, s.quality.Violation
		s.toUser(p.x, s.cur.w)
	}
}

// lookAgain follows a solve that ended on the optimum in s.best. If that passed a
// deeper valley, it solves again from there, and leaves the better optimum.
func (s *Solver) lookAgain() (Status, error) {
	margin := deeperShare * max(1, math.Abs(s.cur.f))
	if !s.mayLookAgain() || len(s.passed.x) == 0 || s.excessPenalty() <= margin || s.iter >= s.iterationLimit {
		return Optimal, nil
	}
	s.note(fmt.Sprintf("This is a local optimum, but an earlier point had the objective %.8g; going on from there.", s.passed.objective))
	first, warnings, plan, limit := s.best, s.warnings, s.plan, s.iterationLimit
	s.best, s.warnings, s.fallbacks = snapshot{}, nil, fallbackCount
	s.iterationLimit = min(limit, 2*s.iter+secondAllowance)
	second := strategy{mu: MonotoneMu, scaling: plan.scaling, nearSolution: true}
	status, err := s.iterate(s.relaunch(second, &Point{X: s.passed.x}))
	if status == Optimal && s.sense*s.best.objective < s.sense*first.objective {
		return Optimal, nil
	}
	if err == nil && status != Stopped && status != TimeLimit {
		// Sensitivities need the iterate itself at the optimum.
		s.note("That led to no better optimum; returning to the first.")
		s.best.rank, s.iterationLimit, plan.cold = unseen, min(limit, s.iter+returnAllowance), false
		s.record, s.acceptableRun = record{}, 0
		status, err = s.iterate(s.launch(plan, &first.Point))
	}
	s.best, s.warnings, s.solution.left = first, warnings, status != Optimal
	if callback := (*callbackError)(nil); errors.As(err, &callback) {
		return Failed, err
	}
	return Optimal, nil
}
