package driver

import (
	"github.com/innerpath/innerpath/cmd/internal/option"
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// Differenced returns p with finite differences in place of those of its first
// derivatives that the settings say not to ask for.
func Differenced(p solver.Problem, s *option.Settings) (solver.Problem, error) {
	if s.Gradient == option.Exact && s.Jacobian == option.Exact {
		return p, nil
	}
	stated, err := differenced(p, s)
	from, ok := p.(solver.Liftable)
	if err != nil || !ok {
		return stated, err
	}
	lifting := wrapLifting(from.Lifted(), func(l solver.Lifting) solver.HessianProblem {
		p, _ := differenced(l, s) // a fault of the structure is one of the stated form too
		second, _ := p.(solver.HessianProblem)
		return second
	})
	if second, ok := stated.(solver.HessianProblem); ok && lifting != nil {
		return liftable{second, lifting}, nil
	}
	return stated, nil
}

func differenced(p solver.Problem, s *option.Settings) (solver.Problem, error) {
	f := &solver.Functions{Structure: *p.Structure(), Objective: p.Objective}
	if s.Gradient == option.Exact {
		f.Gradient = p.Gradient
	}
	// Functions takes an empty pattern for a dense one, so that gets one zero.
	zero := sparse.Pattern{Row: []int32{0}, Col: []int32{0}}
	if len(f.RowLower)+len(f.RowUpper) > 0 {
		f.Constraints = p.Constraints
		if f.Structure.Jacobian.Len() == 0 {
			f.Structure.Jacobian = zero
		} else if s.Jacobian == option.Exact {
			f.Jacobian = p.Jacobian
		}
	}
	if second, ok := p.(solver.HessianProblem); ok {
		f.Hessian = second.Hessian
		if f.Structure.Hessian.Len()+len(f.RankOne) == 0 {
			f.Structure.Hessian = zero
			f.Hessian = func([]float64, float64, []float64, []float64) error { return nil }
		}
	}
	return f.Problem()
}
