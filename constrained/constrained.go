// Package constrained solves a gonum [optimize.Problem] with bounds and
// constraints added.
//
// Functions keep gonum's form, with dense derivatives, which suits up to a few
// thousand variables. For sparse problems see [solver.Functions].
package constrained

import (
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"github.com/innerpath/innerpath/solver"
)

// Problem is an objective with bounds and constraints. Only Objective.Func is
// required. A missing Grad is estimated by finite differences, those of the
// constraints all together. Unless every function has a Hess, second derivatives
// are approximated. A function returns NaN where it is undefined.
type Problem struct {
	// Objective is minimized. Its Status, if any, is called at each iteration:
	// an error ends the solve and is returned, and any status but NotTerminated
	// ends it as [solver.Stopped].
	Objective optimize.Problem
	// Lower and Upper bound the variables, with ±Inf or nil for no bound.
	Lower, Upper []float64
	Constraints  []Constraint
}

// Constraint requires Lower ≤ Func(x) ≤ Upper. Use ±Inf for an open side:
// with both left at zero it is the equation Func(x) = 0.
type Constraint struct {
	Func         func(x []float64) float64
	Grad         func(grad, x []float64)
	Hess         func(hess *mat.SymDense, x []float64)
	Lower, Upper float64
}

// Minimize solves p from the point start. See [solver.Solve] for the result.
func Minimize(ctx context.Context, p Problem, start []float64, opts solver.Options) (*solver.Result, error) {
	functions, err := p.functions(start)
	if err != nil {
		return nil, err
	}
	problem, err := functions.Problem()
	if err != nil {
		return nil, err
	}
	var failure error
	if status, next := p.Objective.Status, opts.OnIteration; status != nil {
		opts.OnIteration = func(it *solver.Iteration) bool {
			var s optimize.Status
			s, failure = status()
			return (next == nil || next(it)) && failure == nil && s == optimize.NotTerminated
		}
	}
	result, err := solver.Solve(ctx, problem, opts)
	if failure != nil {
		return result, fmt.Errorf("constrained: Objective.Status: %w", failure)
	}
	return result, err
}

func (p *Problem) functions(start []float64) (*solver.Functions, error) {
	objective := p.Objective
	if objective.Func == nil {
		return nil, errors.New("constrained: Objective.Func is nil")
	}
	if len(start) == 0 {
		return nil, errors.New("constrained: the start is empty")
	}
	f := &solver.Functions{
		Structure: solver.Structure{Start: start, Lower: p.Lower, Upper: p.Upper},
		Objective: func(x []float64) (float64, error) { return objective.Func(x), nil },
	}
	if objective.Grad != nil {
		f.Gradient = func(x, grad []float64) error {
			objective.Grad(grad, x)
			return nil
		}
	}
	grads, hessians := true, objective.Hess != nil
	for i, c := range p.Constraints {
		if c.Func == nil {
			return nil, fmt.Errorf("constrained: Constraints[%d].Func is nil", i)
		}
		f.RowLower, f.RowUpper = append(f.RowLower, c.Lower), append(f.RowUpper, c.Upper)
		grads, hessians = grads && c.Grad != nil, hessians && c.Hess != nil
	}
	if len(p.Constraints) > 0 {
		f.Constraints = p.rows
		if grads {
			f.Jacobian = p.jacobian
		}
	}
	if hessians {
		f.Hessian = (&lagrangian{p: p}).hessian
	}
	return f, nil
}

func (p *Problem) rows(x, rows []float64) error {
	for i, c := range p.Constraints {
		rows[i] = c.Func(x)
	}
	return nil
}

func (p *Problem) jacobian(x, values []float64) error {
	n := len(x)
	for i, c := range p.Constraints {
		c.Grad(values[i*n:(i+1)*n:(i+1)*n], x)
	}
	return nil
}

// lagrangian sums the Hessians of a problem's functions.
type lagrangian struct {
	p    *Problem
	term *mat.SymDense
}

func (l *lagrangian) hessian(x []float64, objWeight float64, lambda, values []float64) error {
	if l.term == nil {
		l.term = mat.NewSymDense(len(x), nil)
	}
	l.add(values, objWeight, l.p.Objective.Hess, x)
	for i, c := range l.p.Constraints {
		l.add(values, lambda[i], c.Hess, x)
	}
	return nil
}

// add adds a multiple of one Hessian to a lower triangle that is stored by rows.
func (l *lagrangian) add(values []float64, weight float64, hess func(*mat.SymDense, []float64), x []float64) {
	if weight == 0 {
		return
	}
	l.term.Zero()
	hess(l.term, x)
	for i := range x {
		for j := range i + 1 {
			values[i*(i+1)/2+j] += weight * l.term.At(i, j)
		}
	}
}
