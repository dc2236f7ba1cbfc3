package ldl

import (
	"fmt"
	"math"
)

// Solve overwrites x, which holds b, with the solution of A·x = b, in one pass
// through the factors. If A is singular and b is in its range, that is one
// solution of many.
func (f *Factorization) Solve(x []float64) error {
	if err := f.checkVector(x); err != nil {
		return err
	}
	perm, scale := f.plan.perm, f.factors.scaling.factor[:len(x)]
	y, z := f.vector[0].sized(len(x)), f.vector[1].sized(len(x))
	var finite float64 // stays 0 unless b holds NaN or Inf
	for i, row := range perm {
		y[i] = x[row] * scale[i]
		if v := x[row]; v-v != 0 {
			finite = 1
		}
	}
	if finite != 0 {
		return notFiniteError(x)
	}
	f.main.level.Forward(f.factors.blocks, y)
	for i, p := range f.factors.pivots {
		z[i] = p.Diag*y[i] + p.Off*y[p.Mate]
	}
	f.main.level.Backward(f.factors.blocks, z)
	for i, row := range perm {
		x[row] = z[i] * scale[i]
	}
	return nil
}

// SolveMany is [Factorization.Solve] for several right-hand sides.
func (f *Factorization) SolveMany(xs ...[]float64) error {
	for _, x := range xs {
		if err := f.checkVector(x); err != nil {
			return err
		}
	}
	for _, x := range xs {
		if err := f.Solve(x); err != nil {
			return err
		}
	}
	return nil
}

func (f *Factorization) checkVector(x []float64) error {
	if !f.valid {
		return ErrNotFactored
	}
	if len(x) != f.pattern.n {
		return fmt.Errorf("ldl: got a vector of length %d for a matrix of order %d", len(x), f.pattern.n)
	}
	return nil
}

func notFiniteError(b []float64) error {
	for i, v := range b {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("ldl: entry %d of the right-hand side is %v", i, v)
		}
	}
	return nil
}
