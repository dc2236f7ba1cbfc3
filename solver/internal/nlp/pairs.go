package nlp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

// Pairs restates a problem with complementarity as a smooth one. Each row of a pair
// becomes an equation with hidden variables s, t ≥ 0, and one hidden row bounds
// their products by a leak that the solve closes:
//
//	rows a and b:          a − s = 0,  b − t = 0,  s·t ≤ leak;
//	row c and l ≤ x ≤ u:   c − s + t = 0,          (x − l)·s + (u − x)·t ≤ leak.
type Pairs struct {
	// Products has two items for each pair, and Leaks one.
	Products []Product
	Leaks    []float64
	// LeastMu, unless 0, keeps the barrier parameter in step with the leaks.
	LeastMu float64
	// Weight multiplies the products in their rows. It is 1, or 0 to leave them out.
	Weight float64
	// Tame, unless 0, limits a product times its entry of the Hessian.
	Tame float64

	inner     *Model // as it was stated
	n, m      int    // its variables and rows
	lists     [2][][2]int
	structure Structure
	rows      []float64 // the stated rows, from Complete
	open      float64   // and the largest smaller side of a product
}

// Product is sign·(x[A] − bound)·x[B], where B is hidden. It is absent if sign is 0.
// The hidden variable with its number is rowSign times Row.
type Product struct {
	A, B, Row            int
	sign, bound, rowSign float64
}

// Present reports whether the product is part of the problem.
func (q *Product) Present() bool { return q.sign != 0 }

// Factors returns the two sides of the product, given x[A] and x[B].
func (q *Product) Factors(a, b float64) (float64, float64) { return q.sign * (a - q.bound), b }

// checkPairs checks Structure.Complements and Structure.BoundComplements.
func (st *Structure) checkPairs() error {
	if len(st.Complements)+len(st.BoundComplements) == 0 {
		return nil
	}
	n, m := st.Size()
	paired := make([]bool, m)
	claim := func(field string, k, i int) error {
		if uint(i) >= uint(m) {
			return fmt.Errorf("solver: Structure.%s[%d] has row %d, and there are %d rows", field, k, i, m)
		}
		if paired[i] {
			return fmt.Errorf("solver: %s is in more than one complementary pair", st.RowName(i))
		}
		paired[i] = true
		return nil
	}
	for k, pair := range st.Complements {
		if err := errors.Join(claim("Complements", k, pair[0]), claim("Complements", k, pair[1])); err != nil {
			return err
		}
	}
	for k, pair := range st.BoundComplements {
		if uint(pair[1]) >= uint(n) {
			return fmt.Errorf("solver: Structure.BoundComplements[%d] has variable %d, and there are %d variables", k, pair[1], n)
		}
		if err := claim("BoundComplements", k, pair[0]); err != nil {
			return err
		}
	}
	return nil
}

// Smooth returns m, or if it has complementarity the model that Pairs makes of it.
func (m *Model) Smooth(infinity Infinity) (*Model, error) {
	st := m.Structure
	if len(st.Complements)+len(st.BoundComplements) == 0 {
		return m, nil
	}
	n, rows := st.Size()
	p := &Pairs{inner: m, n: n, m: rows, lists: [2][][2]int{slices.Clone(st.Complements), slices.Clone(st.BoundComplements)}}
	for _, pair := range st.Complements {
		s := n + len(p.Products)
		p.Products = append(p.Products, Product{A: s, B: s + 1, Row: pair[0], sign: 1, rowSign: 1}, Product{A: s, B: s + 1, Row: pair[1], rowSign: 1})
	}
	for _, pair := range st.BoundComplements {
		s := n + len(p.Products)
		p.Products = append(p.Products, Product{A: pair[1], B: s, Row: pair[0], rowSign: 1}, Product{A: pair[1], B: s + 1, Row: pair[0], rowSign: -1})
	}
	p.Leaks, p.rows = make([]float64, len(p.Products)/2), make([]float64, rows)
	// The new entries come first, so that the stated functions fill the rest.
	var jacobian, hessian sparse.Pattern
	for h, q := range p.Products {
		jacobian.Add(q.Row, n+h)
		jacobian.Add(p.LeakRow(h), q.A)
		jacobian.Add(p.LeakRow(h), q.B)
		hessian.Add(q.B, q.A)
	}
	join := func(a, b sparse.Pattern) sparse.Pattern {
		return sparse.Pattern{Row: append(a.Row, b.Row...), Col: append(a.Col, b.Col...)}
	}
	p.structure.Jacobian = join(jacobian, st.Jacobian)
	smooth := &Model{Meter: m.Meter, Pairs: p, functions: p, lifting: p}
	if m.HasHessian() {
		smooth.second = p
	}
	if m.HasHessian() || st.Hessian.Len()+len(st.RankOne) > 0 { // else the pattern stays unknown
		p.structure.Hessian = join(hessian, st.Hessian)
	}
	var err error
	smooth.Structure, err = smooth.Follow(st, infinity)
	return smooth, err
}

// Follow returns the structure that m has when the stated problem has st, whose
// values are valid.
func (m *Model) Follow(st *Structure, infinity Infinity) (*Structure, error) {
	p := m.Pairs
	if p == nil && len(st.Complements)+len(st.BoundComplements) == 0 {
		return st, nil
	}
	if p == nil || !slices.Equal(st.Complements, p.lists[0]) || !slices.Equal(st.BoundComplements, p.lists[1]) {
		return nil, errors.New("solver: the problem's complementary pairs changed between solves")
	}
	if before, now := p.inner.Structure.Shape(), st.Shape(); before != now || now.Variables != p.n || now.Rows != p.m {
		return nil, fmt.Errorf("solver: the problem's sizes changed between solves, to %+v", now)
	}
	s, n, rows, inf := *st, p.n+len(p.Products), p.m+len(p.Leaks), math.Inf(1)
	s.Complements, s.BoundComplements, s.Quadratic = nil, nil, false
	s.Jacobian, s.Hessian = p.structure.Jacobian, p.structure.Hessian
	s.Start, s.VariableScale, s.VariableNames = padded(st.Start, n, 0), padded(st.VariableScale, n, 0), padded(st.VariableNames, n, "")
	s.Lower, s.Upper = padded(padded(st.Lower, p.n, -inf), n, 0), padded(st.Upper, n, inf)
	s.RowLower, s.RowUpper = padded(st.RowLower, rows, -inf), padded(padded(st.RowUpper, p.m, inf), rows, 0)
	s.RowScale, s.RowNames, s.RowCurvature = padded(st.RowScale, rows, 0), padded(st.RowNames, rows, ""), padded(st.RowCurvature, rows, 0)
	for i := range p.m {
		s.RowCurvature[i] = st.curvature(i)
	}
	for _, q := range p.Products {
		s.RowLower[q.Row], s.RowUpper[q.Row] = 0, 0
	}
	for h := 2 * len(st.Complements); h < len(p.Products); h += 2 {
		below, above := &p.Products[h], &p.Products[h+1]
		lower, upper := s.Lower[below.A], s.Upper[below.A]
		below.sign, below.bound, above.sign, above.bound = 1, lower, -1, upper
		if lower <= infinity.Lower || lower == upper {
			below.sign, below.bound, s.Upper[below.B] = 0, 0, 0
		}
		if upper >= infinity.Upper || lower == upper {
			above.sign, above.bound, s.Upper[above.B] = 0, 0, 0
		}
		if !below.Present() && !above.Present() {
			s.RowUpper[p.LeakRow(h)] = inf
		}
		if lower == upper { // the row is free
			s.Lower[below.B], s.Upper[below.B] = -inf, inf
		}
	}
	p.structure = s
	return &s, nil
}

// padded returns a copy of values, with filler up to a size.
func padded[T any](values []T, size int, filler T) []T {
	return slices.Concat(values, slices.Repeat([]T{filler}, size-len(values)))
}

// Stated implements lifting.
func (p *Pairs) Stated() (n, m int) { return p.inner.Stated() }

// Complete implements lifting. The rows of a pair hold as far as signs allow.
func (p *Pairs) Complete(x []float64) {
	if p.inner.lifting != nil {
		p.inner.lifting.Complete(x[:p.n])
	}
	if p.inner.functions.Constraints(x[:p.n], p.rows) != nil { // the next evaluation reports it
		vec.Fill(p.rows, math.NaN())
	}
	for h, q := range p.Products {
		x[p.n+h] = min(max(q.rowSign*p.rows[q.Row], p.structure.Lower[p.n+h]), p.structure.Upper[p.n+h])
	}
	p.open = 0
	for _, q := range p.Products {
		p.open = max(p.open, min(q.Factors(x[q.A], x[q.B])))
	}
}

// Restate gives the rows of the pairs their stated values at the last Complete, and
// returns the most by which a pair was open there.
func (p *Pairs) Restate(c []float64) float64 {
	for _, q := range p.Products {
		c[q.Row] = p.rows[q.Row]
	}
	return p.open
}

// Objective implements Functions.
func (p *Pairs) Objective(x []float64) (float64, error) { return p.inner.functions.Objective(x[:p.n]) }

// Gradient implements Functions.
func (p *Pairs) Gradient(x, grad []float64) error {
	clear(grad[p.n:])
	return p.inner.functions.Gradient(x[:p.n], grad[:p.n])
}

// Constraints implements Functions.
func (p *Pairs) Constraints(x, c []float64) error {
	err := p.inner.functions.Constraints(x[:p.n], c[:p.m])
	vec.Scale(c[p.m:], -1, p.Leaks)
	for h := range p.Products {
		q := &p.Products[h]
		a, b := q.Factors(x[q.A], x[q.B])
		c[q.Row] -= q.rowSign * x[p.n+h]
		c[p.LeakRow(h)] += p.Weight * a * b
	}
	return err
}

// Jacobian implements Functions.
func (p *Pairs) Jacobian(x, values []float64) error {
	for h := range p.Products {
		q := &p.Products[h]
		a, b := q.Factors(x[q.A], x[q.B])
		values[0], values[1], values[2] = -q.rowSign, p.Weight*q.sign*b, p.Weight*a
		values = values[3:]
	}
	if len(values) == 0 {
		return nil
	}
	return p.inner.functions.Jacobian(x[:p.n], values)
}

// Hessian implements SecondOrder.
func (p *Pairs) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	for h := range p.Products {
		q := &p.Products[h]
		values[h] = p.Weight * lambda[p.LeakRow(h)] * q.sign
		if a, b := q.Factors(x[q.A], x[q.B]); p.Tame > 0 && math.Abs(values[h])*a*b > p.Tame {
			values[h] = math.Copysign(p.Tame/(a*b), values[h])
		}
	}
	return p.inner.second.Hessian(x[:p.n], objWeight, lambda[:p.m], values[len(p.Products):])
}

// LeakRow returns the row that bounds product h.
func (p *Pairs) LeakRow(h int) int { return p.m + h/2 }

// SideMultipliers returns those of the two sides of product h in the stated
// problem: what holds each at zero, less the pull of the leak's row.
func (p *Pairs) SideMultipliers(h int, at *Point) (float64, float64) {
	q, pull := &p.Products[h], at.Lambda[p.LeakRow(h)]
	a, b := q.Factors(at.X[q.A], at.X[q.B])
	return at.BoundMultipliers(q.sign)[q.A] - pull*b, at.ZLower[q.B] - pull*a
}

// shiftMultipliers moves the pull of the products into the multipliers of the
// bounds, for the direction −1, or back out of them, for +1. With it, they are
// the multipliers of the stated problem.
func (p *Pairs) shiftMultipliers(at *Point, direction float64) {
	if len(at.ZLower) == 0 || len(at.ZUpper) == 0 || len(at.Lambda) == 0 || len(at.X) == 0 {
		return
	}
	for h, q := range p.Products {
		if j := q.A; q.Present() && j < p.n {
			z := at.ZLower[j] - at.ZUpper[j] + direction*at.Lambda[p.LeakRow(h)]*q.sign*at.X[q.B]
			at.ZLower[j], at.ZUpper[j] = max(z, 0), max(-z, 0)
		}
	}
}

// Unpaired returns the smaller side of a product at it, and that side as an error
// to hold against a tolerance. Where both sides vanish each goes only as the root of
// the leak, so the error is up to 100 times less.
func (p *Program) Unpaired(q *Product, it *Iterate) (side, relative float64) {
	a, b := q.Factors(it.W[q.A]*p.Unit[q.A], it.W[q.B]*p.Unit[q.B])
	if !q.Present() || !(min(a, b) > 0) {
		return 0, 0
	}
	side = min(a, b)
	a -= num.Rounding * math.Abs(q.bound)
	if p.Size.X != nil {
		a, b = a/min(1, p.Size.X[q.A]), b/min(1, p.Size.X[q.B])
	}
	return side, min(a, b) * min(1, max(a, b, 0.01))
}
