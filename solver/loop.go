package solver

import (
	"context"
	"errors"
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
)

// The ways in which a method gives up.
var (
	errNoStep     = errors.New("no step makes progress")
	errStationary = errors.New("the violation cannot be reduced")
	errDiverging  = errors.New("the iterates diverge")
	errSlow       = errors.New("progress is too slow")
	errNoInterior = errors.New("the barrier method found no point strictly inside the inequality rows")
)

func isUndefined(err error) bool { return err == ErrUndefined } //nolint:errorlint // program.call never wraps it

// gaveUp reports whether another strategy might do better after err.
func gaveUp(err error) bool {
	for _, reason := range [...]error{errNoStep, errStationary, errDiverging, errSlow, errNoInterior, kkt.ErrSingular} {
		if errors.Is(err, reason) {
			return true
		}
	}
	return isUndefined(err)
}

// record describes the step that led to the iterate.
type record struct {
	norm, shift  float64
	primal, dual float64
	trials       int
	tag          byte // Ipopt's letter for the kind of step, or 0
	restoring    bool
	provisional  bool // the method may yet take the step back
}

func (r *record) took(d *direction, primal, dual, shift float64) {
	r.norm, r.primal, r.dual, r.shift = vec.NormInf(d.w), primal, dual, shift
}

// run solves the problem, and leaves the point to return in s.best or s.conflict.
func (s *Solver) run() (Status, error) {
	if s.vars.crossed() >= 0 || s.rows.crossed() >= 0 {
		return Infeasible, nil
	}
	status, err := s.iterate(s.begin())
	if status == Optimal {
		return s.lookAgain()
	}
	return status, err
}

// iterate goes on from a launch that ended with err, until there is a status.
func (s *Solver) iterate(err error) (Status, error) {
	if err != nil {
		return s.outcome(err)
	}
	s.watch.endSetup()
	for ; ; s.iter++ {
		s.remember()
		s.notePassed()
		if !s.report() {
			return Stopped, nil
		}
		provisional := s.record.provisional
		s.record = record{}
		status, done := s.checkStop()
		if done {
			var escaped bool
			if escaped, err = s.leaveSaddle(status); !escaped && err == nil {
				if status == Optimal || status == Unbounded {
					s.capture(&s.best)
				}
				return status, nil
			}
		} else if err = s.checkProgress(provisional); err == nil {
			err = s.method.step()
		}
		if err != nil && gaveUp(err) {
			err = s.changeStrategy(err)
		}
		if err != nil {
			return s.outcome(err)
		}
	}
}

// checkStop applies the stopping tests to the iterate.
func (s *Solver) checkStop() (status Status, done bool) {
	o, q := &s.options, &s.quality
	change := math.Abs(s.cur.f-s.lastObjective) / max(1, math.Abs(s.cur.f))
	s.lastObjective = s.cur.f
	if q.meets(o.Acceptable) && change <= o.AcceptableObjectiveChange {
		// A run that is still converging counts from its last big gain.
		if s.acceptableRun == 0 || q.Error < s.acceptableError/4 {
			s.acceptableRun, s.acceptableError = 0, q.Error
		}
		s.acceptableRun++
	} else {
		s.acceptableRun = 0
	}
	switch {
	case q.meets(o.Optimal):
		return Optimal, true
	case o.AcceptableIterations > 0 && s.acceptableRun >= o.AcceptableIterations:
		return Acceptable, true
	case s.diverged() && q.feasible(o.Acceptable) && s.sense*s.cur.f < s.firstObjective:
		return Unbounded, true
	case s.iter >= s.iterationLimit:
		return IterationLimit, true
	}
	return Failed, false
}

func (s *Solver) diverged() bool { return vec.NormInf(s.x) > s.options.DivergenceLimit }

// outcome is the one place where an error becomes a status.
func (s *Solver) outcome(err error) (Status, error) {
	var callback *callbackError
	switch {
	case errors.As(err, &callback):
		return Failed, err
	case errors.Is(err, context.DeadlineExceeded):
		return TimeLimit, nil
	case errors.Is(err, context.Canceled):
		return Stopped, nil
	case !gaveUp(err):
		return Failed, err
	case s.best.rank == unseen && isUndefined(err):
		return EvaluationError, nil
	case s.best.rank >= nearOptimal:
		return Acceptable, nil
	case s.provedInfeasible():
		return Infeasible, nil
	}
	s.failure = err
	return Failed, nil
}

// report shows the iterate to the log and the callback, which may ask to stop.
func (s *Solver) report() (proceed bool) {
	r := &s.record
	s.shown = Iteration{
		Number: s.iter, Restoration: r.restoring, Objective: s.cur.f, Residuals: s.quality.Residuals, Mu: s.mu,
		StepNorm: r.norm, Shift: r.shift, PrimalStep: r.primal, DualStep: r.dual, Trials: r.trials, solver: s,
	}
	s.log.iteration(s, &s.shown, r.tag)
	return s.options.OnIteration == nil || s.options.OnIteration(&s.shown)
}
