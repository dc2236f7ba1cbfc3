package stage

import (
	"math"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/sparse"
)

// smoothCones restates cones as smooth rows, for the methods that know only bounds. With hidden
// variables t ≥ 0 and u, a cone's row gains ±t, the rows of its norm become the equations
// c − u = 0, and a hidden row holds uᵀu/t − t ≤ 0. All multipliers keep their values.
type smoothCones struct {
	passive
	above             nlp.Model
	n, m              int // its variables and rows
	cones             []nlp.Cone
	signs             []float64 // of each t in its row
	hidden            int       // variables
	jacobian, hessian sparse.Pattern
}

func (s *smoothCones) layOut(m *nlp.Model) {
	st := m.Structure
	s.cones, s.signs = st.Cones, make([]float64, len(st.Cones))
	s.n, s.m = st.Size()
	// The new entries come first, so that the stated functions fill the rest.
	for k, c := range s.cones {
		t := s.n + s.hidden
		for a, i := range append([]int{c.Row}, c.Norm...) {
			s.jacobian.Add(i, t+a)
			s.jacobian.Add(s.m+k, t+a)
			if s.hessian.Add(t+a, t); a > 0 {
				s.hessian.Add(t+a, t+a)
			}
		}
		s.hidden += 1 + len(c.Norm)
	}
	s.jacobian, s.hessian = joined(s.jacobian, st.Jacobian), joinedHessian(s.hessian, m)
}

// each yields every cone with its hidden variables in x: t, and then u.
func (s *smoothCones) each(x []float64) func(yield func(int, []float64) bool) {
	return func(yield func(int, []float64) bool) {
		rest := x[s.n:]
		for k, c := range s.cones {
			if !yield(k, rest[:1+len(c.Norm)]) {
				return
			}
			rest = rest[1+len(c.Norm):]
		}
	}
}

func (s *smoothCones) restate(m *nlp.Model) error {
	if err := m.MarkCones(); err != nil {
		return err
	}
	if s.above = *m; s.cones == nil {
		s.layOut(m)
	}
	below := extended(m, s.n+s.hidden, s.m+len(s.cones), math.Inf(-1))
	below.Cones, below.Jacobian, below.Hessian = nil, s.jacobian, s.hessian
	for k, lower := range s.each(below.Lower) {
		c := s.cones[k]
		lower[0], s.signs[k], below.RowCurvature[s.m+k] = 0, 1, nlp.Convex
		if m.Rows.Kind[c.Row]&nlp.HasUpper == 0 {
			s.signs[k] = -1
		}
		for _, i := range c.Norm {
			below.RowLower[i], below.RowUpper[i] = 0, 0
		}
	}
	m.Structure, m.Functions, m.Complete = below, s, s.complete
	if m.HasHessian() {
		m.Second = s
	}
	takeLimits(m)
	return nil
}

func (s *smoothCones) complete(x []float64) {
	s.above.Complete(x[:s.n])
	rows := make([]float64, s.m)
	if s.above.Functions.Constraints(x[:s.n], rows) != nil { // the next evaluation reports it
		return
	}
	for k, v := range s.each(x) {
		v[0] = s.cones[k].Radius(rows)
		for a, i := range s.cones[k].Norm {
			v[a+1] = rows[i]
		}
	}
}

// Objective implements nlp.Functions.
func (s *smoothCones) Objective(x []float64) (float64, error) {
	return s.above.Functions.Objective(x[:s.n])
}

// Gradient implements nlp.Functions.
func (s *smoothCones) Gradient(x, grad []float64) error {
	clear(grad[s.n:])
	return s.above.Functions.Gradient(x[:s.n], grad[:s.n])
}

// quotient returns uᵀu/t.
func quotient(v []float64) (sum float64) {
	for _, u := range v[1:] {
		sum += u * u / v[0]
	}
	return sum
}

// Constraints implements nlp.Functions.
func (s *smoothCones) Constraints(x, c []float64) error {
	err := s.above.Functions.Constraints(x[:s.n], c[:s.m])
	for k, v := range s.each(x) {
		c[s.cones[k].Row] += s.signs[k] * v[0]
		for a, i := range s.cones[k].Norm {
			c[i] -= v[a+1]
		}
		c[s.m+k] = quotient(v) - v[0]
	}
	return err
}

// Jacobian implements nlp.Functions.
func (s *smoothCones) Jacobian(x, values []float64) error {
	for k, v := range s.each(x) {
		values[0], values[1], values = s.signs[k], -quotient(v)/v[0]-1, values[2:]
		for _, u := range v[1:] {
			values[0], values[1], values = -1, 2*u/v[0], values[2:]
		}
	}
	if len(values) == 0 {
		return nil
	}
	return s.above.Functions.Jacobian(x[:s.n], values)
}

// Hessian implements nlp.SecondOrder.
func (s *smoothCones) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	for k, v := range s.each(x) {
		weight := 2 * lambda[s.m+k] / v[0]
		values[0], values = weight*quotient(v)/v[0], values[1:]
		for _, u := range v[1:] {
			values[0], values[1], values = -weight*u/v[0], weight, values[2:]
		}
	}
	return s.above.Second.Hessian(x[:s.n], objWeight, lambda[:s.m], values)
}
