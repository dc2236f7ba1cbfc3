package kkt

import (
	"context"
	"errors"
	"math"

	"github.com/innerpath/innerpath/ldl"
)

// ErrSingular means that no shift gave a usable factorization.
var ErrSingular = errors.New("the KKT matrix is singular under every shift")

// The constants of Algorithm IC in [WB06].
const (
	firstShift   = 1e-4    // δ̄w⁰
	leastShift   = 1e-20   // δ̄wᵐⁱⁿ
	largestShift = 1e40    // δ̄wᵐᵃˣ
	shiftDecay   = 1.0 / 3 // κw⁻
	shiftGrowth  = 8       // κw⁺
	firstGrowth  = 100     // κ̄w⁺
	dualShift    = 1e-8    // δ̄c, which is multiplied by μ^¼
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
	stayShift  int     // matrices that still get δw unasked
	neededDual bool    // the last matrix needed δc
	stayDual   int     // matrices that still get δc unasked
	dualShift  float64 // the δc for the current μ
}

// judge compares the inertia with (n, m, 0), allowing for the borders.
func (s *System) judge(inertia ldl.Inertia) verdict {
	want := s.wantNegative()
	switch {
	case s.AnyInertia && inertia.Zero == 0:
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
	want := s.m
	for _, w := range s.Weights {
		if w >= 0 {
			want++
		}
	}
	return want
}

// FactorShifted factors the blocks with the given shifts, and reports whether
// the inertia is (n, m, 0).
func (s *System) FactorShifted(ctx context.Context, deltaW, deltaC float64) (bool, error) {
	s.DeltaW, s.DeltaC = deltaW, deltaC
	s.loadBlocks()
	v, err := s.factor(ctx, s.reduced.Cols)
	return v == correct, err
}

// Factor factors the blocks with small shifts that give the inertia (n, m, 0),
// δw being at least floor. It follows Algorithm IC of [WB06], but reads from
// the inertia which shift is missing, and skips the unshifted attempt while
// recent matrices show it to be futile.
func (s *System) Factor(ctx context.Context, mu, floor float64) error {
	h := &s.history
	h.dualShift = dualShift * math.Sqrt(math.Sqrt(mu))
	s.DeltaW, s.DeltaC = floor, 0
	if h.stayShift > 0 {
		h.stayShift--
		s.DeltaW = max(floor, leastShift, shiftDecay*h.shift)
	}
	if h.stayDual > 0 {
		h.stayDual--
		s.DeltaC = h.dualShift
	}
	s.loadBlocks()
	unasked := s.DeltaC > 0
	if err := s.correctInertia(ctx); err != nil {
		return err
	}
	if !unasked && s.DeltaC > 0 && h.neededDual {
		h.stayDual = dependentSpell
	}
	h.neededDual = s.DeltaC > 0
	return nil
}

// correctInertia raises the shifts from their current values until the inertia
// is right.
func (s *System) correctInertia(ctx context.Context) error {
	shiftedBefore := s.history.shift > 0
	for {
		v, err := s.factor(ctx, s.wantNegative())
		switch {
		case err != nil:
			return err
		case v == correct:
			if s.DeltaW > 0 {
				s.history.shift = s.DeltaW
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
	if s.DeltaC >= largestDualShift {
		return false
	}
	s.DeltaC = max(s.history.dualShift, firstGrowth*s.DeltaC, leastShift)
	return true
}

func (s *System) raiseShift() bool {
	h := &s.history
	switch {
	case s.DeltaW == 0 && h.shift == 0:
		s.DeltaW = firstShift
	case s.DeltaW == 0:
		s.DeltaW = max(leastShift, shiftDecay*h.shift)
	case h.shift == 0 || s.DeltaW > 1e5*h.shift:
		s.DeltaW *= firstGrowth
	default:
		s.DeltaW *= shiftGrowth
		h.stayShift = shiftedSpell
	}
	return s.DeltaW <= largestShift
}

// FactorTightly is Factor without regard to earlier matrices: δw is the first of
// floor, 8·floor, 64·floor, … that gives the right inertia.
func (s *System) FactorTightly(ctx context.Context, mu, floor float64) error {
	s.history = history{}
	s.history.dualShift = dualShift * math.Sqrt(math.Sqrt(mu))
	s.DeltaW, s.DeltaC = floor, 0
	s.loadBlocks()
	for {
		v, err := s.factor(ctx, s.wantNegative())
		switch {
		case err != nil || v == correct:
			return err
		case v == dependent && s.raiseDualShift():
		case s.DeltaW > largestShift:
			return ErrSingular
		default:
			s.DeltaW *= shiftGrowth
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

// FactorConvex is Factor for a positive semidefinite W, when only rounding or
// a lack of rank can spoil the inertia. Both call for the least shifts that
// show above the rounding, and for stricter pivoting.
func (s *System) FactorConvex(ctx context.Context) error {
	s.DeltaW, s.history.dualShift = s.DeltaW/shiftGrowth, convexShift
	if s.DeltaC > convexShift {
		s.DeltaC = max(convexShift, s.DeltaC/10)
	}
	s.loadBlocks()
	for {
		v, err := s.factor(ctx, s.wantNegative())
		switch {
		case err != nil || v == correct:
			return err
		case v == dependent && s.DeltaC == 0 && s.raiseDualShift():
		case s.threshold < convexThreshold:
			if err := s.setThreshold(min(largestThreshold, 100*s.threshold)); err != nil {
				return err
			}
		case v == dependent && s.raiseDualShift():
		case s.DeltaW > largestShift:
			return ErrSingular
		default:
			s.DeltaW = max(convexShift, firstGrowth*s.DeltaW)
			s.DeltaC = max(s.DeltaC, convexShift)
		}
	}
}
