package solver

import (
	"context"
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// Resume goes on from Result.Last of the solve before, with a new allowance of
// iterations and time. The problem's data may have changed, as between any two
// solves. The result counts only the work of this call.
//
// A solve that was limited or stopped keeps its scaling, slacks, barrier parameter
// and Hessian approximation, so short solves add up to one long one. After any
// other, Resume is SolveFrom with that point, and before the first it is Solve.
func (s *Solver) Resume(ctx context.Context) (*Result, error) {
	if s.last == nil {
		return s.Solve(ctx)
	}
	// A run without a method ended before it had an iterate.
	from := s.last.warm
	if s.last.method != nil {
		from = new(nlp.Point)
		s.last.p.UserPoint(from, s.last.at.Cur)
	}
	return s.solve(ctx, from, s.last)
}

// nextRun returns the run for a solve from warm: the one before, if that is given,
// paused and still fits the problem. With it, warm has that run's hidden items.
func (s *Solver) nextRun(warm *nlp.Point, before *run) *run {
	switch {
	case before == nil:
		warm = s.program.Model.Unhide(warm)
	case before.p != s.program && warm != nil: // the problem has taken another form
		n, _ := before.p.Model.Stated()
		warm = s.program.Model.Unhide(&nlp.Point{X: warm.X[:min(n, len(warm.X))]})
	case before.pause.resumable && before.method != nil && before.sys == s.system && !s.program.Crossed():
		return before.renewed(newRun(s, warm))
	}
	return newRun(s, warm)
}

// pause is what a run needs in order to go on in a later call.
type pause struct {
	resumable bool       // a limit or the user ended it
	midStep   bool       // that left the method's own state half updated
	interior  bool       // Program.Interior
	before    int        // the iterations of earlier calls
	last      *nlp.Point // the iterate in the user's units, which is the start once the data change
}

// notePause follows the loop, which ended with status.
func (r *run) notePause(status Status) {
	r.pause.resumable = status == IterationLimit || status == TimeLimit || status == Stopped
	r.pause.interior = r.p.Interior
	if status == IterationLimit { // the stopping test will see this iterate again
		r.stop.acceptableRun = max(0, r.stop.acceptableRun-1)
	}
}

// renewed gives r the log and the allowance of a new run, which would start at r's iterate.
func (r *run) renewed(fresh *run) *run {
	r.pause.last, r.log, r.pause.before = fresh.warm, fresh.log, r.iter
	r.limit = r.iter + min(fresh.limit, math.MaxInt-r.iter)
	r.best, r.warnings = incumbent{}, slices.Clone(r.warnings)
	return r
}

// unpause brings the iterate of a paused run up to date with the problem's data.
// If those are the same, the method goes on as if nothing had happened. It reports
// false if there is no such iterate, or if the problem is now undefined there.
func (r *run) unpause() (bool, error) {
	if !r.pause.resumable {
		return false, nil
	}
	torn, mu, errorBefore := r.pause.midStep, r.method.Mu(), r.at.Quality.Error
	r.pause.midStep = true // until the iterate is whole again
	if !torn {
		r.sys.Hessian.Learn(r.at.Cur)
	}
	changed, err := r.at.Refresh()
	switch {
	case nlp.IsUndefined(err):
		r.best, r.found, r.warm = incumbent{}, findings{}, r.pause.last
		return false, nil
	case err != nil:
		return false, err
	case changed || torn:
		err = r.startAgain(mu, errorBefore, changed)
	default:
		r.p.Interior = r.pause.interior
	}
	r.pause.midStep = err != nil
	return true, err
}

// upset is the factor by which new data must raise the optimality error to call
// for a larger μ.
const upset = 10

// startAgain starts a new method at the iterate, with the μ of the one before.
func (r *run) startAgain(mu, errorBefore float64, changed bool) (err error) {
	setting := method.Setting{Program: r.p, Iterates: r.at, System: r.sys, Supervisor: r}
	r.p.Interior = r.plan.method == Barrier && r.p.StrictlyInside(r.at.Cur)
	if changed {
		r.best, r.recovery, r.warnings, r.progress = incumbent{}, recovery{}, nil, newton.NewProgress(r.iter)
		r.warm, r.found, r.stop = r.pause.last, findings{}, stopTest{firstObjective: r.p.Sense * r.at.Cur.F}
		if r.plan.convex {
			convex, err := method.IsConvex(setting)
			if err != nil {
				return err
			}
			r.plan.convex = convex && r.p.Model.Structure.Quadratic
		}
	}
	if r.at.Quality.Error > upset*errorBefore {
		if mu, err = r.at.Recentre(max(mu, r.opts.MuInit)); err != nil {
			return err
		}
	}
	r.plan.restoreFirst = false
	r.method = r.opts.newMethod(r.plan, setting)
	return r.method.Start(mu, !r.at.Move.Restoring)
}

// lastPoint returns the iterate, as &res.Point if that holds it.
func (r *run) lastPoint(res *Result) *Point {
	if r.method == nil {
		return &res.Point
	}
	if r.p.ToUser(r.p.X, r.at.Cur.W); slices.Equal(r.p.X, res.X) && res.Residuals == Residuals(r.at.Quality.Residuals) {
		return &res.Point
	}
	last := new(nlp.Point)
	r.p.UserPoint(last, r.at.Cur)
	r.p.Model.Hide(last)
	return (*Point)(last)
}
