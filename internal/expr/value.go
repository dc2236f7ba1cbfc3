package expr

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Values evaluates expressions of a Graph at one point, each part only once.
type Values struct {
	Graph               *Graph
	Variable, Parameter func(int) float64
	known               map[Ref]float64
}

// Value evaluates r, at a cost in proportion to its own size.
func (g *Graph) Value(r Ref, variable, parameter func(int) float64) float64 {
	v := Values{Graph: g, Variable: variable, Parameter: parameter}
	return v.Of(r)
}

func (v *Values) lookUp(r Ref) (float64, bool) {
	switch r.kind() {
	case constantRef:
		return v.Graph.number(r)
	case variableRef:
		return v.Variable(r.index()), true
	case parameterRef:
		return v.Parameter(r.index()), true
	}
	value, ok := v.known[r]
	return value, ok
}

// Of returns the value of r.
func (v *Values) Of(r Ref) float64 {
	for stack := append(make([]Ref, 0, 16), r); ; {
		top := len(stack) - 1
		if value, ok := v.lookUp(stack[top]); ok {
			if stack = stack[:top]; top == 0 {
				return value
			}
			continue
		}
		var x [3]float64
		op, args := v.Graph.operator(stack[top].index())
		for i, arg := range args[:op.Arity()] {
			var ok bool
			if x[i], ok = v.lookUp(arg); !ok {
				stack = append(stack, arg)
			}
		}
		if v.known == nil {
			v.known = map[Ref]float64{}
		}
		switch {
		case top < len(stack)-1:
		case op == Pair:
			v.known[stack[top]] = 0
		case op == Call:
			v.known[stack[top]], _ = v.call(stack[top])
		default:
			v.known[stack[top]] = op.Apply(x[0], x[1], x[2])
		}
	}
}

// call evaluates the Call r, whose arguments are known.
func (v *Values) call(r Ref) (float64, error) {
	f, args := v.Graph.callOf(r.index())
	x := make([]float64, len(args))
	for i, arg := range args {
		x[i], _ = v.lookUp(arg)
	}
	return f.Value(x)
}

// taken returns the operator of node r and the arguments that its value depends on.
func (v *Values) taken(r Ref) (Op, []Ref) {
	op, args := v.Graph.operator(r.index())
	switch {
	case op == Call:
		_, list := v.Graph.callOf(r.index())
		return op, list
	case op == If && v.Of(args[0]) == 0:
		return op, []Ref{args[0], args[2]}
	case op == If:
		return op, args[:2]
	}
	return op, args[:op.Arity()]
}

// Undefined names the operation that makes r NaN or infinite, as in
// "log of x[1] = -3". It returns "" if r is finite.
func (v *Values) Undefined(r Ref, names Names) string {
	undefined := func(r Ref) bool { x := v.Of(r); return x-x != 0 }
	if !undefined(r) {
		return ""
	}
	for r.kind() == nodeRef {
		op, args := v.taken(r)
		k := slices.IndexFunc(args, func(arg Ref) bool { return arg.kind() == nodeRef && undefined(arg) })
		if k >= 0 {
			r = args[k]
			continue
		}
		if op == Call {
			if _, err := v.call(r); err != nil {
				return err.Error()
			}
		} else if len(args) == 1 {
			return opNames[op] + " of " + v.equation(args[0], names)
		}
		var equations []string
		for _, arg := range args {
			if arg.kind() != constantRef {
				equations = append(equations, v.equation(arg, names))
			}
		}
		return v.Graph.Format(r, names) + " at " + strings.Join(equations, ", ")
	}
	return v.equation(r, names)
}

func (v *Values) equation(r Ref, names Names) string {
	return fmt.Sprintf("%s = %s", v.Graph.Format(r, names), formatNumber(v.Of(r)))
}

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
	f, nearest, seen := p.smoothed, Kink{Distance: math.Inf(1)}, map[Ref]bool{}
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
			if stack = stack[:len(stack)-1]; r.kind() != nodeRef || seen[r] || !v.Graph.Varies(r) {
				continue
			}
			seen[r] = true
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
