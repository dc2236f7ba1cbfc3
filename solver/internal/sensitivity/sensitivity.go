// Package sensitivity differentiates a solution with respect to a parameter.
package sensitivity

import (
	"errors"

	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

var (
	errNoHessian    = errors.New("solver: sensitivity needs second derivatives, which limited-memory does not give; supply them or choose FiniteDifference")
	errNotIsolated  = errors.New("solver: the solution is not an isolated minimum, so it has no derivative")
	errInconsistent = errors.New("solver: the parameter moves dependent constraints apart, so the solution has no derivative")
	errNotSmooth    = errors.New("solver: the problem is not differentiable in the parameter: near its value a function is undefined or jumps, or a bound appears, vanishes or meets another")
)

// ErrChanged refuses a solution that is no longer the problem's.
var ErrChanged = errors.New("solver: the problem has changed since the last solve")

// Solution is the optimum at which a solve left its iterate.
type Solution struct {
	Program  *nlp.Program
	Iterates *newton.Iterates
	System   *newton.System

	factored bool // whether the system holds the factors of the unshifted matrix
}

// Derivative differentiates the solution with respect to a parameter. shift
// moves the parameter by h, and returns the problem there, or nil if that is not valid.
func (s *Solution) Derivative(shift func(h float64) *nlp.Model) (nlp.Point, error) {
	p := newPerturbation(s, shift)
	if err := p.checkUnchanged(); err != nil {
		return nlp.Point{}, err
	}
	if err := s.factor(); err != nil {
		return nlp.Point{}, err
	}
	rate, err := p.differentiate()
	if err != nil {
		return nlp.Point{}, err
	}
	if err := p.solve(rate); err != nil {
		return nlp.Point{}, err
	}
	return p.derivative(rate), nil
}

// CheckData returns an error unless the problem still has the values and derivatives of the solve.
func (s *Solution) CheckData() error {
	same, err := s.Program.SameFunctions(s.Iterates.Cur)
	if err == nil && !same || nlp.IsUndefined(err) {
		return ErrChanged
	}
	return err
}

// factor factors the KKT matrix at the iterate with no shift of the Hessian.
// The last step's matrix belongs to the point before, and may have one.
func (s *Solution) factor() error {
	if s.factored {
		return nil
	}
	s.System.LoadSolution()
	switch err := s.System.Hessian.LoadExact(s.Iterates.Cur); {
	case errors.Is(err, hessian.ErrNoPattern):
		return errNoHessian
	case err != nil:
		return err
	}
	for _, deltaC := range [...]float64{0, 1e-12, 1e-9} { // for dependent rows
		minimum, err := s.System.FactorShifted(deltaC)
		if err != nil && !newton.GaveUp(err) {
			return err
		}
		if minimum {
			s.factored = true
			return nil
		}
	}
	return errNotIsolated
}
