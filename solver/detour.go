package solver

import (
	"errors"

	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// detour settles whether the problem is feasible, once in a solve, when the
// iterates have gone where they cannot tell. It solves from the start without the
// objective, and comes back to the iterate.
func (r *run) detour() error {
	f := &r.found
	if f.detoured {
		return nil
	}
	r.Note("The iterates are running away; looking for a feasible point near the start.")
	mark, move, interior := r.p.Bookmark(r.at.Cur), r.at.Move, r.p.Interior
	f.detoured, r.p.Interior = true, false
	err := r.seekFeasible()
	if newton.GaveUp(err) {
		f.search.BelieveBetter()
		if reason := r.examineConflict(err); reason != nil {
			err = reason
		}
	}
	if !errors.Is(err, ending(Infeasible)) {
		r.p.Return(r.at.Cur, mark)
		r.at.Move, r.p.Interior, r.progress = move, interior, newton.NewProgress(r.iter)
		r.sys.KKT.ForgetShifts()
		if reload := r.at.Reload(); err == nil || newton.GaveUp(err) {
			r.observe()
			return reload
		}
	}
	return err
}

// seekFeasible runs restoration, but first, on linear rows, the predictor-corrector
// method, which is quicker where the rows leave no interior.
func (r *run) seekFeasible() error {
	fromStart := func(m method.Method) error {
		if err := r.at.StartAt(r.found.search.Start, nlp.Push(r.opts.Push)); err != nil {
			return err
		}
		return r.runUntilFeasible(m)
	}
	if r.p.Model.Structure.Quadratic {
		r.p.MuteObjective()
		if err := fromStart(method.NewConvex(r.detourSetting())); !newton.GaveUp(err) {
			return err
		}
	}
	return fromStart(method.NewRestoration(r.detourSetting()))
}

// land follows iterates that ran off beside curved rows, with an objective that
// kept falling. The problem is unbounded if they can be put on those rows out there.
func (r *run) land() error {
	err := r.runUntilFeasible(method.NewRestoration(r.detourSetting()))
	if err == nil && r.ranOff() {
		r.best.capture(r.p, r.at)
		return ending(Unbounded)
	}
	if newton.GaveUp(err) {
		return nil
	}
	return err
}

func (r *run) detourSetting() method.Setting {
	setting := method.Setting{Program: r.p, Iterates: r.at, System: r.sys, Supervisor: r, Options: r.opts.method(strategy{})}
	setting.Options.StepRule = newton.RuleB
	return setting
}

// runUntilFeasible lets m go on from the iterate.
func (r *run) runUntilFeasible(m method.Method) (err error) {
	const patience = 100
	search := &r.found.search
	if !r.at.Feasible() {
		err = m.Start(r.opts.MuInit, false)
	}
	for end := r.iter + patience; err == nil; {
		switch {
		case r.at.Feasible(): // however far out that is, only the rows have led there
			search.BelieveAll()
			r.observe()
			return nil
		case r.iter == end:
			return newton.ErrSlow
		case r.iter >= r.limit:
			return ending(IterationLimit)
		}
		r.at.Move = newton.Move{Restoring: true}
		if err = m.Step(); err != nil {
			break
		}
		r.iter++
		if r.observe(); !r.report(m.Mu()) {
			return ending(Stopped)
		}
		err = r.seekConflict(false)
	}
	return err
}
