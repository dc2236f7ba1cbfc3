package nl

import (
	"bufio"
	"io"
	"slices"

	"github.com/innerpath/innerpath/solver"
)

// The values of the suffix iis, which AMPL's solvers call low, fix, upp and mem.
// No table of those names is written: Pyomo's reader loses its place at a table
// that it did not ask for.
const (
	iisLower = 1 + iota
	iisFixed
	iisUpper
	iisMember
)

// WriteEvidence follows [Problem.WriteSolution] with the suffixes that back a
// result of Infeasible or Unbounded, and writes nothing for any other. They are
// iis, for the variables and rows of a conflict; dunbdd, the rows' weights in the
// signs of their duals, if the conflict is global; and unbdd, the ray.
func (p *Problem) WriteEvidence(w io.Writer, r *solver.Result) error {
	out, st := printer{bufio.NewWriter(w)}, p.Outline()
	if r.Status == solver.Infeasible {
		var c solver.Conflict // without one, the bounds of an item cross
		if r.Conflict != nil {
			c = *r.Conflict
		}
		out.members(ofVariables, r.ConflictVariables, c.Bounds, st.Lower, st.Upper)
		out.members(ofRows, r.ConflictRows, c.Rows, st.RowLower, st.RowUpper)
		if c.Global {
			out.suffix(ofRows, "dunbdd", -p.sense(), c.Rows)
		}
	}
	if r.Ray != nil {
		out.suffix(ofVariables, "unbdd", 1, r.Ray)
	}
	return out.w.Flush()
}

// members writes the suffix iis of variables or of rows.
func (p printer) members(of int, items []int, weights, lower, upper []float64) {
	p.format("suffix %d %d 4 0 0\niis\n", of, len(items))
	for _, k := range slices.Sorted(slices.Values(items)) {
		side := iisLower
		switch {
		case weights == nil:
			side = iisMember
		case lower[k] == upper[k]:
			side = iisFixed
		case weights[k] > 0:
			side = iisUpper
		}
		p.format("%d %d\n", k, side)
	}
}
