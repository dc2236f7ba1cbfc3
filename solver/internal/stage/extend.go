package stage

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/sparse"
)

// extended returns the structure of m with hidden items, up to n variables and so many rows. The
// new variables have only the given lower bound, and the new rows only the upper bound 0.
func extended(m *nlp.Model, n, rows int, lower float64) *nlp.Structure {
	st, inf := m.Structure, math.Inf(1)
	s := *st
	s.Start, s.VariableScale, s.Quadratic = padded(st.Start, n, 0), padded(st.VariableScale, n, 0), false
	s.Lower, s.Upper = padded(m.Vars.Lower, n, lower), padded(m.Vars.Upper, n, inf)
	s.RowLower, s.RowUpper = padded(m.Rows.Lower, rows, -inf), padded(m.Rows.Upper, rows, 0)
	s.RowScale, s.RowCurvature = padded(st.RowScale, rows, 0), make([]nlp.Curvature, rows)
	for i := range m.Rows.Kind {
		s.RowCurvature[i] = st.Curvature(i)
	}
	return &s
}

// padded returns a copy of values, with filler up to a size.
func padded(values []float64, size int, filler float64) []float64 {
	return slices.Concat(values, slices.Repeat([]float64{filler}, size-len(values)))
}

// takeLimits gives m the bounds of its extended structure.
func takeLimits(m *nlp.Model) {
	s := m.Structure
	m.Vars, m.Rows = nlp.Limits{Lower: s.Lower, Upper: s.Upper}, nlp.Limits{Lower: s.RowLower, Upper: s.RowUpper}
	m.Vars.Classify()
	m.Rows.Classify()
}

// joined returns the entries of a, and then those of b.
func joined(a, b sparse.Pattern) sparse.Pattern {
	return sparse.Pattern{Row: slices.Concat(a.Row, b.Row), Col: slices.Concat(a.Col, b.Col)}
}

// joinedHessian is joined for the Hessian of m, whose pattern stays unknown if it is.
func joinedHessian(added sparse.Pattern, m *nlp.Model) sparse.Pattern {
	if st := m.Structure; m.HasHessian() || st.Hessian.Len()+len(st.RankOne) > 0 {
		return joined(added, st.Hessian)
	}
	return sparse.Pattern{}
}
