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
	"math"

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

// Constraint requires Lower ≤ Func(x) ≤ Upper. Set the sides with one of its
// methods, as in Constraint{Func: f}.AtMost(5). A field that is left out is 0,
// and not open: Upper: 5 alone means 0 ≤ Func(x) ≤ 5.
type Constraint struct {
	Func         func(x []float64) float64
	Grad         func(grad, x []float64)
	Hess         func(hess *mat.SymDense, x []float64)
	Lower, Upper float64
}

// AtMost returns c as Func(x) ≤ upper.
func (c Constraint) AtMost(upper float64) Constraint { return c.Between(math.Inf(-1), upper) }

// AtLeast returns c as Func(x) ≥ lower.
func (c Constraint) AtLeast(lower float64) Constraint { return c.Between(lower, math.Inf(1)) }

// EqualTo returns c as Func(x) = value.
func (c Constraint) EqualTo(value float64) Constraint { return c.Between(value, value) }

// Between returns c as lower ≤ Func(x) ≤ upper.
func (c Constraint) Between(lower, upper float64) Constraint {
	// A zero that is meant is stored as −0, to tell it from a field left out.
	meant := func(v float64) float64 {
		if v == 0 {
			return math.Copysign(0, -1)
		}
		return v
	}
	c.Lower, c.Upper = meant(lower), meant(upper)
	return c
}

// doubt returns a warning if a side of constraint i may have been left out, and
// has shaped the result.
func (c Constraint) doubt(i int, r *solver.Result) string {
	leftOut := func(side, other float64) bool {
		return math.Float64bits(side) == 0 && other != 0 && !math.IsInf(other, 0)
	}
	const text = "Constraints[%d] has %s: %g, and so %s: 0, which restricts the result. If that side should be open, use %s(%[3]g); if it is meant, Between."
	switch value, lambda := r.Rows[i], r.Lambda[i]; {
	case leftOut(c.Lower, c.Upper) && (c.Upper < 0 || value < 0 || -lambda > value):
		return fmt.Sprintf(text, i, "Upper", c.Upper, "Lower", "AtMost")
	case leftOut(c.Upper, c.Lower) && (c.Lower > 0 || value > 0 || lambda > -value):
		return fmt.Sprintf(text, i, "Lower", c.Lower, "Upper", "AtLeast")
	}
	return ""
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
	for i := 0; result != nil && i < len(p.Constraints); i++ {
		if text := p.Constraints[i].doubt(i, result); text != "" {
			result.Warnings = append(result.Warnings, text)
		}
	}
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
