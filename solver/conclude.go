package solver

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// conclude takes the answer of a solve back through the stages, asks for the verdict,
// and puts that into words. end is why the last attempt ended.
func (r *run) conclude(end error) (*Result, error) {
	r.notePause(end)
	status, err := r.statusWithoutVerdict(end)
	a := r.answer(endingOf(end))
	last := r.lastPoint(a)
	claims := status == Failed && err == nil
	if claims && r.best.rank != unseen && a.Ray == nil && !a.Diverged {
		err = r.checkDirection(a)
	}
	if last == nil {
		r.countPresolve(a)
	}
	r.stages.RaiseAnswer(a, r.p)
	v := r.criteria.Judge(&r.stages.Stated, a)
	if claims && err == nil {
		status = statusOf(v.Claim)
	}

	res := &r.memory.outcome.result
	*res = Result{
		Status: status, Point: Point(a.Point), Last: Point(*cmp.Or(last, &a.Point)), Objective: a.Objective, Rows: a.Rows,
		Residuals: Residuals(a.Quality.Residuals), Feasible: v.Feasible, Iterations: r.iter - r.pause.before,
	}
	res.Residuals.Violation = v.Violation
	if status.Solved() {
		res.Stationarity = Stationarity(a.Stationarity)
	}
	r.explain(res, a, cmp.Or(err, v.Refusal, end))
	res.Counts, res.Times = Counts(r.p.Model.Meter.Counts), Times(r.p.Model.Meter.Times())
	return res, err
}

// statusWithoutVerdict is the one place where an error becomes a status. It is Failed, with
// no error, if the solve has run its course, and only the verdict can say more.
func (r *run) statusWithoutVerdict(end error) (Status, error) {
	switch kind := endingOf(end); {
	case kind == limited:
		return IterationLimit, nil
	case nlp.IsCallbackError(end):
		return Failed, end
	case errors.Is(end, context.DeadlineExceeded):
		return TimeLimit, nil
	case kind == stopped || errors.Is(end, context.Canceled):
		return Stopped, nil
	case errors.Is(end, hessian.ErrStaysUndefined) && !r.Settled(), nlp.IsUndefined(end) && r.startFault != nil && r.best.rank == unseen:
		return EvaluationError, nil
	case kind == 0 && !errors.Is(end, hessian.ErrStaysUndefined):
		return Failed, end
	}
	return Failed, nil
}

func statusOf(claim verdict.Claim) Status {
	return [...]Status{
		verdict.Nothing: Failed, verdict.Optimal: Optimal, verdict.Acceptable: Acceptable,
		verdict.Infeasible: Infeasible, verdict.Unbounded: Unbounded,
	}[claim]
}

// answer returns the point that the result is to hold, with its evidence.
func (r *run) answer(end ending) *verdict.Answer {
	a := &r.memory.outcome.answer
	*a = r.best.Answer
	switch {
	case r.found.answer != nil && (end == proved || end&setbacks != 0 && r.locallyInfeasible()):
		return r.found.answer
	case end == stopped, end == converged && r.at.Optimal():
		capture(a, r.p, r.at)
	case r.best.rank == unseen:
		r.captureStart(a)
	case r.best.rank < nearOptimal: // whatever its residuals, it was not ready to be a solution
		a.Quality.Disqualify()
	}
	return a
}

// captureStart describes a start that could not be evaluated.
func (r *run) captureStart(dst *verdict.Answer) {
	nan := math.NaN()
	dst.X, dst.Rows = num.Resize(dst.X, r.p.N), num.Resize(dst.Rows, r.p.M)
	start, _ := r.startOf(givenStart)
	for j, x := range start {
		dst.X[j] = r.p.Vars.Clamp(j, x)
		if !vec.Finite(dst.X[j]) {
			dst.X[j] = x
		}
	}
	dst.Lambda, dst.ZLower, dst.ZUpper = make([]float64, r.p.M), make([]float64, r.p.N), make([]float64, r.p.N)
	vec.Fill(dst.Rows, nan)
	dst.Objective = nan
	dst.Quality = verdict.Quality{Residuals: verdict.Residuals{Violation: nan, Dual: nan, Complementarity: nan, Error: nan}}
}

// countPresolve counts the move from the start to a solution as an iteration, if presolve
// has made it. Programs take a count of 0 to mean that the start was the solution.
func (r *run) countPresolve(a *verdict.Answer) {
	start, _ := r.startOf(givenStart)
	if r.iter == 0 && r.limit > 0 && r.Settled() && r.stages.Reduced() && slices.ContainsFunc(r.p.Fixed, func(j int32) bool {
		return int(j) < len(r.stages.Stated.Start) && a.X[j] != r.stages.Stated.Vars.Clamp(int(j), start[j])
	}) {
		r.iter++
		r.report()
	}
}
