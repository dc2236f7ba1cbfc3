package driver

import (
	"slices"

	"github.com/innerpath/innerpath/solver"
)

// haltingLifted watches a lifting. A value that is undefined there may belong to a
// hidden item, which has no name, or be no fault of the model at all, as 0/0 in the
// row of a norm at 0. So it is the stated problem, at the same point, that decides.
type haltingLifted struct {
	solver.Lifting
	stated haltingHessian
}

// check passes on what is defined. Otherwise it returns the error, if any, of a
// watched evaluation at the stated part of x.
func (p haltingLifted) check(err error, x, values []float64, evaluate func(x []float64) error) error {
	if err != nil || !slices.ContainsFunc(values, isUndefined) {
		return err
	}
	n, _ := p.Stated()
	return evaluate(x[:n])
}

// functions evaluates both the objective and the rows, as a hidden row may come from either.
func (p haltingLifted) functions(x []float64) error {
	if _, err := p.stated.Objective(x); err != nil {
		return err
	}
	_, m := p.Stated()
	return p.stated.Constraints(x, make([]float64, m))
}

func (p haltingLifted) derivatives(x []float64) error {
	if err := p.stated.Gradient(x, make([]float64, len(x))); err != nil {
		return err
	}
	return p.stated.Jacobian(x, make([]float64, p.stated.Structure().Jacobian.Len()))
}

func (p haltingLifted) Objective(x []float64) (float64, error) {
	f, err := p.Lifting.Objective(x)
	return f, p.check(err, x, []float64{f}, p.functions)
}

func (p haltingLifted) Constraints(x, c []float64) error {
	return p.check(p.Lifting.Constraints(x, c), x, c, p.functions)
}

func (p haltingLifted) Gradient(x, grad []float64) error {
	return p.check(p.Lifting.Gradient(x, grad), x, grad, p.derivatives)
}

func (p haltingLifted) Jacobian(x, values []float64) error {
	return p.check(p.Lifting.Jacobian(x, values), x, values, p.derivatives)
}

func (p haltingLifted) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	return p.check(p.Lifting.Hessian(x, objWeight, lambda, values), x, values, func(x []float64) error {
		s := p.stated.Structure()
		size := s.Hessian.Len()
		for _, variables := range s.RankOne {
			size += 1 + len(variables)
		}
		_, m := p.Stated()
		return p.stated.Hessian(x, objWeight, lambda[:m], make([]float64, size))
	})
}
