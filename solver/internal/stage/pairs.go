package stage

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/sparse"
)

// pairs restates a problem with complementarity as a smooth one. Each row of a pair
// becomes an equation with hidden variables s, t ≥ 0, and one hidden row bounds
// their products:
//
//	rows a and b:          a − s = 0,  b − t = 0,  s·t ≤ 0;
//	row c and l ≤ x ≤ u:   c − s + t = 0,          (x − l)·s + (u − x)·t ≤ 0.
//
// That row leaves no interior, so a method needs the guidance of a [relaxation].
type pairs struct {
	above             nlp.Model
	n, m              int       // its variables and rows
	products          []product // two for each pair
	jacobian, hessian sparse.Pattern
	tolerance         float64

	vars nlp.Limits // below
	rows []float64  // workspace of complete
}

// product is sign·(x[a] − bound)·x[b], where b is hidden. It is absent if sign is 0.
// The hidden variable with the product's number is rowSign times its row.
type product struct {
	a, b, row            int
	sign, bound, rowSign float64
}

// sides returns the two factors of the product, given x[a] and x[b].
func (q *product) sides(a, b float64) (float64, float64) { return q.sign * (a - q.bound), b }

func newPairs(m *nlp.Model, tolerance float64) *pairs {
	st := m.Structure
	p := &pairs{tolerance: tolerance}
	p.n, p.m = st.Size()
	for _, pair := range st.Complements {
		s := p.n + len(p.products)
		p.products = append(p.products, product{a: s, b: s + 1, row: pair[0], sign: 1, rowSign: 1}, product{a: s, b: s + 1, row: pair[1], rowSign: 1})
	}
	for _, pair := range st.BoundComplements {
		s := p.n + len(p.products)
		p.products = append(p.products, product{a: pair[1], b: s, row: pair[0], rowSign: 1}, product{a: pair[1], b: s + 1, row: pair[0], rowSign: -1})
	}
	p.rows = make([]float64, p.m)
	// The new entries come first, so that the stated functions fill the rest.
	var jacobian, hessian sparse.Pattern
	for h, q := range p.products {
		jacobian.Add(q.row, p.n+h)
		jacobian.Add(p.productRow(h), q.a)
		jacobian.Add(p.productRow(h), q.b)
		hessian.Add(q.b, q.a)
	}
	p.jacobian, p.hessian = joined(jacobian, st.Jacobian), joinedHessian(hessian, m)
	return p
}

// productRow returns the row that bounds product h.
func (p *pairs) productRow(h int) int { return p.m + h/2 }

func (p *pairs) restate(m *nlp.Model) error {
	p.above = *m
	st, s := m.Structure, extended(m, p.n+len(p.products), p.m+len(p.products)/2, 0)
	s.Complements, s.BoundComplements, s.Jacobian, s.Hessian = nil, nil, p.jacobian, p.hessian
	for _, q := range p.products {
		s.RowLower[q.row], s.RowUpper[q.row] = 0, 0
	}
	for h := 2 * len(st.Complements); h < len(p.products); h += 2 {
		p.followBounds(s, h)
	}
	m.Structure, m.Functions, m.Complete = s, p, p.complete
	if m.HasHessian() {
		m.Second = p
	}
	takeLimits(m)
	p.vars = m.Vars
	return nil
}

// followBounds fits the products h and h+1, of a row and a variable, to that variable's bounds.
func (p *pairs) followBounds(s *nlp.Structure, h int) {
	below, above, inf := &p.products[h], &p.products[h+1], math.Inf(1)
	lower, upper := s.Lower[below.a], s.Upper[below.a]
	below.sign, below.bound, above.sign, above.bound = 1, lower, -1, upper
	if lower == -inf || lower == upper {
		below.sign, below.bound, s.Upper[below.b] = 0, 0, 0
	}
	if upper == inf || lower == upper {
		above.sign, above.bound, s.Upper[above.b] = 0, 0, 0
	}
	if below.sign == 0 && above.sign == 0 {
		s.RowUpper[p.productRow(h)] = inf
	}
	if lower == upper { // the row is free
		s.Lower[below.b], s.Upper[below.b] = -inf, inf
	}
}

// complete lets the rows of each pair hold as far as signs allow.
func (p *pairs) complete(x []float64) {
	p.above.Complete(x[:p.n])
	if p.above.Functions.Constraints(x[:p.n], p.rows) != nil { // the next evaluation reports it
		vec.Fill(p.rows, math.NaN())
	}
	for h, q := range p.products {
		x[p.n+h] = p.vars.Clamp(p.n+h, q.rowSign*p.rows[q.row])
	}
}

// Objective implements nlp.Functions.
func (p *pairs) Objective(x []float64) (float64, error) { return p.above.Functions.Objective(x[:p.n]) }

// Gradient implements nlp.Functions.
func (p *pairs) Gradient(x, grad []float64) error {
	clear(grad[p.n:])
	return p.above.Functions.Gradient(x[:p.n], grad[:p.n])
}

// Constraints implements nlp.Functions.
func (p *pairs) Constraints(x, c []float64) error {
	err := p.above.Functions.Constraints(x[:p.n], c[:p.m])
	clear(c[p.m:])
	for h := range p.products {
		q := &p.products[h]
		a, b := q.sides(x[q.a], x[q.b])
		c[q.row] -= q.rowSign * x[p.n+h]
		c[p.productRow(h)] += a * b
	}
	return err
}

// Jacobian implements nlp.Functions.
func (p *pairs) Jacobian(x, values []float64) error {
	for h := range p.products {
		q := &p.products[h]
		a, b := q.sides(x[q.a], x[q.b])
		values = values[copy(values, []float64{-q.rowSign, q.sign * b, a}):]
	}
	if len(values) == 0 {
		return nil
	}
	return p.above.Functions.Jacobian(x[:p.n], values)
}

// Hessian implements nlp.SecondOrder.
func (p *pairs) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	for h := range p.products {
		values[h] = lambda[p.productRow(h)] * p.products[h].sign
	}
	return p.above.Second.Hessian(x[:p.n], objWeight, lambda[:p.m], values[len(p.products):])
}

// raise moves the pull of the products into the multipliers of the bounds, and lower takes it out.
func (p *pairs) raise(at *nlp.Point) { p.shiftMultipliers(at, -1) }
func (p *pairs) lower(at *nlp.Point) { p.shiftMultipliers(at, 1) }

func (p *pairs) shiftMultipliers(at *nlp.Point, direction float64) {
	if len(at.ZLower) == 0 || len(at.ZUpper) == 0 || len(at.Lambda) == 0 || len(at.X) == 0 {
		return
	}
	for h, q := range p.products {
		if j := q.a; q.sign != 0 && j < p.n {
			z := at.ZLower[j] - at.ZUpper[j] + direction*at.Lambda[p.productRow(h)]*q.sign*at.X[q.b]
			at.ZLower[j], at.ZUpper[j] = max(z, 0), max(-z, 0)
		}
	}
}
