package model

import (
	"math"

	"github.com/innerpath/innerpath/internal/expr"
)

// Relation is an equation or an inequality, for [Model.Constrain] or [If].
// The zero Relation is 0 = 0.
type Relation struct {
	lower, body, upper Expr
	partner            *Expr // of Complements
}

// Eq returns a = b.
func Eq[A, B Operand](a A, b B) Relation {
	body, bound := sides(lift(a), lift(b))
	return Relation{lower: bound, body: body, upper: bound}
}

// Le returns a ≤ b.
func Le[A, B Operand](a A, b B) Relation {
	body, bound := sides(lift(a), lift(b))
	return Relation{lower: Const(math.Inf(-1)), body: body, upper: bound}
}

// Ge returns a ≥ b.
func Ge[A, B Operand](a A, b B) Relation {
	body, bound := sides(lift(a), lift(b))
	return Relation{lower: bound, body: body, upper: Const(math.Inf(1))}
}

// Between returns lower ≤ e ≤ upper. As a constraint, its bounds may hold
// parameters but no variables.
func Between[L, U Operand](lower L, e Expr, upper U) Relation {
	return Relation{lower: lift(lower), body: e, upper: lift(upper)}
}

// sides keeps b as a bound unless it has variables.
func sides(a, b Expr) (body, bound Expr) {
	if b.varies() || b.fault() != nil {
		return a.Sub(b), Expr{}
	}
	return a, b
}

// truth is 1 where r holds and 0 elsewhere.
func (r Relation) truth() Expr {
	switch {
	case r.partner != nil:
		return apply(expr.Equal, apply(expr.Min, r.body, *r.partner), Expr{})
	case r.lower == r.upper:
		return apply(expr.Equal, r.body, r.upper)
	case r.lower.is(math.Inf(-1)):
		return apply(expr.LessEq, r.body, r.upper)
	case r.upper.is(math.Inf(1)):
		return apply(expr.GreaterEq, r.body, r.lower)
	}
	return apply(expr.And, apply(expr.GreaterEq, r.body, r.lower), apply(expr.LessEq, r.body, r.upper))
}

// Constraint is a row of a model.
type Constraint struct {
	m   *Model
	row int
}

// Index returns the constraint's place among the rows of [Model.Problem] and of
// a result, which are in the order of their declaration. It is −1 for the zero
// Constraint.
func (c Constraint) Index() int {
	if c.m == nil {
		return -1
	}
	return c.row
}

// Constrain adds a constraint. The name may be empty.
func (m *Model) Constrain(name string, r Relation) Constraint {
	if !m.declare(&m.rowNames, name) {
		return Constraint{}
	}
	return m.addRow(r)
}

// ConstrainEach adds the constraints name[0] to name[n−1].
func (m *Model) ConstrainEach(name string, n int, relation func(i int) Relation) []Constraint {
	if relation == nil {
		m.fail("constraints %q have a nil function", name)
		return nil
	}
	if !m.declare(&m.rowNames, name, n) {
		return nil
	}
	return m.addRows(n, relation)
}

// ConstrainGrid adds the constraints name[0,0] to name[rows−1,cols−1].
func (m *Model) ConstrainGrid(name string, rows, cols int, relation func(i, j int) Relation) [][]Constraint {
	if relation == nil {
		m.fail("constraints %q have a nil function", name)
		return nil
	}
	if !m.declare(&m.rowNames, name, rows, cols) {
		return nil
	}
	return split(m.addRows(rows*cols, func(k int) Relation { return relation(k/cols, k%cols) }), rows, cols)
}

func (m *Model) addRow(r Relation) Constraint {
	c := m.reserveRows(1)
	m.setRow(c, r)
	return Constraint{m, c}
}

// addRows takes the places of all its rows first, as relation may add others.
func (m *Model) addRows(n int, relation func(i int) Relation) []Constraint {
	first, added := m.reserveRows(n), make([]Constraint, n)
	for i := range added {
		m.setRow(first+i, relation(i))
		added[i] = Constraint{m, first + i}
	}
	return added
}

func (m *Model) reserveRows(n int) (first int) {
	first = len(m.rows)
	m.rows = extend(m.rows, n, m.graph.Constant(0))
	m.rowBounds.extend(n)
	return first
}

func (m *Model) setRow(i int, r Relation) {
	ref, f := m.attach(r.body)
	if f == nil {
		m.rows[i], f = ref, m.setBounds(&m.rowBounds, &m.rowNames, i, r.lower, r.upper)
	}
	if f != nil {
		m.record(f.in(m.functionName(i)))
	}
	if r.partner != nil {
		m.pair(i, *r.partner)
	}
	m.changed()
}

// sides returns those on which row i may be bounded without making it easier.
func (b *bounds) sides(i int) (sides expr.Sides) {
	moves := func(key int) bool {
		_, ok := b.moving[key]
		return ok
	}
	open := func(key int) bool { return !moves(key) && math.IsInf(*b.at(key), 0) }
	switch {
	case open(2*i) && !open(2*i+1):
		return expr.Above
	case open(2*i+1) && !open(2*i):
		return expr.Below
	case !open(2*i+1) && b.lower[i] <= 0 && !moves(2*i) && (b.upper[i] > 0 || moves(2*i+1)):
		return expr.AboveIfNonnegative
	}
	return 0
}
