package model

import "math"

// Complements returns 0 ≤ a ⊥ b ≥ 0: neither is negative, and at least one is zero.
// It states contact, friction, market equilibria and the optimality of an inner
// problem, and solves far better than a·b = 0 does.
//
// As a constraint it takes two rows: that of the [Constraint] is a, and one more,
// without a name, is b.
func Complements[A, B Operand](a A, b B) Relation {
	partner := lift(b)
	return Relation{body: lift(a), upper: Const(math.Inf(1)), partner: &partner}
}

// pair adds the row that is complementary to row i.
func (m *Model) pair(i int, partner Expr) {
	if c := m.Constrain("", Ge(partner, 0)); c.m != nil {
		m.pairs = append(m.pairs, [2]int{i, c.row})
	}
}
