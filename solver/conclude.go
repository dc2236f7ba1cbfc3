package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/evidence"
	"github.com/innerpath/innerpath/solver/internal/journal"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

const (
	// hugeMultiplier, relative to the objective's gradient, suggests that no
	// finite multipliers exist.
	hugeMultiplier = 1e8
	// hugeGrowth, of x or of the objective since the start, suggests that no
	// finite optimum exists.
	hugeGrowth = 1e9
)

// conclude builds the result of a solve that ended with status and err.
func (r *run) conclude(status Status, err error) (*Result, error) {
	r.p.Interior = false
	final := &r.best.snapshot
	switch {
	case r.stoppedAt != nil:
		status, final, r.stoppedAt = Stopped, r.stoppedAt, nil
	case status == Infeasible && r.found.conflict != nil:
		final = &r.found.conflict.snapshot
	case r.best.rank == unseen:
		r.captureStart(final)
	}
	res := &Result{
		Status: status, Objective: final.objective, Rows: final.rows, Point: Point(final.Point),
		Residuals:  Residuals(final.quality.Residuals),
		Feasible:   status.Solved() || final.feasible,
		Iterations: r.iter - r.pause.before, Warnings: r.warnings,
	}
	last := r.lastPoint(res)
	if err == nil {
		err = r.checkDirection(res)
	}
	r.checkDropped(res)
	r.classify(res)
	r.restate(res)
	res.Last = *last
	r.explain(res, err)
	if status == Optimal && r.p.Model.Pairs == nil && r.multipliersExplode() {
		res.Warnings = append(res.Warnings, "The multipliers are very large: the active constraints are probably degenerate.")
	}
	if status == Failed || status == IterationLimit {
		r.suspectRunaway(res)
	}
	res.Counts, res.Times = Counts(r.p.Model.Meter.Counts), Times(r.p.Model.Meter.Times())
	return res, err
}

// classify says what kind of stationary point solves a problem with complementarity.
// Only a strong one is known to have no way down.
func (r *run) classify(res *Result) {
	if res.Status.Solved() {
		res.Stationarity = Stationarity(verdict.Classify(r.p, (*nlp.Point)(&res.Point)))
	}
	if kind := res.Stationarity; kind != Unclassified && kind != StronglyStationary {
		res.Status = Acceptable
		res.Warnings = append(res.Warnings, fmt.Sprintf("The point is only %v: opening a pair whose sides are both zero may improve it.", kind))
	}
}

// captureStart describes a start that could not be evaluated.
func (r *run) captureStart(dst *snapshot) {
	nan := math.NaN()
	dst.X, dst.rows = num.Resize(dst.X, r.p.N), num.Resize(dst.rows, r.p.M)
	for j, x := range r.startingPoint(r.warm) {
		if dst.X[j] = r.p.Vars.Clamp(j, x); !vec.Finite(dst.X[j]) {
			dst.X[j] = x
		}
	}
	dst.Lambda, dst.ZLower, dst.ZUpper = make([]float64, r.p.M), make([]float64, r.p.N), make([]float64, r.p.N)
	vec.Fill(dst.rows, nan)
	dst.objective = nan
	dst.quality = verdict.Quality{Residuals: verdict.Residuals{Violation: nan, Dual: nan, Complementarity: nan, Error: nan}}
}

func (r *run) multipliersExplode() bool {
	var force float64
	for j := range r.p.N {
		force = max(force, r.at.Lagrangian.LargestForce(j))
	}
	return force > hugeMultiplier*max(r.p.ObjScale, vec.NormInf(r.p.Grad))
}

// suspectRunaway warns of an unsolved problem that looks unbounded. Rounding often
// stops the iterates short of the limit at which that would be the verdict.
func (r *run) suspectRunaway(res *Result) {
	gain := r.stop.firstObjective - r.p.Sense*res.Objective
	switch {
	case !res.Feasible || !(gain > 0):
	case vec.NormInf(res.X) > hugeGrowth*max(1, vec.NormInf(r.startingPoint(r.warm))):
		res.Warnings = append(res.Warnings, "The problem may be unbounded along "+evidence.List(evidence.Farthest(res.X), r.p.Model.Structure.VariableName)+".")
	case gain > hugeGrowth*max(1, math.Abs(r.stop.firstObjective)):
		res.Warnings = append(res.Warnings, fmt.Sprintf("The problem may be unbounded: the objective has reached %.3g.", res.Objective))
	}
}

// explain sets the message of res and its lists of culprits.
func (r *run) explain(res *Result, err error) {
	st := r.p.Model.Structure
	switch res.Status {
	case Optimal:
		res.Message = "Optimal Solution Found."
	case Acceptable:
		res.Message = "Solved To Acceptable Level."
	case Infeasible:
		r.explainInfeasible(res)
	case Unbounded:
		r.explainUnbounded(res)
	case IterationLimit:
		res.Message = "Maximum Number of Iterations Exceeded."
	case TimeLimit:
		res.Message = "The time limit was reached."
	case Stopped:
		res.Message = "Stopped at the user's request."
	case EvaluationError:
		if r.failure != nil {
			res.Message = "The Hessian is undefined at one iterate after another; an approximation such as limited-memory does without it."
			break
		}
		res.Message = "At the starting point, and at the points tried around it, " + r.startFault.Describe(st) + " is undefined."
	case Failed:
		res.Message = fmt.Sprintf("No solution was found: %v.", cmp.Or(err, r.failure))
		if err == nil {
			res.Message += " " + r.advice(res)
		}
	}
}

func (r *run) explainInfeasible(res *Result) {
	const crossed = "The problem is infeasible: %s has the lower bound %g and the upper bound %g."
	st := r.p.Model.Structure
	if j := r.p.Vars.Crossed(); j >= 0 {
		res.ConflictVariables = []int{j}
		res.Message = fmt.Sprintf(crossed, st.VariableName(j), r.p.Vars.Lower[j], r.p.Vars.Upper[j])
		return
	}
	if i := r.p.Rows.Crossed(); i >= 0 {
		res.ConflictRows = []int{i}
		res.Message = fmt.Sprintf(crossed, st.RowName(i), r.p.Rows.Lower[i], r.p.Rows.Upper[i])
		return
	}
	proof := r.found.conflict.Proof
	proof.Hide(r.p.Model.Stated())
	res.Conflict, res.ConflictRows, res.ConflictVariables = (*Conflict)(&proof.Conflict), proof.RowOrder, proof.VariableOrder
	res.Message = proof.Words(r.p, res.Residuals.Violation)
}

func (r *run) explainUnbounded(res *Result) {
	text, direction := "The problem appears unbounded: the objective improves without limit along ", res.X
	if r.found.ray != nil {
		res.Ray = slices.Clone(r.found.ray[:len(res.X)])
		length := vec.NormInf(res.Ray)
		for j := range res.Ray {
			res.Ray[j] /= length
		}
		text, direction = "The problem is unbounded: the objective improves without limit on a feasible ray along ", res.Ray
	}
	res.RunawayVariables = evidence.Farthest(direction)
	res.Message = text + evidence.List(res.RunawayVariables, r.p.Model.Structure.VariableName) + "."
}

// advice says what was seen in a solve that failed, and what to try.
func (r *run) advice(res *Result) string {
	st := r.p.Model.Structure
	switch {
	case errors.Is(r.failure, errDiverging):
		return "They run off along " + evidence.List(evidence.Farthest(r.p.X[:len(res.X)]), st.VariableName) + ", so the optimum may not be attained; try bounds there."
	case nlp.IsUndefined(r.failure):
		return "The last fault was in " + r.p.Model.Fault.Describe(st) + "; try bounds that keep it defined."
	case !res.Feasible:
		violated := evidence.Culprits(len(res.Rows), func(i int) float64 { return r.p.Rows.Violation(i, res.Rows[i]) * r.p.RowScale[i] })
		return fmt.Sprintf("No point was feasible, and the best misses %s by up to %.3g; try a start that meets them.",
			evidence.List(violated, st.RowName), res.Residuals.Violation)
	}
	return fmt.Sprintf("The point is feasible, with an optimality error of %.3g; check the derivatives, and smooth any kink such as abs, max or a root near 0.",
		res.Residuals.Error)
}

func (res *Result) summary() journal.Summary {
	s := journal.Summary{
		Status: res.Status.String(), Message: res.Message, Warnings: res.Warnings,
		Iterations: res.Iterations, Objective: res.Objective, Residuals: verdict.Residuals(res.Residuals),
	}
	if res.Stationarity != Unclassified {
		s.Stationarity = res.Stationarity.String()
	}
	return s
}
