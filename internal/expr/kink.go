package expr

import (
	"math"
	"slices"
)

// nearKink is the distance within which a point is near a kink.
const nearKink = 1e-3

// Kink is an expression that is not differentiable everywhere.
type Kink struct {
	Ref    Ref
	Row    int    // the function that it was found in, which may be a hidden row
	Switch bool   // whether it is a comparison, across which the function may yet be smooth
	Where  string // the values of its arguments, as in "x - 1 = 2e-09"
}

// NearestKink returns the kink that x is nearest to, among those that smoothing
// has left in p for the stated sense or the reversed one. It reports false if x
// is near none.
func (p *Problem) NearestKink(x []float64, reversed bool, names Names) (nearest Kink, found bool) {
	if l := p.lifting; reversed && l != nil && l.reversed != nil {
		return l.reversed.NearestKink(x, false, names)
	}
	f, least := p.smoothed, nearKink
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
			stack = stack[:len(stack)-1]
			if r.kind() != nodeRef || seen[r.index()] || !v.Graph.Varies(r) {
				continue
			}
			seen[r.index()] = true
			op, args := v.taken(r)
			stack = append(stack, v.pastFlattenedKink(op, args)...)
			if d := v.distance(op, args); d < least && p.extent.Has(r) {
				nearest, found, least = Kink{Ref: r, Row: row, Switch: op.compares()}, true, d
			}
		}
	}
	if found {
		_, args := v.taken(nearest.Ref)
		nearest.Where = v.equations(args, names)
	}
	return nearest, found
}

func (op Op) compares() bool { return Less <= op && op <= Greater }

// distance returns how far an operation is from where it is not differentiable,
// relative to the size of its two sides if that is above 1.
func (v *Values) distance(op Op, args []Ref) float64 {
	switch {
	case op == Abs:
		return math.Abs(v.Of(args[0]))
	case op == Sqrt, op == Pow && v.Graph.isHalf(args[1]):
		return math.Sqrt(v.Of(args[0]))
	case op == Min, op == Max, op.compares():
		a, b := v.Of(args[0]), v.Of(args[1])
		return math.Abs(a-b) / max(1, math.Abs(a), math.Abs(b))
	}
	return math.Inf(1)
}

// pastFlattenedKink returns the arguments of an operation, but in place of a kink
// that it makes differentiable, that kink's own. Such are a power above 1 of what
// has its only kink at 0, and a·|a|ᵖ for p > 0.
func (v *Values) pastFlattenedKink(op Op, args []Ref) []Ref {
	switch {
	case op == Pow && v.exceeds(args[1], 1) && args[0].kind() == nodeRef:
		isZero := func(r Ref) bool { return !v.Graph.Varies(r) && v.Of(r) == 0 }
		base, inner := v.taken(args[0])
		if base == Abs || base == Sqrt || (base == Max || base == Min) && slices.ContainsFunc(inner, isZero) {
			return inner
		}
	case op == Mul:
		for k, factor := range args {
			if a, ok := v.magnitude(factor); ok && v.hasFactor(args[1-k], a, factorDepth) {
				return args[1-k:][:1]
			}
		}
	}
	return args
}

// exceeds reports whether r does not vary, and is above a limit.
func (v *Values) exceeds(r Ref, limit float64) bool { return !v.Graph.Varies(r) && v.Of(r) > limit }

// magnitude returns a, if r is |a| or a positive power of that.
func (v *Values) magnitude(r Ref) (a Ref, ok bool) {
	for r.kind() == nodeRef {
		op, args := v.Graph.operator(r.index())
		if op != Pow || !v.exceeds(args[1], 0) {
			return args[0], op == Abs
		}
		r = args[0]
	}
	return 0, false
}

// factorDepth is how many products deep a factor is looked for.
const factorDepth = 4

// hasFactor reports whether r is a, or a product with it.
func (v *Values) hasFactor(r, a Ref, depth int) bool {
	if r == a || r.kind() != nodeRef || depth == 0 {
		return r == a
	}
	op, args := v.Graph.operator(r.index())
	return (op == Mul || op == Div || op == Neg) && v.hasFactor(args[0], a, depth-1) || op == Mul && v.hasFactor(args[1], a, depth-1)
}
