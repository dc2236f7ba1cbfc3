package expr

import (
	"fmt"
	"slices"
	"strings"
)

// Values evaluates expressions of a Graph at one point, each part only once.
type Values struct {
	Graph               *Graph
	Variable, Parameter func(int) float64
	known               memo
	outputs             map[Ref][]float64 // of the calls that have several
}

// memo holds values of nodes, by runs, as those of an expression are mostly neighbours.
type memo struct {
	runs    map[int]*run
	last    *run
	lastKey int
}

const runLength = 32

type run struct {
	has    uint32
	values [runLength]float64
}

func (m *memo) run(i int) *run {
	if key := i / runLength; m.last == nil || key != m.lastKey {
		m.last, m.lastKey = m.runs[key], key
	}
	return m.last
}

func (m *memo) get(i int) (float64, bool) {
	if r := m.run(i); r != nil {
		return r.values[i%runLength], r.has>>(i%runLength)&1 != 0
	}
	return 0, false
}

func (m *memo) set(i int, value float64) {
	if m.run(i) == nil {
		if m.runs == nil {
			m.runs = map[int]*run{}
		}
		m.last = new(run)
		m.runs[m.lastKey] = m.last
	}
	m.last.values[i%runLength] = value
	m.last.has |= 1 << (i % runLength)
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
	return v.known.get(r.index())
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
		switch i := stack[top].index(); {
		case top < len(stack)-1:
		case op == Pair:
			v.known.set(i, 0)
		case op == Call:
			y, _ := v.call(stack[top])
			v.known.set(i, y[0])
		case op == Output && x[1] > 0:
			v.known.set(i, v.outputs[args[0]][int(x[1])])
		case op == Output:
			v.known.set(i, x[0])
		default:
			v.known.set(i, op.Apply(x[0], x[1], x[2]))
		}
	}
}

// call evaluates the Call r, whose arguments are known.
func (v *Values) call(r Ref) ([]float64, error) {
	f, args := v.Graph.callOf(r.index())
	x := make([]float64, len(args))
	for i, arg := range args {
		x[i], _ = v.lookUp(arg)
	}
	y, err := f.Values(x)
	if len(y) > 1 {
		if v.outputs == nil {
			v.outputs = map[Ref][]float64{}
		}
		v.outputs[r] = y
	}
	return y, err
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
		call := r
		if op == Output {
			call = args[0]
			op, args = v.taken(call)
		}
		k := slices.IndexFunc(args, func(arg Ref) bool { return arg.kind() == nodeRef && undefined(arg) })
		if k >= 0 {
			r = args[k]
			continue
		}
		if op == Call {
			if _, err := v.call(call); err != nil {
				return err.Error()
			}
		} else if len(args) == 1 && op != Neg {
			return opNames[op] + " of " + v.equation(args[0], names)
		}
		return v.Graph.Format(r, names) + " at " + v.equations(args, names)
	}
	return v.equation(r, names)
}

// equations lists the values of those expressions that are not numbers.
func (v *Values) equations(refs []Ref, names Names) string {
	var list []string
	for _, r := range refs {
		if r.kind() != constantRef {
			list = append(list, v.equation(r, names))
		}
	}
	return strings.Join(list, ", ")
}

func (v *Values) equation(r Ref, names Names) string {
	return fmt.Sprintf("%s = %s", v.Graph.Format(r, names), formatNumber(v.Of(r)))
}
