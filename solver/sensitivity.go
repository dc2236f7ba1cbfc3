package solver

import "errors"

// Sensitivity returns the derivative of the last solution with respect to a
// parameter of the problem. It calls shift(h) for a few small h, which must
// move the parameter to its value at the solve plus h, and last shift(0).
func (s *Solver) Sensitivity(shift func(h float64)) (Point, error) {
	return Point{}, errors.New("solver: not implemented")
}
