package ldl

import (
	"fmt"

	"github.com/innerpath/innerpath/simd/vec"
)

// Solve overwrites x, which holds b, with the solution of A·x = b, in one pass
// through the factors. If A is singular and b is in its range, that is one
// solution of many. On an error x is unchanged.
func (f *Factorization) Solve(x []float64) error {
	if err := f.checkVector(x); err != nil {
		return err
	}
	f.solver.solve(x, nil)
	return nil
}

// SolveMany is [Factorization.Solve] for several right-hand sides. They go
// through the factors two at a time, for little more than the cost of one.
func (f *Factorization) SolveMany(xs ...[]float64) error {
	for _, x := range xs {
		if err := f.checkVector(x); err != nil {
			return err
		}
	}
	for ; len(xs) >= 2; xs = xs[2:] {
		f.solver.solve(xs[0], xs[1])
	}
	if len(xs) == 1 {
		f.solver.solve(xs[0], nil)
	}
	return nil
}

func (f *Factorization) checkVector(b []float64) error {
	if !f.valid {
		return ErrNotFactored
	}
	if len(b) != f.pattern.n {
		return fmt.Errorf("ldl: got a vector of length %d for a matrix of order %d", len(b), f.pattern.n)
	}
	if i := vec.FirstNotFinite(b); i >= 0 {
		return fmt.Errorf("ldl: entry %d of the right-hand side is %v", i, b[i])
	}
	return nil
}
