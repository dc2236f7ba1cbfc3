package ldl

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// refinement is the workspace of SolveRefined.
type refinement struct {
	b, r, trial scratch
}

// SolveRefined is [Factorization.Solve] followed by iterative refinement, for as
// long as that helps. values are those of A: the ones that were factored, or ones
// close to them. It returns the backward error of the solution,
//
//	‖b − A·x‖∞ / (‖A‖∞·‖x‖∞ + ‖b‖∞).
//
// A value far above 1e-16 means that the pivot threshold is too small for this
// matrix, or that A is singular and b outside its range.
func (f *Factorization) SolveRefined(x, values []float64) (residual float64, err error) {
	const maxSteps, goal = 10, 0x1p-53
	if err := f.checkVector(x); err != nil {
		return 0, err
	}
	if err := f.pattern.checkValues(values); err != nil {
		return 0, err
	}
	if err := f.pattern.checkFinite(values); err != nil {
		return 0, err
	}
	n := len(x)
	b, r, trial := f.refine.b.sized(n), f.refine.r.sized(n), f.refine.trial.sized(n)
	copy(b, x)
	f.solver.solve(x, nil)
	normA, normB := f.pattern.norm(values, r), vec.NormInf(b)
	backwardError := func(x []float64) float64 {
		f.pattern.residual(r, b, values, x)
		if normR := vec.NormInf(r); normR != 0 {
			return normR / (normA*vec.NormInf(x) + normB)
		}
		return 0
	}
	residual = backwardError(x)
	if math.IsNaN(residual) {
		return residual, ErrOverflow
	}
	for step := 0; step < maxSteps && residual > goal && f.Solve(r) == nil; step++ {
		for i := range trial {
			trial[i] = x[i] + r[i]
		}
		next := backwardError(trial)
		if !(next < residual) {
			break
		}
		copy(x, trial)
		residual = next
	}
	return residual, nil
}

// residual sets r = b − A·x.
func (a *pattern) residual(r, b, values, x []float64) {
	copy(r, b)
	for j := range int32(a.n) {
		for p, to := a.used(j); p < to; p++ {
			i := a.rowIndex[p]
			if r[i] -= values[p] * x[j]; i != j {
				r[j] -= values[p] * x[i]
			}
		}
	}
}

// norm returns ‖A‖∞, using sums as workspace.
func (a *pattern) norm(values, sums []float64) float64 {
	clear(sums)
	for j := range int32(a.n) {
		for p, to := a.used(j); p < to; p++ {
			i := a.rowIndex[p]
			if sums[i] += math.Abs(values[p]); i != j {
				sums[j] += math.Abs(values[p])
			}
		}
	}
	return vec.NormInf(sums)
}
