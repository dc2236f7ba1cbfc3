package solver

import (
	"context"
	"errors"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/check"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/journal"
	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// run is one solve: the loop around a method, and what that loop knows.
type run struct {
	opts        *Options
	p           *nlp.Program
	at          *newton.Iterates
	sys         *newton.System
	log         journal.Journal
	warm        *nlp.Point // the start, if not the problem's
	handwritten check.Scope

	plan        strategy
	method      method.Method
	iter, limit int
	shown       Iteration

	best     incumbent
	found    findings
	stop     stopTest
	progress newton.Progress
	recovery recovery
	passed   passedPoint
	pause    pause

	stoppedAt *snapshot // the iterate at which OnIteration asked to stop

	startFault *nlp.Fault // what is undefined at the start, if anything
	failure    error      // why the last strategy gave up
	warnings   []string
}

func newRun(s *Solver, warm *nlp.Point) *run {
	o := &s.options
	return &run{
		opts: o, p: s.program, at: s.iterates, sys: s.system, warm: warm, limit: o.MaxIterations,
		handwritten: handwritten(s.stated, s.program.Model.Structure),
		log:         journal.New(s.meter.Caller(), o.Log, o.LogEvery, o.Logger),
	}
}

// solve leaves the point to return in r.best.
func (r *run) solve() (Status, error) {
	if r.p.Crossed() {
		return Infeasible, nil
	}
	if err := r.begin(); err != nil {
		return r.outcome(err)
	}
	r.p.Model.Meter.EndSetup()
	status, err := r.iterate()
	r.notePause(status)
	if status == Optimal {
		return r.lookAgain()
	}
	return status, err
}

// begin makes the first iterate: that of a pause, or else a new one.
func (r *run) begin() error {
	if resumed, err := r.unpause(); resumed || err != nil {
		return err
	}
	if err := r.sys.KKT.Reset(); err != nil {
		return err
	}
	if err := r.launch(r.firstStrategy(), r.warm); err != nil {
		return err
	}
	r.noteUnheeded()
	r.stop.firstObjective = r.p.Sense * r.at.Cur.F
	return nil
}

// iterate goes on from a launch until there is a status.
func (r *run) iterate() (Status, error) {
	for ; ; r.iter++ {
		r.at.DropMultipliers()
		r.observe()
		r.notePassed()
		if !r.report(r.method.Mu()) {
			return Stopped, nil
		}
		err := r.examine()
		if err == nil {
			if status, done := r.checkStop(); !done {
				err = r.step()
			} else if done, err = r.confirm(status); done {
				return status, nil
			}
		}
		if newton.GaveUp(err) {
			err = r.examineSetback(err)
		}
		if newton.GaveUp(err) {
			err = r.changeStrategy(err)
		}
		if err != nil {
			r.pause.midStep = true
			return r.outcome(err)
		}
	}
}

// step has the method move on, unless it has stalled.
func (r *run) step() error {
	if err := r.checkProgress(); err != nil {
		return err
	}
	r.at.Move = newton.Move{}
	err := r.method.Step()
	if r.at.Move.Restarted {
		r.progress = newton.NewProgress(r.iter)
	}
	return err
}

// confirm reports whether a status from the stopping test stands. If not, the
// iterate has moved on, or the strategy has given up.
func (r *run) confirm(status Status) (bool, error) {
	if !r.stands(status) {
		return false, errDiverging
	}
	if escaped, err := r.leaveSaddle(status); escaped || err != nil {
		return false, err
	}
	if status == Optimal && (r.at.Optimal() || !r.best.quality.Rounded) || status == Unbounded {
		r.best.capture(r.p, r.at)
	}
	return true, nil
}

// outcome is the one place where an error becomes a status.
func (r *run) outcome(err error) (Status, error) {
	var callback *nlp.CallbackError
	var end ending
	switch {
	case errors.As(err, &end):
		return Status(end), nil
	case errors.As(err, &callback):
		return Failed, err
	case errors.Is(err, context.DeadlineExceeded):
		return TimeLimit, nil
	case errors.Is(err, context.Canceled):
		return Stopped, nil
	case errors.Is(err, hessian.ErrStaysUndefined):
		if r.failure = err; r.Settled() {
			return Acceptable, nil
		}
		return EvaluationError, nil
	case !newton.GaveUp(err):
		return Failed, err
	case r.best.rank == unseen && nlp.IsUndefined(err):
		return EvaluationError, nil
	case r.Settled() && r.best.quality.Rounded:
		return Optimal, nil
	case r.Settled():
		return Acceptable, nil
	case r.locallyInfeasible():
		return Infeasible, nil
	}
	r.failure = err
	return Failed, nil
}

// report shows the iterate to the log and the callback, which may ask to stop.
func (r *run) report(mu float64) (proceed bool) {
	m := &r.at.Move
	r.shown = Iteration{
		Number: r.iter - r.pause.before, Restoration: m.Restoring, Objective: r.at.Cur.F, Residuals: Residuals(r.at.Quality.Residuals), Mu: mu,
		StepNorm: m.Norm, Shift: m.Shift, PrimalStep: m.Primal, DualStep: m.Dual, Trials: m.Trials, run: r,
	}
	r.log.Iteration(journal.Row{Number: r.shown.Number, Objective: r.shown.Objective, Mu: r.shown.Mu, Residuals: r.at.Quality.Residuals, Move: *m})
	if r.opts.OnIteration == nil || r.opts.OnIteration(&r.shown) {
		return true
	}
	r.stoppedAt = new(snapshot)
	r.stoppedAt.capture(r.p, r.at)
	return false
}

// Note implements method.Supervisor.
func (r *run) Note(text string) { r.log.Note(text, r.iter-r.pause.before) }

// Warn implements method.Supervisor.
func (r *run) Warn(text string) {
	if !slices.Contains(r.warnings, text) {
		r.warnings = append(r.warnings, text)
	}
}

// Settled implements method.Supervisor.
func (r *run) Settled() bool { return r.best.rank >= nearOptimal }
