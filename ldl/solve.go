package ldl

import (
	"fmt"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd/vec"
)

// Solve overwrites x, which holds b, with the solution of A·x = b, in one pass
// through the factors. If A is singular and b is in its range, that is one
// solution of many. On an error x is unchanged.
func (f *Factorization) Solve(x []float64) error {
	if err := f.checkVector(x); err != nil {
		return err
	}
	f.solveOne(x)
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
		f.solveTwo(xs[0], xs[1])
	}
	if len(xs) == 1 {
		f.solveOne(xs[0])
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

// solveSpace is the workspace of solves.
type solveSpace struct{ y, z, block scratch }

// applyPivot returns an entry of D⁻¹y. The conversions keep the compiler from
// fusing one product in solveOne and the other in solveTwo.
func applyPivot(p *front.Pivot, own, mate float64) float64 {
	return float64(p.Diag*own) + float64(p.Off*mate)
}

func (f *Factorization) solveOne(x []float64) {
	n, level, blocks := len(x), f.main.level, f.factors.blocks
	perm, scale, pivots := f.plan.perm[:n], f.factors.scaling.factor[:n], f.factors.pivots[:n]
	y, z, work := f.space.y.sized(n), f.space.z.sized(n), f.space.block.sized(front.SolveWork(f.tally.largest))
	for i, row := range perm {
		y[i] = x[row] * scale[i]
	}
	level.Dense().Forward(blocks, y, work, 1)
	for i := range pivots {
		p := &pivots[i]
		z[i] = applyPivot(p, y[i], y[p.Mate])
	}
	level.Dense().Backward(blocks, z, work, 1)
	for i, row := range perm {
		x[row] = z[i] * scale[i]
	}
}

func (f *Factorization) solveTwo(x0, x1 []float64) {
	n, level, blocks := len(x0), f.main.level, f.factors.blocks
	perm, scale, pivots := f.plan.perm[:n], f.factors.scaling.factor[:n], f.factors.pivots[:n]
	y, z, work := f.space.y.sized(2*n), f.space.z.sized(2*n), f.space.block.sized(front.SolveWork(f.tally.largest))
	x1 = x1[:n]
	yPairs, zPairs := pairs(y)[:n], pairs(z)[:n]
	for i, row := range perm {
		yPairs[i][0], yPairs[i][1] = x0[row]*scale[i], x1[row]*scale[i]
	}
	level.Dense().Forward(blocks, y, work, 2)
	for i := range pivots {
		p := &pivots[i]
		own, mate := &yPairs[i], &yPairs[p.Mate]
		zPairs[i][0], zPairs[i][1] = applyPivot(p, own[0], mate[0]), applyPivot(p, own[1], mate[1])
	}
	level.Dense().Backward(blocks, z, work, 2)
	for i, row := range perm {
		x0[row], x1[row] = zPairs[i][0]*scale[i], zPairs[i][1]*scale[i]
	}
}
