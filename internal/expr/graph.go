package expr

import (
	"math"
	"slices"
)

// Ref names an expression of a Graph: two bits of kind and an index.
type Ref uint32

const (
	constantRef Ref = iota << 30
	variableRef
	parameterRef
	nodeRef

	// MaxRefs limits each kind of expression in a Graph.
	MaxRefs = 1 << 30
)

// VariableRef returns variable j.
func VariableRef(j int) Ref { return variableRef | Ref(j) }

// ParameterRef returns parameter k.
func ParameterRef(k int) Ref { return parameterRef | Ref(k) }

func (r Ref) kind() Ref  { return r &^ (MaxRefs - 1) }
func (r Ref) index() int { return int(r & (MaxRefs - 1)) }

// Variable returns the variable that r is, if it is one.
func (r Ref) Variable() (j int, ok bool) { return r.index(), r.kind() == variableRef }

// Parameter returns the parameter that r is, if it is one.
func (r Ref) Parameter() (k int, ok bool) { return r.index(), r.kind() == parameterRef }

// Graph stores expressions that may share parts, at 12 bytes an operator and
// with no pointers for the collector to follow. The zero Graph is empty.
type Graph struct {
	nodes     pages[graphNode]
	constants pages[float64]
	functions []*Function
	kinks     bool // whether it may have any that can be smoothed
	// sums has the results of Accumulate that do not directly follow their first argument.
	sums map[[2]Ref]Ref
	// recent has one more than the place of some constants, by their hash.
	recent [16]uint32
}

// graphNode is an operator on earlier expressions. The third argument of an If
// is the first of the node after it. The second of a Call numbers its function.
type graphNode struct {
	args   [2]Ref
	op     Op
	varies bool
}

// pages is a list that grows without copying what it holds, once that is much.
type pages[T any] struct {
	list [][]T
	len  int
	base int // where its own pages begin; those before are another's too
}

// fork returns a list with the same items that goes on at a new page.
func (p *pages[T]) fork() pages[T] {
	base := len(p.list) * pageSize
	return pages[T]{slices.Clone(p.list), base, base}
}

const pageSize = 1 << 13

func (p *pages[T]) at(i int) *T { return &p.list[uint(i)/pageSize][uint(i)%pageSize] }

func (p *pages[T]) add(v T) Ref {
	if p.len%pageSize == 0 {
		p.list = append(p.list, make([]T, 0, min(p.len-p.base+16, pageSize)))
	}
	last := &p.list[len(p.list)-1]
	*last = append(*last, v)
	p.len++
	return Ref(p.len - 1)
}

// Fork returns a Graph that has the expressions of g so far, and shares their
// storage. The two may then be used and grow independently, even at the same time.
func (g *Graph) Fork() *Graph {
	return &Graph{nodes: g.nodes.fork(), constants: g.constants.fork(), functions: slices.Clip(g.functions), kinks: g.kinks}
}

// Extent marks how far a Graph has grown.
type Extent struct{ Constants, Variables, Parameters, Nodes int }

// Extent returns that of g, with the given numbers of leaves.
func (g *Graph) Extent(variables, parameters int) Extent {
	return Extent{g.constants.len, variables, parameters, g.nodes.len}
}

// Has reports whether r existed at e.
func (e Extent) Has(r Ref) bool {
	return r.index() < [...]int{e.Constants, e.Variables, e.Parameters, e.Nodes}[r.kind()/variableRef]
}

// Full reports whether g may have no room for another operator and its constants.
func (g *Graph) Full() bool { return max(g.nodes.len, g.constants.len) > MaxRefs-4 }

// Constant returns the number v.
func (g *Graph) Constant(v float64) Ref {
	const golden = 0x9e3779b97f4a7c15
	bits := math.Float64bits(v)
	recent := &g.recent[(bits^bits>>32)*golden>>60]
	if *recent == 0 || math.Float64bits(*g.constants.at(int(*recent - 1))) != bits {
		*recent = uint32(g.constants.add(v)) + 1
	}
	return constantRef | Ref(*recent-1)
}

// number returns the number that r is, if it is one.
func (g *Graph) number(r Ref) (float64, bool) {
	if r.kind() != constantRef {
		return 0, false
	}
	return *g.constants.at(r.index()), true
}

func (g *Graph) isHalf(r Ref) bool {
	v, _ := g.number(r)
	return v == 0.5
}

// Apply returns op on as many arguments as it takes.
func (g *Graph) Apply(op Op, args ...Ref) Ref {
	n := graphNode{op: op}
	for i, arg := range args {
		if n.varies = n.varies || g.Varies(arg); i < len(n.args) {
			n.args[i] = arg
		}
	}
	g.kinks = g.kinks || op == Abs || op == Sqrt || op == Min || op == Max || op == Pow && g.isHalf(args[1])
	r := nodeRef | g.nodes.add(n)
	if op == If {
		g.nodes.add(graphNode{args: [2]Ref{args[2]}})
	}
	return r
}

// Size returns a number that grows with each new operator.
func (g *Graph) Size() int { return g.nodes.len }

// Accumulate returns sum + term, as the same expression as when it was last asked
// for that. So a long sum that is written out again, whole or in part, is shared.
func (g *Graph) Accumulate(sum, term Ref) Ref {
	args, next := [2]Ref{sum, term}, sum.index()+1
	if sum.kind() == nodeRef {
		if next == g.nodes.len {
			return g.Apply(Add, sum, term)
		}
		if next%pageSize < len(g.nodes.list[next/pageSize]) && g.nodes.at(next).op == Add && g.nodes.at(next).args == args {
			return sum + 1
		}
	}
	r, ok := g.sums[args]
	if !ok {
		if r = g.Apply(Add, sum, term); g.sums == nil {
			g.sums = map[[2]Ref]Ref{}
		}
		g.sums[args] = r
	}
	return r
}

// Call returns f on one argument or more. The last may be a Pair of further ones.
func (g *Graph) Call(f *Function, args ...Ref) Ref {
	list := args[len(args)-1]
	for _, arg := range slices.Backward(args[:len(args)-1]) {
		list = g.Apply(Pair, arg, list)
	}
	k := len(g.functions) - 1
	for k >= max(0, len(g.functions)-recentFunctions) && g.functions[k] != f {
		k--
	}
	if k < 0 || g.functions[k] != f {
		k, g.functions = len(g.functions), append(g.functions, f)
	}
	return g.Apply(Call, list, Ref(k))
}

// recentFunctions is how far back Call looks for its function before it lists it again.
const recentFunctions = 64

// callOf returns the function and the arguments of the Call at node i.
func (g *Graph) callOf(i int) (f *Function, args []Ref) {
	n := g.nodes.at(i)
	list := n.args[0]
	for list.kind() == nodeRef && g.nodes.at(list.index()).op == Pair {
		pair := g.nodes.at(list.index()).args
		args, list = append(args, pair[0]), pair[1]
	}
	return g.functions[n.args[1]], append(args, list)
}

// Varies reports whether r depends on a variable.
func (g *Graph) Varies(r Ref) bool {
	return r.kind() == variableRef || r.kind() == nodeRef && g.nodes.at(r.index()).varies
}

// operator returns the operator and the arguments of node i.
func (g *Graph) operator(i int) (op Op, args [3]Ref) {
	n := g.nodes.at(i)
	if args[0], args[1] = n.args[0], n.args[1]; n.op == If {
		args[2] = g.nodes.at(i + 1).args[0]
	}
	return n.op, args
}
