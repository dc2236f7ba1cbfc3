package expr

import "fmt"

// Objective returns f(x). Like the other methods of solver.HessianProblem, it
// fails only on a slice of the wrong length.
func (e *Evaluator) Objective(x []float64) (float64, error) {
	if err := e.prepare(x, nil, 0); err != nil {
		return 0, err
	}
	e.values(&e.objective, e.scalar[:])
	return e.scalar[0], nil
}

// Constraints stores the value of each row in c.
func (e *Evaluator) Constraints(x, c []float64) error {
	if err := e.prepare(x, c, e.rows.size+e.hubCount()); err != nil {
		return err
	}
	if e.values(&e.rows, c[:e.rows.size]); e.hubCount() > 0 {
		copy(c[e.rows.size:], e.chain.hubRows)
	}
	return nil
}

// Gradient stores ∇f(x) in grad.
func (e *Evaluator) Gradient(x, grad []float64) error {
	if err := e.prepare(x, grad, e.n+e.hubCount()); err != nil {
		return err
	}
	if e.objective.indirect {
		e.chain.gradient(grad)
	} else {
		e.localGradient(grad)
	}
	return nil
}

// Jacobian stores the entries of Patterns.Jacobian in values.
func (e *Evaluator) Jacobian(x, values []float64) error {
	patterns, err := e.Patterns()
	if err != nil {
		return err
	}
	if err := e.prepare(x, values, patterns.Jacobian.Len()); err != nil {
		return err
	}
	if e.rows.indirect {
		e.chain.jacobian(values)
	} else {
		e.localJacobian(&e.rows, values)
	}
	if e.hubCount() > 0 {
		e.chain.hubJacobian(values)
	}
	return nil
}

// Hessian stores the entries of Patterns.Hessian for objWeight·f + Σ lambda[i]·cᵢ
// in values, followed by the weights and vectors of Patterns.RankOne.
func (e *Evaluator) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	return e.secondOrder(x, objWeight, lambda, values, true)
}

func (e *Evaluator) secondOrder(x []float64, objWeight float64, lambda, values []float64, exact bool) error {
	if m := e.rows.size + e.hubCount(); len(lambda) != m {
		return fmt.Errorf("%d multipliers for %d rows", len(lambda), m)
	}
	if _, err := e.Patterns(); err != nil {
		return err
	}
	if err := e.prepare(x, values, e.hessianLen); err != nil {
		return err
	}
	if e.scalar[0] = objWeight; !exact {
		e.machine.exact = 0
	}
	e.localHessian(&e.objective, e.scalar[:], values)
	if e.chain != nil {
		e.chain.seedObjective(objWeight)
	}
	e.machine.exact = 1
	e.localHessian(&e.rows, lambda, values)
	if e.chain != nil {
		e.chain.hessian(lambda, values)
	}
	return nil
}

// prepare checks the lengths of x and of a result, and moves to x.
func (e *Evaluator) prepare(x, result []float64, size int) error {
	if n := e.n + e.hubCount(); len(x) != n {
		return fmt.Errorf("%d values for %d variables", len(x), n)
	}
	if len(result) != size {
		return fmt.Errorf("room for %d results where there are %d", len(result), size)
	}
	e.moveTo(x)
	return nil
}
