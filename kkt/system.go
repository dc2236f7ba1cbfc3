// Package kkt solves the Newton systems of an interior-point method,
//
//	⎡ W + Σx + δw     0       Jᵀ     ⎤ ⎡dx⎤   ⎡rx⎤
//	⎢     0       Σs + δw    −Eᵀ     ⎥ ⎢ds⎥ = ⎢rs⎥
//	⎣     J          −E    −(D + δc) ⎦ ⎣dy⎦   ⎣ry⎦ ,
//
// where E has a one in the row of each slack, Σ and D are diagonal and not
// negative, and the shifts δw and δc correct the inertia. Vectors are laid out
// as (x, s, y).
//
// The slacks are eliminated before factoring, and each term w·aaᵀ of W borders
// the matrix instead of filling it. The pattern is analysed once. Iterative
// refinement works on the system above, so it also repairs the rounding of the
// elimination.
//
// [WB06] A. Wächter and L. T. Biegler, "On the implementation of an
// interior-point filter line-search algorithm for large-scale nonlinear
// programming", Mathematical Programming 106(1), 2006, 25-57.
package kkt

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/sparse"
)

// Blocks are the parts of the matrix. Their owner changes the values in place
// between factorizations, and never the patterns.
type Blocks struct {
	Hessian  *sparse.Matrix // lower triangle of the sparse part of W, every diagonal entry stored
	RankOne  *sparse.Matrix // n×k; W has a term Weights[j]·aaᵀ for each column a
	Weights  []float64
	LowRank  *LowRank       // a dense part of W; nil for none
	Jacobian *sparse.Matrix // Jᵀ: column i is the gradient of row i
	SlackRow []int32        // the row of each slack
	Sigma    []float64      // Σx, then Σs
	Dual     []float64      // D
}

// Monitor observes the work of a System.
type Monitor interface {
	// Begin and End bracket a piece of work. They do not nest.
	Begin(Work)
	End()
	// Matrix is shown each matrix before it is factored.
	Matrix(*sparse.Matrix) error
}

// Work is a kind of linear algebra.
type Work int

// The kinds of work.
const (
	Analysis Work = iota
	Factorization
	Substitution
)

// System is a Newton system with its factorization.
type System struct {
	Blocks
	// DeltaW and DeltaC are the shifts in the current factorization.
	DeltaW, DeltaC float64
	// AnyInertia makes Factor and Solve shift a matrix only if it is singular.
	AnyInertia bool

	n, m, k int // variables, rows, rank-one terms
	options ldl.Options
	monitor Monitor

	// reduced is the lower triangle of the factored matrix, in the order rows,
	// rank-one terms, variables. In that order each block is a run of columns.
	reduced   *sparse.Matrix
	factors   *ldl.Factorization
	cost      float64
	threshold float64
	slackInv  []float64 // 1/(Σs + δw)
	history   history
	woodbury  woodbury

	reducedRHS, residual, correction []float64
}

// leastSlackCurvature keeps Σs + δw invertible for a slack without bounds.
const leastSlackCurvature = 1e-30

// New lays out the system. The first factorization analyses it.
func New(b Blocks, options ldl.Options, monitor Monitor) (*System, error) {
	n, m, k := b.Hessian.Cols, b.Jacobian.Cols, b.RankOne.Cols
	entries := int64(m+k) + int64(b.Jacobian.NNZ()) + int64(b.RankOne.NNZ()) + int64(b.Hessian.NNZ())
	if entries > sparse.MaxSize {
		return nil, fmt.Errorf("the KKT matrix has %d entries, more than the limit of %d", entries, sparse.MaxSize)
	}
	if b.LowRank == nil {
		b.LowRank = new(LowRank)
	}
	order, size := m+k+n, n+len(b.SlackRow)+m
	a := &sparse.Matrix{
		Rows: order, Cols: order,
		ColStart: make([]int32, 1, order+1),
		RowIndex: make([]int32, 0, entries),
		Values:   make([]float64, entries),
	}
	for _, block := range []*sparse.Matrix{b.Jacobian, b.RankOne, b.Hessian} {
		for j := range block.Cols {
			if block != b.Hessian {
				a.RowIndex = append(a.RowIndex, int32(len(a.ColStart)-1))
			}
			for _, i := range block.RowIndex[block.ColStart[j]:block.ColStart[j+1]] {
				a.RowIndex = append(a.RowIndex, i+int32(m+k))
			}
			a.ColStart = append(a.ColStart, int32(len(a.RowIndex)))
		}
	}
	return &System{
		Blocks: b, n: n, m: m, k: k, options: options, monitor: monitor,
		reduced: a, threshold: options.PivotThreshold,
		slackInv:   make([]float64, len(b.SlackRow)),
		reducedRHS: make([]float64, order),
		residual:   make([]float64, size),
		correction: make([]float64, size),
	}, nil
}

// Size returns the length of a vector (x, s, y).
func (s *System) Size() int { return len(s.residual) }

// Reset forgets the shifts and the pivot threshold that earlier matrices needed.
func (s *System) Reset() error {
	s.ForgetShifts()
	return s.setThreshold(s.options.PivotThreshold)
}

// ForgetShifts is for when the next matrix has little to do with the last.
func (s *System) ForgetShifts() {
	s.history = history{}
	s.DeltaW, s.DeltaC = 0, 0
}

func (s *System) setThreshold(u float64) error {
	s.threshold = u
	if s.factors == nil {
		return nil
	}
	return s.factors.SetPivotThreshold(u)
}

// FactorCost returns the arithmetic of a factorization in units of that of a solve.
func (s *System) FactorCost() float64 {
	return s.cost
}

// loadBlocks copies what does not depend on the shifts.
func (s *System) loadBlocks() {
	values, start := s.reduced.Values, s.reduced.ColStart
	jac, p := s.Jacobian.Values, 0
	for i, end := range s.Jacobian.ColStart[1:] {
		for ; p < int(end); p++ {
			values[p+i+1] = jac[p]
		}
	}
	// Eliminating the pivot −sign(w) beside √|w|·a adds w·aaᵀ to W.
	for j, w := range s.Weights {
		column := values[start[s.m+j]:start[s.m+j+1]]
		column[0] = -1
		if w < 0 {
			column[0] = 1
		}
		_, a := s.RankOne.Column(j)
		root := math.Sqrt(math.Abs(w))
		for p, v := range a {
			column[p+1] = root * v
		}
	}
	copy(values[start[s.m+s.k]:], s.Hessian.Values)
}

// loadDiagonal writes the diagonal for the current shifts.
func (s *System) loadDiagonal() {
	values, start := s.reduced.Values, s.reduced.ColStart
	for i, d := range s.Dual {
		values[start[i]] = -(d + s.DeltaC)
	}
	for q, i := range s.SlackRow {
		inv := 1 / (s.Sigma[s.n+q] + s.DeltaW + leastSlackCurvature)
		s.slackInv[q] = inv
		values[start[i]] -= inv
	}
	hess, diagonal := s.Hessian.Values, s.Hessian.ColStart
	for j, p := range start[s.m+s.k : s.m+s.k+s.n] {
		values[p] = hess[diagonal[j]] + s.Sigma[j] + s.DeltaW
	}
}

// factor factors the loaded blocks with the current shifts. With more than
// maxNegative negative eigenvalues it stops early and leaves no factors.
func (s *System) factor(ctx context.Context, maxNegative int) (verdict, error) {
	if s.factors == nil {
		if err := s.analyze(ctx); err != nil {
			return singular, translate(err)
		}
	}
	if s.AnyInertia {
		maxNegative = s.reduced.Cols
	}
	s.loadDiagonal()
	if err := s.monitor.Matrix(s.reduced); err != nil {
		return singular, err
	}
	s.monitor.Begin(Factorization)
	defer s.monitor.End()
	switch err := s.factors.FactorAtMost(ctx, s.reduced.Values, maxNegative); {
	case err == nil:
		if v := s.judge(s.factors.Inertia()); v != correct {
			return v, nil
		}
		return s.factorLowRank(), nil
	case errors.Is(err, ldl.ErrTooManyNegative):
		return indefinite, nil
	default:
		return singular, translate(err)
	}
}

// translate turns the errors that come from numerical breakdown into ErrSingular.
func translate(err error) error {
	var value *ldl.ValueError
	if errors.Is(err, ldl.ErrOverflow) || errors.As(err, &value) {
		return ErrSingular
	}
	return err
}

// analyze shows the analysis a typical matrix: whatever the first one is used
// for, the equations have a zero diagonal in most of those that follow.
func (s *System) analyze(ctx context.Context) error {
	s.monitor.Begin(Analysis)
	defer s.monitor.End()
	s.loadDiagonal()
	values, start := s.reduced.Values, s.reduced.ColStart
	for _, p := range start[:s.m] {
		values[p] = 0
	}
	for _, i := range s.SlackRow {
		values[start[i]] = -1
	}
	factors, err := ldl.Analyze(ctx, s.reduced, s.options)
	if err != nil {
		return err
	}
	stats := factors.Stats()
	s.factors, s.cost = factors, stats.Flops/float64(4*max(1, stats.Fill))
	return factors.SetPivotThreshold(s.threshold)
}
