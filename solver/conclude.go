package solver

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// namedItems is how many rows or variables a message names.
	namedItems = 5
	// culpritShare is the share of the worst item's size from which an item is
	// listed with it.
	culpritShare = 1e-3
	// hugeMultiplier, relative to the objective's gradient, suggests that no
	// finite multipliers exist.
	hugeMultiplier = 1e8
	// hugeGrowth, of x or of the objective since the start, suggests that no
	// finite optimum exists.
	hugeGrowth = 1e9
)

// conclude builds the result of a solve that ended with status and err.
func (s *Solver) conclude(status Status, err error) (*Result, error) {
	s.interior = false
	final := &s.best
	switch {
	case s.best.rank == unseen:
		s.captureStart(final)
	case status == Infeasible:
		final = &s.conflict
	}
	r := &Result{
		Status: status, Objective: final.objective, Rows: slices.Clone(final.rows),
		Point: Point{
			X: slices.Clone(final.X), Lambda: slices.Clone(final.Lambda),
			ZLower: slices.Clone(final.ZLower), ZUpper: slices.Clone(final.ZUpper),
		},
		Residuals:  final.quality.Residuals,
		Feasible:   status.Solved() || final.quality.feasible(s.options.Optimal),
		Iterations: s.iter, Warnings: s.warnings,
	}
	s.explain(r, err)
	if status == Optimal && s.multipliersExplode() {
		r.Warnings = append(r.Warnings, "The multipliers are very large: the active constraints are probably degenerate.")
	}
	if status == Failed || status == IterationLimit {
		s.suspectRunaway(r)
	}
	r.Counts, r.Times = s.watch.counts, s.watch.times()
	return r, err
}

// captureStart describes a start that could not be evaluated.
func (s *Solver) captureStart(dst *snapshot) {
	nan := math.NaN()
	dst.X, dst.rows = resize(dst.X, s.n), resize(dst.rows, s.m)
	for j, x := range s.startingPoint(s.warm) {
		if dst.X[j] = s.vars.clamp(j, x); !vec.Finite(dst.X[j]) {
			dst.X[j] = x
		}
	}
	dst.Lambda, dst.ZLower, dst.ZUpper = make([]float64, s.m), make([]float64, s.n), make([]float64, s.n)
	vec.Fill(dst.rows, nan)
	dst.objective = nan
	dst.quality = quality{Residuals: Residuals{nan, nan, nan, nan}, infeasibility: nan}
}

func (s *Solver) multipliersExplode() bool {
	var force uint64
	for _, bits := range s.largestForce {
		force = max(force, bits)
	}
	return math.Float64frombits(force>>1) > hugeMultiplier*max(s.objScale, vec.NormInf(s.grad))
}

// suspectRunaway warns of an unsolved problem that looks unbounded. Rounding often
// stops the iterates short of the limit at which that would be the verdict.
func (s *Solver) suspectRunaway(r *Result) {
	gain := s.firstObjective - s.sense*r.Objective
	switch {
	case !r.Feasible || !(gain > 0):
	case vec.NormInf(r.X) > hugeGrowth*max(1, vec.NormInf(s.startingPoint(s.warm))):
		r.Warnings = append(r.Warnings, "The problem may be unbounded along "+listItems(farthest(r.X), s.structure.variableName)+".")
	case gain > hugeGrowth*max(1, math.Abs(s.firstObjective)):
		r.Warnings = append(r.Warnings, fmt.Sprintf("The problem may be unbounded: the objective has reached %.3g.", r.Objective))
	}
}

// explain sets the message of r and its lists of culprits.
func (s *Solver) explain(r *Result, err error) {
	st := s.structure
	switch r.Status {
	case Optimal:
		r.Message = "Optimal Solution Found."
	case Acceptable:
		r.Message = "Solved To Acceptable Level."
	case Infeasible:
		s.explainInfeasible(r)
	case Unbounded:
		r.RunawayVariables = farthest(r.X)
		r.Message = "The problem appears unbounded: the objective improves without limit along " +
			listItems(r.RunawayVariables, st.variableName) + "."
	case IterationLimit:
		r.Message = "Maximum Number of Iterations Exceeded."
	case TimeLimit:
		r.Message = "The time limit was reached."
	case Stopped:
		r.Message = "Stopped at the user's request."
	case EvaluationError:
		r.Message = "At the starting point, and at the points tried around it, " + s.startFault.describe(st) + " is undefined."
	case Failed:
		r.Message = fmt.Sprintf("No solution was found: %v.", cmp.Or(err, s.failure))
	}
}

func (s *Solver) explainInfeasible(r *Result) {
	const crossed = "The problem is infeasible: %s has the lower bound %g and the upper bound %g."
	st := s.structure
	if j := s.vars.crossed(); j >= 0 {
		r.Message = fmt.Sprintf(crossed, st.variableName(j), s.vars.lower[j], s.vars.upper[j])
		return
	}
	if i := s.rows.crossed(); i >= 0 {
		r.ConflictRows = []int{i}
		r.Message = fmt.Sprintf(crossed, st.rowName(i), s.rows.lower[i], s.rows.upper[i])
		return
	}
	r.ConflictRows = culprits(s.m, func(i int) float64 { return math.Abs(r.Rows[i]-s.rows.clamp(i, r.Rows[i])) * s.rowScale[i] })
	r.Message = fmt.Sprintf("The problem is locally infeasible: no nearby point meets %s (violation %.3g).",
		listItems(r.ConflictRows, st.rowName), r.Residuals.Violation)
}

// culprits returns the items whose size is near the largest, largest first.
func culprits(count int, size func(int) float64) []int {
	var worst float64
	for i := range count {
		worst = max(worst, size(i))
	}
	var items []int
	for i := range count {
		if size(i) >= culpritShare*worst {
			items = append(items, i)
		}
	}
	slices.SortStableFunc(items, func(a, b int) int { return cmp.Compare(size(b), size(a)) })
	return items
}

func farthest(x []float64) []int {
	return culprits(len(x), func(j int) float64 { return math.Abs(x[j]) })
}

func listItems(items []int, name func(int) string) string {
	names := make([]string, min(namedItems, len(items)))
	for k := range names {
		names[k] = name(items[k])
	}
	text := strings.Join(names, ", ")
	if rest := len(items) - len(names); rest > 0 {
		text += fmt.Sprintf(" and %d more", rest)
	}
	return text
}
