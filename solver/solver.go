package solver

import (
	"context"
	"errors"
)

// Solver solves one problem, any number of times. It keeps its symbolic
// analysis and memory between solves. It is not safe for concurrent use, but
// different Solvers share nothing.
type Solver struct{}

var errPending = errors.New("solver: not implemented")

// Solve solves p from its starting point. The error is for bad input and for
// failed callbacks; how the solve ended is in the result's Status.
func Solve(ctx context.Context, p Problem, opts Options) (*Result, error) { return nil, errPending }

// New checks p and opts and returns a Solver for them.
func New(p Problem, opts Options) (*Solver, error) { return nil, errPending }

// Solve solves the problem from its starting point.
func (s *Solver) Solve(ctx context.Context) (*Result, error) { return nil, errPending }

// SolveFrom solves the problem from start, usually an earlier result's Point.
// Multipliers that are nil are estimated.
func (s *Solver) SolveFrom(ctx context.Context, start Point) (*Result, error) { return nil, errPending }

// Sensitivity returns the derivative of the last solution with respect to a
// parameter of the problem. It calls shift(h) for a few small h, which must
// move the parameter to its value at the solve plus h, and last shift(0).
func (s *Solver) Sensitivity(shift func(h float64)) (Point, error) { return Point{}, errPending }

func (s *Solver) currentPoint(*Point) {}

// Validate returns an error that names the first field out of its range.
func (o *Options) Validate() error { return nil }
