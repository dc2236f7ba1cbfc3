// Package callback completes a user's callbacks with finite differences.
package callback

import (
	"github.com/innerpath/innerpath/internal/differ"
	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/sparse"
)

// Given are the first-order callbacks of solver.Functions. All but Objective may be nil.
type Given struct {
	Objective                       func(x []float64) (float64, error)
	Gradient, Constraints, Jacobian func(x, dst []float64) error
	Noise, RowNoise                 []float64 // nil if not stated
}

// Completed has all the functions of a problem.
type Completed struct {
	f              Given
	source         *nlp.Structure
	jacobian       sparse.Pattern
	meter          *meter.Meter
	gradient, rows *estimatedJacobian
}

// Complete returns the functions f of a problem whose bounds are read from st.
// The calls that differences take go to m, if that is not nil.
func Complete(f Given, st *nlp.Structure, jacobian sparse.Pattern, m *meter.Meter) *Completed {
	return &Completed{f: f, source: st, jacobian: jacobian, meter: m}
}

// Objective is that of solver.Problem.
func (c *Completed) Objective(x []float64) (float64, error) { return c.f.Objective(x) }

// Constraints is that of solver.Problem.
func (c *Completed) Constraints(x, rows []float64) error {
	if c.f.Constraints == nil {
		return nil
	}
	return c.f.Constraints(x, rows)
}

// Gradient is that of solver.Problem.
func (c *Completed) Gradient(x, grad []float64) (err error) {
	if c.f.Gradient != nil {
		clear(grad)
		return c.f.Gradient(x, grad)
	}
	if c.gradient == nil {
		if c.gradient, err = newEstimatedJacobian(len(x), &differ.Code{Outputs: 1, Values: c.sampleObjective, Noise: c.f.Noise}); err != nil {
			return err
		}
	}
	return c.gradient.store(grad, c.source, x)
}

// Jacobian is that of solver.Problem.
func (c *Completed) Jacobian(x, values []float64) (err error) {
	clear(values)
	switch {
	case c.f.Jacobian != nil:
		return c.f.Jacobian(x, values)
	case len(values) == 0:
		return nil
	case c.rows == nil:
		_, m := c.source.Size()
		if c.rows, err = newEstimatedJacobian(len(x), &differ.Code{Outputs: m, Values: c.sampleRows, Pattern: c.jacobian, Noise: c.f.RowNoise}); err != nil {
			return err
		}
	}
	return c.rows.store(values, c.source, x)
}

func (c *Completed) sampleObjective(x, dst []float64) (err error) {
	if w := c.meter; w != nil {
		if err := w.Context().Err(); err != nil {
			return err
		}
		w.Counts.Objective++
	}
	dst[0], err = c.f.Objective(x)
	return nlp.UndefinedAsNaN(dst, err)
}

func (c *Completed) sampleRows(x, dst []float64) error {
	if w := c.meter; w != nil {
		if err := w.Context().Err(); err != nil {
			return err
		}
		w.Counts.Constraints++
	}
	return nlp.UndefinedAsNaN(dst, c.f.Constraints(x, dst))
}
