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
// further one costs a few evaluations and a solve with those factors. After
// presolve, the first also solves the problem as stated, from that solution. The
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
	structure := func(h float64) *nlp.Structure {
		shift(h)
		st := s.problem.Structure().inner()
		if followed, err := s.program.Model.Follow(st, s.options.infinity()); err == nil {
			return followed
		}
		return st
	}
	if s.program.Reduced() {
		if err := s.solveWhole(structure(0)); err != nil {
			return Point{}, err
		}
		return s.whole.Sensitivity(shift)
	}
	rate, err := s.solution.Derivative(structure)
	if err == nil {
		s.program.Model.Hide(&rate)
	}
	return Point(rate), err
}

// solveWhole gives s.whole the last solution. A parameter may undo what presolve
// has found, so derivatives are those of the problem as stated.
func (s *Solver) solveWhole(now *nlp.Structure) (err error) {
	if s.whole != nil && s.whole.solution != nil {
		return nil
	}
	if err := s.solution.CheckData(now); err != nil {
		return err
	}
	if s.whole == nil {
		o := s.options
		o.Log, o.Logger, o.OnIteration, o.OnMatrix = nil, nil, nil, nil
		o.Presolve, o.Recover, o.StartWithRestoration, o.TimeLimit, o.MaxIterations = false, false, false, 0, 100
		if s.whole, err = New(s.stated, o); err != nil {
			return err
		}
	}
	var solution nlp.Point
	s.program.UserPoint(&solution, s.iterates.Cur)
	if _, err = s.whole.solve(s.meter.Caller(), &solution, &run{p: s.whole.program}); err == nil && s.whole.solution == nil {
		return errors.New("solver: the solution is too degenerate to have a derivative")
	}
	return err
}
