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
	blocks Blocks
	shifts Shifts
	rule   Rule // of the matrix in hand

	n, m, k int // variables, rows, borders
	options ldl.Options
	monitor Monitor

	form      form
	condensed *condensation  // nil if there are too few cells. While the form is undecided, that of an earlier System
	rowBlock  *sparse.Matrix // of an inner system: a lower triangle that adds to −D

	reduced         *sparse.Matrix // see Blocks.reducedPattern
	factors         *ldl.Factorization
	loaded          bool // reduced has the blocks' values
	stale           bool // the factors are those of an earlier System
	cost            float64
	plannedFill     float64
	pivoting        pivoting
	slackInv        []float64 // 1/(Σs + δw)
	cones           []coneBlock
	negativeBorders int       // among theirs
	negativeOutside int       // of an inner system: among its variables, which are the borders of ropes
	coneSums        []float64 // see recoverSlacks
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
	s, err := newSystem(b, options)
	if err != nil || s.form == undecided { // the values choose the form
		return s, err
	}
	if err := s.layOut(); err != nil {
		return nil, err
	}
	return s, nil
}

func newSystem(b Blocks, options Options) (*System, error) {
	if err := b.complete(); err != nil {
		return nil, err
	}
	if options.Monitor == nil {
		options.Monitor = unobserved{}
	}
	options.LDL.Constraints = b.JacobianT.Cols
	size := len(b.Sigma) + len(b.Dual)
	s := &System{
		blocks: b, n: b.Hessian.Cols, m: b.JacobianT.Cols, k: b.RankOne.Cols + 2*len(b.Cones),
		options: options.LDL, monitor: options.Monitor,
		pivoting:   pivoting{threshold: options.LDL.PivotThreshold},
		residual:   make([]float64, size),
		correction: make([]float64, size),
	}
	if len(b.Cones) > 0 {
		s.form = undecided
	}
	return s, nil
}

// layOut makes room for the reduced matrix, unless there is some.
func (s *System) layOut() (err error) {
	if s.reduced != nil {
		return nil
	}
	cones, borderOf := s.blocks.coneBlocks()
	if s.reduced, err = s.blocks.reducedPattern(borderOf, s.rowBlock); err != nil {
		return err
	}
	slacks := len(s.blocks.SlackRow)
	s.cones, s.coneSums = cones, make([]float64, min(1, len(cones))*slacks)
	s.slackInv, s.reducedRHS = make([]float64, slacks), make([]float64, s.reduced.Cols)
	return nil
}

// Inherit takes over the symbolic analysis of an earlier System, if s has none yet and the
// two have the same patterns in Hessian, RankOne and JacobianT. They may differ in which
// rows have slacks. It reports whether it did so, in which case earlier is left without
// factors.
func (s *System) Inherit(earlier *System) bool {
	if s.factors != nil || s.m != earlier.m || s.k != earlier.k || s.monitor == nil {
		return false
	}
	if earlier.factors == nil && s.form == undecided {
		if s.condensed, earlier.condensed = earlier.condensed, nil; earlier.form == condensed {
			earlier.form = whole
		}
		return s.condensed != nil
	}
	if earlier.factors == nil || s.layOut() != nil ||
		!slices.Equal(s.reduced.ColStart, earlier.reduced.ColStart) || !slices.Equal(s.reduced.RowIndex, earlier.reduced.RowIndex) {
		return false
	}
	s.factors, s.cost, s.plannedFill, earlier.factors = earlier.factors, earlier.cost, earlier.plannedFill, nil
	s.stale, s.form, s.condensed = true, whole, nil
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
	if s.condensed != nil && s.condensed.inner.factors != nil {
		s.condensed.inner.factors.ForgetPivots()
	}
	if s.form == wholeForGood {
		s.form = whole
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
	return s.inHand().cost
}

// loadBlocks copies what does not depend on the shifts.
func (s *System) loadBlocks() {
	s.loaded = true
	values, start := s.reduced.Values, s.reduced.ColStart
	plain := len(s.cones) == 0 && s.rowBlock == nil
	if plain {
		spread(values, s.blocks.JacobianT)
	}
	for i := 0; i < s.m && !plain; i++ {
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
	for i := 0; s.rowBlock != nil && i < s.m; i++ {
		if _, block := s.rowBlock.Column(i); len(block) > 0 {
			column := values[start[i]:]
			diagonal := column[0] + block[0]
			copy(column, block)
			column[0] = diagonal
		}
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

// factor factors the blocks with the current shifts. If impatient, it
// stops early at a negative eigenvalue too many, and leaves no factors.
func (s *System) factor(ctx context.Context, impatient bool) (verdict, error) {
	if s.monitor == nil {
		return singular, errors.New("kkt: the System has no matrix; make it with New")
	}
	if err := s.blocks.LowRank.validate(s.n); err != nil {
		return singular, err
	}
	if err := s.chooseForm(); err != nil {
		return singular, err
	}
	return s.inHand().factorReduced(ctx, impatient)
}

func (s *System) factorReduced(ctx context.Context, impatient bool) (verdict, error) {
	if !s.loaded {
		s.loadBlocks()
	}
	if s.factors == nil {
		if err := s.analyze(ctx); err != nil {
			return singular, translate(err)
		}
	}
	s.loadDiagonal()
	maxNegative := s.reduced.Cols
	if impatient && s.rule != AnyInertia {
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
	for i := 0; s.rowBlock != nil && i < s.m; i++ {
		if rows, _ := s.rowBlock.Column(i); len(rows) > 0 {
			values[start[i]] = -1
		}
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
