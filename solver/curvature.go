package solver

import (
	"errors"

	"github.com/innerpath/innerpath/sparse"
)

// curvature is a source of the Hessian of the Lagrangian.
type curvature interface {
	// pattern returns the entries and the rank-one terms that load fills.
	pattern() (sparse.Pattern, *sparse.Matrix)
	// reset forgets what earlier iterates taught.
	reset()
	// load puts the Hessian of objWeight·f + yᵀh at the iterate into the KKT system.
	load(objWeight float64) error
	// exact reports whether negative curvature in that matrix is the problem's own.
	exact() bool
}

func (s *Solver) newCurvature() (curvature, error) {
	problem, ok := s.problem.(HessianProblem)
	if !ok || s.options.Hessian != ExactHessian {
		return nil, errors.New("solver: only exact Hessians are supported")
	}
	return exactCurvature{s, problem}, nil
}

// exactCurvature takes second derivatives from the problem.
type exactCurvature struct {
	s       *Solver
	problem HessianProblem
}

func (e exactCurvature) pattern() (sparse.Pattern, *sparse.Matrix) {
	return e.s.structure.Hessian, e.s.structure.RankOne
}

func (exactCurvature) reset()      {}
func (exactCurvature) exact() bool { return true }

func (e exactCurvature) load(objWeight float64) error {
	return e.s.exactHessian(e.problem, e.s.cur.w, objWeight, e.s.cur.y)
}
