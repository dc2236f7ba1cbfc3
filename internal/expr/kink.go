package expr

import (
	"math"
	"slices"
)

// OnKink is the Distance within which a point is on a kink.
const OnKink = 1e-3

// Kink is an expression that is not differentiable everywhere.
type Kink struct {
	Ref      Ref
	Row      int     // the function that it was found in, which may be a hidden row
	Distance float64 // between its two sides, relative to their size
}

// NearestKink returns the kink, among those that smoothing has left in p, that
// the point is nearest to. Its Distance is infinite if there is none.
func (p *Problem) NearestKink(x []float64) Kink {
	f, nearest := p.smoothed, Kink{Distance: math.Inf(1)}
	seen := make([]bool, f.Graph.Size())
	if l := p.lifting; l != nil {
		x = append(slices.Clone(x), make([]float64, l.Evaluator.n+l.hubCount()-len(x))...)
		l.Complete(x)
	}
	v := Values{Graph: f.Graph, Variable: func(j int) float64 { return x[j] }, Parameter: func(k int) float64 { return p.functions.Parameters[k] }}
	for row := Objective; row < len(f.Rows); row++ {
		stack := []Ref{f.Objective}
		if row != Objective {
			stack[0] = f.Rows[row]
		}
		for len(stack) > 0 {
			r := stack[len(stack)-1]
			if stack = stack[:len(stack)-1]; r.kind() != nodeRef || seen[r.index()] || !v.Graph.Varies(r) {
				continue
			}
			seen[r.index()] = true
			op, args := v.taken(r)
			stack = append(stack, args...)
			if d := v.distance(op, args); d < nearest.Distance && p.extent.Has(r) {
				nearest = Kink{r, row, d}
			}
		}
	}
	return nearest
}

// distance returns how far an operation is from where it is not differentiable.
func (v *Values) distance(op Op, args []Ref) float64 {
	d := math.Inf(1)
	switch {
	case op == Abs:
		d = math.Abs(v.Of(args[0]))
	case op == Sqrt:
		d = math.Sqrt(v.Of(args[0]))
	case op == Min, op == Max, Less <= op && op <= Greater:
		a, b := v.Of(args[0]), v.Of(args[1])
		d = math.Abs(a-b) / max(1, math.Abs(a), math.Abs(b))
	}
	if d > OnKink && op != Abs && op != Min && op != Max {
		return math.Inf(1) // most roots and branches are smooth where it matters
	}
	return d
}
