package solver

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// Liftable is a problem that may have a better form to solve, as those of
// packages model and nl do. The solver then works on that form, and speaks only
// of the problem's own variables and rows.
type Liftable interface {
	Problem
	// Lifted returns the better form, or nil. It is called before each solve, and
	// returns the same pointer as long as that form holds.
	Lifted() Lifting
}

// Lifting restates a problem with hidden variables and rows, which follow the
// stated ones. Its Structure has a Lower, and starts the hidden variables at 0.
//
// It need hold only for the objective's stated sense. Under a negative
// Options.ObjectiveScale the solver takes what its method Reversed() Lifting
// returns, and without such a method it solves the problem as stated.
type Lifting interface {
	HessianProblem
	// Stated returns the numbers of the stated variables and rows.
	Stated() (n, m int)
	// Complete sets the hidden variables in x from the stated ones, so that the
	// objective and the stated rows have their own values and the hidden rows hold.
	Complete(x []float64)
}

// lifted returns the better form of p for the sense that s solves, or nil.
func (s *Solver) lifted(p Problem) Lifting {
	liftable, ok := p.(Liftable)
	if !ok {
		return nil
	}
	l := liftable.Lifted()
	if s.options.ObjectiveScale >= 0 {
		return l
	}
	if l, ok := l.(interface{ Reversed() Lifting }); ok {
		return l.Reversed()
	}
	return nil
}

// follow starts s afresh if its problem has taken another form.
func (s *Solver) follow() error {
	if s.lifted(s.stated) == s.lifting {
		return nil
	}
	return s.load(s.stated)
}

// restate makes res a result of the stated problem. The hidden rows hold only
// to a tolerance, which the stated functions may amplify until it is no solution.
func (r *run) restate(res *Result) {
	if !r.p.Model.Lifted() {
		return
	}
	const sameObjective = 1e-6
	objective := res.Objective
	res.Objective, res.Rows = r.p.Model.Restate((*nlp.Point)(&res.Point))
	violation := 0.0
	_, rows := r.p.Given()
	for i, c := range res.Rows {
		violation = max(violation, math.Abs(c-rows.Clamp(i, c)))
	}
	if pairs := r.p.Model.Pairs; pairs != nil {
		violation = max(violation, pairs.Restate(res.Rows))
	}
	level := r.opts.Optimal
	if res.Status == Acceptable {
		level = r.opts.Acceptable
	}
	res.Residuals.Violation = violation
	res.Feasible = violation <= level.Violation && (res.Feasible || violation <= level.Error)
	if worse := r.p.Sense * (res.Objective - objective); res.Status.Solved() && !(res.Feasible && worse <= max(sameObjective, level.Error)*max(1, math.Abs(objective))) {
		res.Status, r.failure = Failed, errAmplified
	}
}

var errAmplified = errors.New("a long chain of expressions amplifies rounding; give its steps variables of their own")
