package solver

import (
	"context"
	"errors"

	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// Sensitivity returns the derivative of the last solution, x and multipliers,
// with respect to a parameter of the problem. It calls shift(h) for a few small
// h, which must move the parameter to its value at the solve plus h, and last
// shift(0). The parameter may enter the functions and any bound.
//
// The first call after a solve factors the KKT matrix at the solution; each
// further one costs a few evaluations and a solve with those factors. The
// derivative holds while the same constraints stay active. For one that is active
// with a zero multiplier, it lies between the two one-sided derivatives.
//
// After a dense quasi-Newton solve the Hessian is taken by differences. After
// one with [LimitedMemory] there is none, which is an error.
func (s *Solver) Sensitivity(shift func(h float64)) (Point, error) {
	if shift == nil {
		return Point{}, errors.New("solver: the shift function is nil")
	}
	if s.solution == nil {
		return Point{}, errors.New("solver: sensitivity needs a solution, and the last solve did not end on one")
	}
	s.meter.Start(context.WithoutCancel(s.meter.Caller()), 0)
	defer s.meter.Stop()
	defer shift(0)
	rate, err := s.solution.Derivative(func(h float64) *nlp.Structure {
		shift(h)
		return s.problem.Structure().inner()
	})
	if err == nil {
		s.program.Model.Hide(&rate)
	}
	return Point(rate), err
}
