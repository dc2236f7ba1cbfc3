package ldl

import "math"

// refinement is the workspace of SolveRefined.
type refinement struct {
	b, r, trial scratch
}

// SolveRefined is [Factorization.Solve] followed by iterative refinement, for as
// long as that helps. It returns the backward error of the solution,
//
//	‖b − A·x‖∞ / (‖A‖∞·‖x‖∞ + ‖b‖∞).
//
// A value far above 1e-16 means that the pivot threshold is too small for this
// matrix, or that A is singular and b outside its range.
func (f *Factorization) SolveRefined(x []float64) (residual float64, err error) {
	const maxSteps, goal = 10, 0x1p-53
	if err := f.checkVector(x); err != nil {
		return 0, err
	}
	n := len(x)
	b, r, trial := f.refine.b.sized(n), f.refine.r.sized(n), f.refine.trial.sized(n)
	copy(b, x)
	if err := f.Solve(x); err != nil {
		return 0, err
	}
	normA, normB := f.norm(r), maxAbs(b)
	backwardError := func(x []float64) float64 {
		f.residual(r, b, x)
		if normR := maxAbs(r); normR != 0 {
			return normR / (normA*maxAbs(x) + normB)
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
func (f *Factorization) residual(r, b, x []float64) {
	copy(r, b)
	for _, e := range f.plan.entries {
		i, j, v := f.plan.perm[e.row], f.plan.perm[e.col], f.factors.values[e.source]
		r[i] -= v * x[j]
		if i != j {
			r[j] -= v * x[i]
		}
	}
}

// norm returns ‖A‖∞, using sums as workspace.
func (f *Factorization) norm(sums []float64) float64 {
	clear(sums)
	for _, e := range f.plan.entries {
		v := math.Abs(f.factors.values[e.source])
		sums[e.row] += v
		if e.row != e.col {
			sums[e.col] += v
		}
	}
	return maxAbs(sums)
}

// maxAbs returns ‖x‖∞, or NaN if x holds one.
func maxAbs(x []float64) (largest float64) {
	for _, v := range x {
		largest = max(largest, math.Abs(v))
	}
	return largest
}
