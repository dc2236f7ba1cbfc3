package kkt

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/sparse"
)

// System is a Newton system with its factorization. Make it with [New]. It is
// not safe for concurrent use.
type System struct {
	blocks     Blocks
	shifts     Shifts
	anyInertia bool // the matrix is shifted only if it is singular

	n, m, k int // variables, rows, borders
	options ldl.Options
	monitor Monitor

	reduced         *sparse.Matrix // see Blocks.reducedPattern
	factors         *ldl.Factorization
	stale           bool // the factors are those of an earlier System
	cost            float64
	plannedFill     float64
	pivoting        pivoting
	slackInv        []float64 // 1/(Σs + δw)
	cones           []coneBlock
	negativeBorders int       // among theirs
	coneSums        []float64 // see recoverCones
	history         history
	woodbury        woodbury
	mode            []float64 // the direction of least curvature: see neededShift

	reducedRHS, residual, correction []float64
}

// leastSlackCurvature keeps Σs + δw invertible for a slack without bounds.
const leastSlackCurvature = 1e-30

// New checks the blocks and lays out their system. The first factorization
// analyses it.
func New(b Blocks, options Options) (*System, error) {
	if err := b.complete(); err != nil {
		return nil, err
	}
	cones, borderOf := b.coneBlocks()
	reduced, err := b.reducedPattern(borderOf)
	if err != nil {
		return nil, err
	}
	if options.Monitor == nil {
		options.Monitor = unobserved{}
	}
	options.LDL.Constraints = b.JacobianT.Cols
	size := len(b.Sigma) + len(b.Dual)
	return &System{
		blocks: b, n: b.Hessian.Cols, m: b.JacobianT.Cols, k: b.RankOne.Cols + 2*len(cones),
		cones: cones, coneSums: make([]float64, min(1, len(cones))*len(b.SlackRow)),
		options: options.LDL, monitor: options.Monitor, reduced: reduced,
		pivoting:   pivoting{threshold: options.LDL.PivotThreshold},
		slackInv:   make([]float64, len(b.SlackRow)),
		reducedRHS: make([]float64, reduced.Cols),
		residual:   make([]float64, size),
		correction: make([]float64, size),
	}, nil
}

// Inherit takes over the analysis of an earlier System, if s has none and its Hessian,
// RankOne and JacobianT have the same patterns. Other rows may have slacks. It reports whether it did, and then
// earlier is left without factors.
func (s *System) Inherit(earlier *System) bool {
	a, b := s.reduced, earlier.reduced
	if s.factors != nil || earlier.factors == nil || s.m != earlier.m || s.k != earlier.k || a == nil ||
		!slices.Equal(a.ColStart, b.ColStart) || !slices.Equal(a.RowIndex, b.RowIndex) {
		return false
	}
	s.factors, s.cost, s.plannedFill, earlier.factors = earlier.factors, earlier.cost, earlier.plannedFill, nil
	s.stale = true
	return s.Reset() == nil
}

// Size returns the length of a vector (x, s, y).
func (s *System) Size() int { return len(s.residual) }

// Reset forgets the shifts, the pivots and the pivot threshold that earlier
// matrices needed. It keeps the analysis.
func (s *System) Reset() error {
	s.ForgetShifts()
	if s.factors != nil {
		s.factors.ForgetPivots()
	}
	s.pivoting = pivoting{}
	return s.setThreshold(s.options.PivotThreshold)
}

// ForgetShifts is the part of Reset that is due when the next matrix has little to do with the last.
func (s *System) ForgetShifts() {
	s.history = history{}
	s.shifts = Shifts{}
}

// FactorCost returns the arithmetic of a factorization in units of that of a
// solve, or 0 before the first.
func (s *System) FactorCost() float64 {
	return s.cost
}

// loadBlocks copies what does not depend on the shifts.
func (s *System) loadBlocks() {
	if s.reduced == nil {
		return // factor refuses
	}
	values, start := s.reduced.Values, s.reduced.ColStart
	if len(s.cones) == 0 {
		spread(values, s.blocks.JacobianT)
	}
	for i := 0; i < s.m && len(s.cones) > 0; i++ {
		_, row := s.blocks.JacobianT.Column(i)
		copy(values[int(start[i+1])-len(row):], row)
	}
	// Eliminating the pivot −sign(w) beside √|w|·a adds w·aaᵀ to W.
	for j, w := range s.blocks.Weights {
		column := values[start[s.m+j]:start[s.m+j+1]]
		column[0] = -1
		if w < 0 {
			column[0] = 1
		}
		_, a := s.blocks.RankOne.Column(j)
		root := math.Sqrt(math.Abs(w))
		for p, v := range a {
			column[p+1] = root * v
		}
	}
	hess, columns := s.blocks.Hessian, start[s.m+s.k:]
	if len(values)-int(columns[0]) == hess.NNZ() { // every diagonal entry is stored
		copy(values[columns[0]:], hess.Values)
		return
	}
	for j := range s.n {
		_, column := hess.Column(j)
		copy(values[int(columns[j+1])-len(column):], column)
	}
}

// spread copies the columns of a to dst, and leaves a place before each. It takes a
// short column in one move of fixed length, whose excess the next column covers.
func spread(dst []float64, a *sparse.Matrix) {
	type short = [8]float64
	src, from := a.Values, 0
	for j, end := range a.ColStart[1:] {
		if to := int(end); to-from <= len(short{}) && from+len(short{}) <= len(src) {
			column := short(src[from:])
			*(*short)(dst[from+j+1:]) = column
		} else {
			copy(dst[from+j+1:], src[from:to])
		}
		from = int(end)
	}
}

// loadDiagonal writes the diagonal for the current shifts.
func (s *System) loadDiagonal() {
	values, start := s.reduced.Values, s.reduced.ColStart
	for i, d := range s.blocks.Dual {
		values[start[i]] = -(d + s.shifts.Dual)
	}
	for q, i := range s.blocks.SlackRow {
		inv := 1 / (s.blocks.Sigma[s.n+q] + s.shifts.Primal*s.blocks.ShiftShares[s.n+q] + leastSlackCurvature)
		s.slackInv[q] = inv
		values[start[i]] -= inv
	}
	s.loadCones()
	hess, columns := s.blocks.Hessian, start[s.m+s.k:]
	for j, sigma := range s.blocks.Sigma[:s.n] {
		var w float64
		if p := hess.ColStart[j]; hess.ColStart[j+1]-p == columns[j+1]-columns[j] {
			w = hess.Values[p]
		}
		values[columns[j]] = w + sigma + s.shifts.Primal*s.blocks.ShiftShares[j]
	}
}

// factor factors the loaded blocks with the current shifts. If impatient, it
// stops early at a negative eigenvalue too many, and leaves no factors.
func (s *System) factor(ctx context.Context, impatient bool) (verdict, error) {
	if s.reduced == nil {
		return singular, errors.New("kkt: the System has no matrix; make it with New")
	}
	if err := s.blocks.LowRank.validate(s.n); err != nil {
		return singular, err
	}
	if s.factors == nil {
		if err := s.analyze(ctx); err != nil {
			return singular, translate(err)
		}
	}
	s.loadDiagonal()
	maxNegative := s.reduced.Cols
	if impatient && !s.anyInertia {
		maxNegative = s.wantNegative()
	}
	s.stale = false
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
// for, in most of those that follow the equations have a zero diagonal and the variables do not.
func (s *System) analyze(ctx context.Context) error {
	s.monitor.Begin(Analysis)
	defer s.monitor.End()
	defer s.loadBlocks()
	values, start := s.reduced.Values, s.reduced.ColStart
	clear(values[start[s.m+s.k]:])
	for _, p := range start[s.m+s.k:][:s.n] {
		values[p] = 1
	}
	for _, p := range start[:s.m] {
		values[p] = 0
	}
	for _, i := range s.blocks.SlackRow {
		values[start[i]] = -1
	}
	for _, p := range start[s.m+len(s.blocks.Weights) : s.m+s.k] {
		values[p] = 1
	}
	factors, err := ldl.Analyze(ctx, s.reduced, s.options)
	if err != nil {
		return err
	}
	stats := factors.Stats()
	s.factors, s.plannedFill, s.cost = factors, float64(stats.Fill), stats.Flops/float64(4*max(1, stats.Fill))
	return factors.SetPivotThreshold(s.pivoting.threshold)
}
