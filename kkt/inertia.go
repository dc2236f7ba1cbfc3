package kkt

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/simd/vec"
)

// ErrSingular means that no shift gave a usable factorization.
var ErrSingular = errors.New("the KKT matrix is singular under every shift")

// Shifts are what is added to the diagonal to correct the inertia.
type Shifts struct {
	Primal float64 // δw
	Dual   float64 // δc
}

// Shifts returns those of the current factorization.
func (s *System) Shifts() Shifts { return s.shifts }

// Correction says how [System.Factor] looks for shifts. The zero value suits a
// sequence of matrices from a nonconvex problem.
type Correction struct {
	Rule Rule
	// MinPrimal, at least 0, is the least δw.
	MinPrimal float64
	// FirstDual, at least 0, is the first δc to try when the rows are dependent.
	// 0 means 1e-8, or 1e-14 under Convex.
	FirstDual float64
}

// Rule is a way to look for shifts.
type Rule int

// The rules. Each but AnyInertia seeks the inertia that makes dx a descent
// direction: a negative eigenvalue for each row, and positive ones otherwise.
const (
	// Adaptive follows Algorithm IC of [WB06], but reads from the inertia which
	// shift is missing, and skips the unshifted attempt while recent matrices show
	// it to be futile. Where factorizations are dear, it spends two solves on
	// estimating the δw that the next matrix will need.
	Adaptive Rule = iota
	// Tight disregards earlier matrices: δw is the first of MinPrimal,
	// 8·MinPrimal, 64·MinPrimal, … that serves.
	Tight
	// Convex is for a positive semidefinite W, when only rounding or a lack of
	// rank can spoil the inertia. Both call for the least shifts that show above
	// the rounding, and for stricter pivoting. It eliminates short cones before it factors, and their rows get no δc.
	Convex
	// AnyInertia is Adaptive, but shifts a matrix only if it is singular.
	AnyInertia
)

// The constants of Algorithm IC in [WB06].
const (
	firstShift   = 1e-4    // δ̄w⁰
	leastShift   = 1e-20   // δ̄wᵐⁱⁿ
	largestShift = 1e40    // δ̄wᵐᵃˣ
	shiftDecay   = 1.0 / 3 // κw⁻
	shiftGrowth  = 8       // κw⁺
	firstGrowth  = 100     // κ̄w⁺
	dualShift    = 1e-8    // δ̄c
)

const (
	// largestDualShift ends the search for a δc that shows above rounding.
	largestDualShift = 1e-2
	// dependentSpell is for how many matrices δc stays on, unasked, once two
	// in a row have needed it.
	dependentSpell = 10
	// shiftedSpell is for how many matrices δw = 0 is not tried after δw had to
	// grow, or had again to mend a singular matrix.
	shiftedSpell = 2
)

// verdict is what the inertia says about a matrix.
type verdict int

const (
	correct    verdict = iota
	indefinite         // W + Σ is not positive definite where the rows allow movement
	dependent          // fewer negative eigenvalues than rows, so J lacks full rank
	singular           // a zero eigenvalue, from W + Σ
)

// history is what earlier matrices say about the shifts that the next needs.
type history struct {
	shift      float64 // the last δw that was not zero
	needed     float64 // the δw that the last matrix is known to have needed
	hasMode    bool    // System.mode comes from these matrices
	stayShift  int     // matrices that still get δw unasked
	neededDual bool    // the last matrix needed δc
	stayDual   int     // matrices that still get δc unasked
	dualShift  float64 // the first δc to try
	regular    bool    // the cones have called for both shifts
	dualBites  bool    // δc·dy kept the last step from meeting its rows
}

// judge compares the inertia with (n, m, 0), allowing for the borders.
func (s *System) judge(inertia ldl.Inertia) verdict {
	want := s.wantNegative()
	switch {
	case s.rule == AnyInertia && inertia.Zero == 0:
		return correct
	case inertia.Negative > want:
		return indefinite
	case inertia.Negative < want:
		return dependent
	case inertia.Zero > 0:
		return singular
	}
	return correct
}

func (s *System) wantNegative() int {
	want := s.m + s.negativeBorders
	for _, w := range s.blocks.Weights {
		if w >= 0 {
			want++
		}
	}
	return want
}

// FactorShifted factors the blocks with the given shifts, and reports whether
// the inertia is that which [Adaptive] seeks.
func (s *System) FactorShifted(ctx context.Context, shifts Shifts) (bool, error) {
	return s.factorShifted(ctx, shifts, Adaptive)
}

// FactorCondensed is [System.FactorShifted], but may eliminate short cones first, as the
// rule [Convex] does.
func (s *System) FactorCondensed(ctx context.Context, shifts Shifts) (bool, error) {
	return s.factorShifted(ctx, shifts, Convex)
}

func (s *System) factorShifted(ctx context.Context, shifts Shifts, rule Rule) (bool, error) {
	s.shifts, s.rule, s.loaded = shifts, rule, false
	v, err := s.factor(ctx, false)
	return v == correct, err
}

// Factor factors the blocks with small shifts that correct the inertia. It
// returns [ErrSingular] if none do, as when a value is not finite.
func (s *System) Factor(ctx context.Context, c Correction) error {
	if c.Rule < Adaptive || c.Rule > AnyInertia || !(c.MinPrimal >= 0) || !(c.FirstDual >= 0) {
		return fmt.Errorf("kkt: the Correction %+v needs a known Rule, and shifts of at least 0", c)
	}
	if err := s.relaxThreshold(); err != nil {
		return err
	}
	s.rule, s.loaded = c.Rule, false
	switch c.Rule {
	case Tight:
		return s.factorTightly(ctx, c)
	case Convex:
		return s.factorConvex(ctx, c)
	}
	return s.factorAdaptively(ctx, c)
}

func (s *System) factorAdaptively(ctx context.Context, c Correction) error {
	h, floor := &s.history, c.MinPrimal
	h.dualShift = cmp.Or(c.FirstDual, dualShift)
	s.shifts.Primal, s.shifts.Dual = floor, 0
	if h.stayShift > 0 {
		h.stayShift--
		s.shifts.Primal = max(floor, leastShift, shiftDecay*h.shift)
	}
	if h.needed > 0 {
		s.shifts.Primal = max(floor, shiftDecay*h.shift, predictedMargin*h.needed)
	}
	if h.stayDual > 0 {
		h.stayDual--
		s.shifts.Dual = h.dualShift
	}
	unasked := s.shifts.Dual > 0
	if err := s.correctInertia(ctx); err != nil {
		return err
	}
	h.needed = 0
	if s.shifts.Primal > floor && s.FactorCost() >= predictionCost && s.rule != AnyInertia {
		h.needed = s.neededShift()
	}
	if !unasked && s.shifts.Dual > 0 && h.neededDual {
		h.stayDual = dependentSpell
	}
	h.neededDual = s.shifts.Dual > 0
	return nil
}

// correctInertia raises the shifts from their current values until the inertia
// is right.
func (s *System) correctInertia(ctx context.Context) error {
	shiftedBefore := s.history.shift > 0
	for {
		v, err := s.factor(ctx, true)
		switch {
		case err != nil:
			return err
		case v == correct:
			if s.shifts.Primal > 0 {
				s.history.shift = s.shifts.Primal
			}
			return nil
		case v == dependent && s.raiseDualShift():
		case !s.raiseShift():
			return ErrSingular
		case v == singular && shiftedBefore: // the next matrix will be singular too
			s.history.stayShift = shiftedSpell
		}
	}
}

func (s *System) raiseDualShift() bool {
	if s.shifts.Dual >= largestDualShift {
		return false
	}
	s.shifts.Dual = max(s.history.dualShift, firstGrowth*s.shifts.Dual, leastShift)
	return true
}

func (s *System) raiseShift() bool {
	h := &s.history
	switch {
	case s.shifts.Primal == 0 && h.shift == 0:
		s.shifts.Primal = firstShift
	case s.shifts.Primal == 0:
		s.shifts.Primal = max(leastShift, shiftDecay*h.shift)
	case h.shift == 0 || s.shifts.Primal > 1e5*h.shift:
		s.shifts.Primal *= firstGrowth
	case h.needed > 0: // a near miss
		s.shifts.Primal /= shiftDecay
		h.stayShift = shiftedSpell
	default:
		s.shifts.Primal *= shiftGrowth
		h.stayShift = shiftedSpell
	}
	// A shift must be able to show above the rounding of the Hessian, however large that is.
	return s.shifts.Primal <= largestShift || s.shifts.Primal < vec.NormInf(s.blocks.Hessian.Values)
}

func (s *System) factorTightly(ctx context.Context, c Correction) error {
	s.history = history{dualShift: cmp.Or(c.FirstDual, dualShift)}
	s.shifts = Shifts{Primal: c.MinPrimal}
	for {
		v, err := s.factor(ctx, true)
		switch {
		case err != nil || v == correct:
			return err
		case v == dependent && s.raiseDualShift():
		case s.shifts.Primal > largestShift:
			return ErrSingular
		default:
			s.shifts.Primal = max(leastShift, shiftGrowth*s.shifts.Primal)
		}
	}
}

const (
	// convexShift is the first δw and δc of a convex problem.
	convexShift = 1e-14
	// convexThreshold is the pivot threshold below which a convex problem's wrong
	// inertia is blamed on the pivots.
	convexThreshold = 1e-4
)

func (s *System) factorConvex(ctx context.Context, c Correction) error {
	s.shifts.Primal, s.history.dualShift = max(c.MinPrimal, s.shifts.Primal/shiftGrowth), cmp.Or(c.FirstDual, convexShift)
	switch lower := s.shifts.Dual / shiftGrowth; {
	case s.history.dualBites:
		s.shifts.Dual = lower
	case s.shifts.Dual > convexShift:
		s.shifts.Dual = max(convexShift, lower)
	}
	if s.history.regular {
		s.regularize()
	}
	for {
		v, err := s.factor(ctx, true)
		switch {
		case err != nil || v == correct:
			return err
		case len(s.blocks.Cones) > 0 && !s.history.regular:
			s.regularize()
		case s.form == condensed:
			s.form = wholeForGood
		case v == dependent && s.shifts.Dual == 0 && s.raiseDualShift():
		case s.pivoting.threshold < convexThreshold:
			if err := s.raiseThreshold(); err != nil {
				return err
			}
		case v == dependent && s.raiseDualShift():
		case s.shifts.Primal > largestShift:
			return ErrSingular
		default:
			s.shifts.Primal = max(convexShift, firstGrowth*s.shifts.Primal)
			s.shifts.Dual = max(s.shifts.Dual, convexShift)
		}
	}
}

// regularize gives a matrix with cones both shifts from now on. Its variables have no diagonal of their
// own, so stricter pivoting would delay them by the thousand.
func (s *System) regularize() {
	if s.shifts.Primal = max(s.shifts.Primal, dualShift); !s.history.dualBites || !s.history.regular {
		s.shifts.Dual = max(s.shifts.Dual, dualShift)
	}
	s.history.regular = true
}
