package kkt

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// Refinement aims at a relative residual of goodResidual, and a result above
// usableResidual counts as coming from a singular matrix.
const (
	goodResidual     = 1e-9
	fairResidual     = 1e-8
	usableResidual   = 1e-5
	harmlessResidual = 1e-12 // in a row, whatever the step
	roundingShare    = 1e-14
	maxRefinements   = 10
	// Where so many do not repair the elimination of the cells, it has spoilt the estimates too.
	condensedRefinements = 2
)

// bitingShare of the rows' residual is too much for δc to leave. Under Convex it then
// falls below convexShift, or large multipliers would keep the rows violated.
const bitingShare = 0.01

// Change says what it took to make a solution accurate.
type Change int

// The changes, from the least.
const (
	Unchanged  Change = iota // it was accurate
	Refined                  // the solution was corrected
	Refactored               // so were the factors: earlier solutions are out of date
)

// Solve stores in u the solution for rhs, refined to a relative residual of
// about 1e-9. It is Estimate followed by Polish. u and rhs must not overlap.
func (s *System) Solve(ctx context.Context, u, rhs []float64) error {
	err := s.Estimate(u, rhs)
	if err == nil {
		_, err = s.Polish(ctx, u, rhs)
	}
	return err
}

// checkSolve refuses a solve without factors, or with vectors of the wrong length.
func (s *System) checkSolve(u, rhs []float64) error {
	if f := s.inHand(); f.factors == nil || f.stale {
		return errors.New("kkt: the system has not been factored")
	}
	if len(u) != s.Size() || len(rhs) != s.Size() {
		return fmt.Errorf("kkt: the solution has %d entries and the right side %d, want %d", len(u), len(rhs), s.Size())
	}
	return nil
}

// Polish refines u, an estimate for rhs. When refinement fails it factors again,
// with a stricter pivot threshold or else larger shifts.
func (s *System) Polish(ctx context.Context, u, rhs []float64) (Change, error) {
	if err := s.checkSolve(u, rhs); err != nil {
		return Unchanged, err
	}
	residual, change, err := s.improve(u, rhs)
	if primal := len(s.blocks.Sigma); s.shifts.Dual > 0 {
		rows := vec.NormInf(rhs[primal:])
		s.history.dualBites = s.shifts.Dual*vec.NormInf(u[primal:]) > bitingShare*rows && (rows > dualShift || !s.history.regular)
	}
	for remedies := 0; err == nil && residual > fairResidual; remedies++ {
		switch {
		case s.form == condensed:
			s.form = wholeForGood
		case s.pivoting.threshold < largestThreshold && remedies < maxRefinements:
			err = s.raiseThreshold()
		case residual <= usableResidual:
			return change, nil
		case remedies >= maxRefinements:
			return change, ErrSingular
		case s.shifts.Dual == 0 && s.m > 0:
			s.raiseDualShift()
			s.history.stayDual = dependentSpell
		case !s.raiseShift():
			return change, ErrSingular
		}
		change = Refactored
		if err == nil {
			err = s.correctInertia(ctx)
		}
		if err == nil {
			residual, err = s.Refine(u, rhs)
		}
	}
	return change, err
}

// Refine stores in u the solution for rhs after iterative refinement with the
// current factors, and returns its relative residual, +Inf if u is not finite.
func (s *System) Refine(u, rhs []float64) (float64, error) {
	if err := s.Estimate(u, rhs); err != nil {
		return 0, err
	}
	residual, _, err := s.improve(u, rhs)
	return residual, err
}

// improve refines u for as long as that is needed and helps.
func (s *System) improve(u, rhs []float64) (ratio float64, change Change, err error) {
	rhsNorm := vec.NormInf(rhs)
	ratio, strict := s.residualRatio(u, rhs, rhsNorm)
	steps := maxRefinements
	if s.form == condensed {
		steps = condensedRefinements
	}
	for step := 0; strict > goodResidual && strict < math.Inf(1) && step < steps; step++ {
		if err := s.Estimate(s.correction, s.residual); err != nil {
			return 0, change, err
		}
		vec.AddScaled(s.correction, s.correction, 1, u)
		next, nextStrict := s.residualRatio(s.correction, rhs, rhsNorm)
		if nextStrict >= strict {
			break
		}
		copy(u, s.correction)
		slow := nextStrict > strict/2
		ratio, strict, change = next, nextStrict, Refined
		if slow {
			break
		}
	}
	if s.form == condensed {
		return strict, change, nil
	}
	// A large W leaves a residual that no solution can get below.
	if ratio > fairResidual && ratio < math.Inf(1) {
		floor := roundingShare * vec.NormInf(s.blocks.Hessian.Values) * vec.NormInf(u[:s.n])
		ratio = max(0, ratio-floor/residualScale(u, rhsNorm))
	}
	return ratio, change, nil
}

// residualScale is the size against which a residual is judged. A huge u does
// not excuse a large one.
func residualScale(u []float64, rhsNorm float64) float64 {
	return min(vec.NormInf(u), 1e6*rhsNorm) + rhsNorm
}

// residualRatio leaves rhs − K·u in s.residual and returns its size relative to
// u and rhs. The strict ratio does not let large forces excuse an error in the rows
// of a convex problem with cones: it would exceed their margins, and the cells leave all of theirs there.
func (s *System) residualRatio(u, rhs []float64, rhsNorm float64) (ratio, strict float64) {
	s.multiply(s.residual, u)
	vec.AddScaled(s.residual, rhs, -1, s.residual)
	slacks, rows := s.residual[s.n:], s.residual[len(s.blocks.Sigma):]
	if s.form == condensed { // they hold by construction, and have no δc
		for _, i := range s.condensed.absorbed {
			rows[i] = 0
		}
	}
	for k := range s.blocks.Cones { // the product with their blocks would be all rounding
		for _, q := range s.blocks.Cones[k].Slacks {
			slacks[q] = rows[s.blocks.SlackRow[q]]
		}
	}
	norm := vec.NormInf(s.residual)
	if norm == 0 {
		return 0, 0
	}
	ratio = norm / residualScale(u, rhsNorm)
	if math.IsNaN(ratio) {
		return math.Inf(1), math.Inf(1)
	}
	if primal := len(s.blocks.Sigma); s.rule == Convex && len(s.blocks.Cones) > 0 {
		scale := vec.NormInf(u[:primal]) + (bitingShare*vec.NormInf(rhs[primal:])+harmlessResidual)/goodResidual
		return ratio, max(ratio, vec.NormInf(rows)/scale)
	}
	return ratio, ratio
}

// Estimate stores in u the solution for rhs from one pass over the factors.
func (s *System) Estimate(u, rhs []float64) error {
	if err := s.checkSolve(u, rhs); err != nil {
		return err
	}
	s.monitor.Begin(Substitution)
	defer s.monitor.End()
	if s.form == condensed {
		return s.condensed.estimate(s, u, rhs)
	}
	return s.substitute(u, rhs)
}

// substitute is Estimate with the factors of the reduced matrix.
func (s *System) substitute(u, rhs []float64) error {
	primal := len(s.blocks.Sigma)
	r, slackRHS := s.reducedRHS, rhs[s.n:primal]
	copy(r, rhs[primal:])
	clear(r[s.m : s.m+s.k])
	copy(r[s.m+s.k:], rhs[:s.n])
	for q, i := range s.blocks.SlackRow {
		r[i] += s.slackInv[q] * slackRHS[q]
	}
	for k := range s.cones {
		c := &s.cones[k]
		c.addProduct(r, c.rows, c.inverse, slackRHS)
	}
	if s.factors.Solve(r) != nil {
		return ErrSingular // r is not finite, or the last factorization broke down
	}
	s.correctLowRank(r)
	for q, i := range s.blocks.SlackRow {
		u[s.n+q] = s.slackInv[q] * (slackRHS[q] + r[i])
	}
	copy(u, r[s.m+s.k:])
	copy(u[primal:], r[:s.m])
	for k := range s.cones {
		s.recoverSlacks(&s.cones[k], u, rhs, s.coneSums)
	}
	return nil
}

// multiply sets dst = K·u for the unreduced, shifted matrix. The entries of the cones' slacks mean nothing.
func (s *System) multiply(dst, u []float64) {
	primal := len(s.blocks.Sigma)
	s.multiplyPrimal(dst[:primal], u[:primal], s.shifts.Primal)
	y, rows := u[primal:], dst[primal:]
	vec.Mul(rows, s.blocks.Dual, y)
	vec.Combine(rows, -1, rows, -s.shifts.Dual, y)
	addBothProducts(s.blocks.JacobianT, dst[:s.n], rows, u, y)
	for q, i := range s.blocks.SlackRow {
		dst[s.n+q] -= y[i]
		rows[i] -= u[s.n+q]
	}
}

// addBothProducts adds a·y to ay and aᵀ·x to ax, in one pass over a.
func addBothProducts(a *sparse.Matrix, ay, ax, x, y []float64) {
	x, ax = x[:len(ay)], ax[:len(y)]
	index, values, p := a.RowIndex, a.Values, uint(0)
	for j, end := range a.ColStart[1:][:len(y)] {
		yj, sum, index := y[j], ax[j], index[:end]
		for values := values[:len(index)]; p < uint(len(index)); p++ {
			i, v := index[p], values[p]
			sum += v * x[i]
			ay[i] += v * yj
		}
		ax[j] = sum
	}
}

// multiplyPrimal sets dst = (W + Σ + shift)·w for w = (x, s).
func (s *System) multiplyPrimal(dst, w []float64, shift float64) {
	s.blocks.Hessian.SymMulVec(dst[:s.n], w[:s.n])
	s.blocks.LowRank.MulVecAdd(dst[:s.n], w[:s.n])
	clear(dst[s.n:])
	sigma, shares := s.blocks.Sigma[:len(dst)], s.blocks.ShiftShares[:len(dst)]
	for j, v := range w[:len(dst)] {
		dst[j] += (sigma[j] + shift*shares[j]) * v
	}
	for j, weight := range s.blocks.Weights {
		rows, a := s.blocks.RankOne.Column(j)
		var dot float64
		for p, i := range rows {
			dot += a[p] * w[i]
		}
		for p, i := range rows {
			dst[i] += weight * dot * a[p]
		}
	}
}

// Curvature returns wᵀ(W + Σ)w for w = (x, s), or NaN if w has another length.
func (s *System) Curvature(w []float64) float64 {
	if len(w) == 0 || len(w) != len(s.blocks.Sigma) {
		return math.NaN()
	}
	product := s.residual[:len(w)]
	s.multiplyPrimal(product, w, 0)
	for k := range s.blocks.Cones {
		c := &s.blocks.Cones[k]
		for _, q := range c.Slacks {
			product[s.n+int(q)] = 0
		}
		sigma := s.blocks.Sigma[s.n+int(c.Slacks[0])]
		c.addProduct(product[s.n:], c.Slacks, spectrum{sigma * c.Plus, sigma * c.Minus, sigma}, w[s.n:])
	}
	return vec.Dot(product, w)
}
