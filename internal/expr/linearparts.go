package expr

import "slices"

// LinearParts collects linear terms for a Compiler, on any goroutine.
type LinearParts struct {
	c               *Compiler
	objective, rows matrix
}

// LinearParts returns an empty collection, which takes over the room that ExpectPatterns has made.
// Nothing may have been added to c yet.
func (c *Compiler) LinearParts() *LinearParts {
	l := &LinearParts{c, c.objective.linear, c.rows.linear}
	c.objective.linear, c.rows.linear = matrix{}, matrix{}
	return l
}

// Add is like [Compiler.AddLinear].
func (l *LinearParts) Add(row int, vars []int32, coef []float64) {
	if row == Objective {
		l.objective.addRow(0, vars, coef)
	} else {
		l.rows.addRow(int32(row), vars, coef)
	}
}

// Commit gives the Compiler the terms, as if they were added now.
func (l *LinearParts) Commit() {
	l.c.objective.linear.extend(l.objective)
	l.c.rows.linear.extend(l.rows)
}

// extend appends the triplets of b, whose storage it may keep.
func (a *matrix) extend(b matrix) {
	if len(a.val) > 0 {
		b = matrix{row: slices.Concat(a.row, b.row), col: slices.Concat(a.col, b.col), val: slices.Concat(a.val, b.val)}
	}
	*a = b
}
