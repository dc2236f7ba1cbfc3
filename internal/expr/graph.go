package expr

import "slices"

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
	variables int // how often one is an argument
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
}

const pageSize = 1 << 13

func (p *pages[T]) at(i int) *T { return &p.list[uint(i)/pageSize][uint(i)%pageSize] }

func (p *pages[T]) add(v T) Ref {
	if p.len%pageSize == 0 {
		p.list = append(p.list, make([]T, 0, min(p.len+16, pageSize)))
	}
	last := &p.list[len(p.list)-1]
	*last = append(*last, v)
	p.len++
	return Ref(p.len - 1)
}

// Full reports whether g may have no room for another operator and its constants.
func (g *Graph) Full() bool { return max(g.nodes.len, g.constants.len) > MaxRefs-4 }

// Constant returns the number v.
func (g *Graph) Constant(v float64) Ref { return constantRef | g.constants.add(v) }

// Apply returns op on as many arguments as it takes.
func (g *Graph) Apply(op Op, args ...Ref) Ref {
	n := graphNode{op: op, varies: slices.ContainsFunc(args, g.Varies)}
	copy(n.args[:], args)
	for _, arg := range args {
		if arg.kind() == variableRef {
			g.variables++
		}
	}
	r := nodeRef | g.nodes.add(n)
	if op == If {
		g.nodes.add(graphNode{args: [2]Ref{args[2]}})
	}
	return r
}

// Call returns f on one argument or more.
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

// Value evaluates r, at a cost in proportion to its own size.
func (g *Graph) Value(r Ref, variable, parameter func(int) float64) float64 {
	known := map[Ref]float64{}
	value := func(r Ref) (float64, bool) {
		switch r.kind() {
		case constantRef:
			return *g.constants.at(r.index()), true
		case variableRef:
			return variable(r.index()), true
		case parameterRef:
			return parameter(r.index()), true
		}
		v, ok := known[r]
		return v, ok
	}
	for stack := append(make([]Ref, 0, 16), r); ; {
		top := len(stack) - 1
		if v, ok := value(stack[top]); ok {
			if stack = stack[:top]; top == 0 {
				return v
			}
			continue
		}
		var v [3]float64
		op, args := g.operator(stack[top].index())
		for i, arg := range args[:op.Arity()] {
			var ok bool
			if v[i], ok = value(arg); !ok {
				stack = append(stack, arg)
			}
		}
		switch {
		case top < len(stack)-1:
		case op == Pair:
			known[stack[top]] = 0
		case op == Call:
			f, args := g.callOf(stack[top].index())
			x := make([]float64, len(args))
			for i, arg := range args {
				x[i], _ = value(arg)
			}
			known[stack[top]], _ = f.Value(x)
		default:
			known[stack[top]] = op.Apply(v[0], v[1], v[2])
		}
	}
}

// Functions are the objective and the rows of a problem, as parts of a Graph.
type Functions struct {
	Graph      *Graph
	Objective  Ref
	Rows       []Ref
	Variables  int
	Parameters []float64
}

// Compile returns the Evaluator of f.
func (f *Functions) Compile() (*Evaluator, Patterns, error) {
	c := NewCompiler(f.Variables, len(f.Rows), len(f.Parameters))
	if len(f.Rows) > 0 {
		c.rows.linear.reserve(f.Graph.variables + len(f.Rows)) // enough, unless parts are shared
	}
	f.addTo(c)
	e, patterns, err := c.Compile()
	for k := 0; k < len(f.Parameters) && err == nil; k++ {
		e.SetParameter(k, f.Parameters[k])
	}
	return e, patterns, err
}

// addTo adds the functions to c.
func (f *Functions) addTo(c *Compiler) {
	c.functions = f.Graph.functions
	f.Tapes(c.Define, func(row int, tape []Token) { c.Add(row, 1, tape) })
}

// repeatLength is the most tokens for a shared expression to be spelled out at
// each of its uses.
const repeatLength = 24

// Tapes calls define with each long expression that has several uses, for a
// tape to stand for it, and then add with the parts of each row and of the
// objective. Both may overwrite the tape that they get, and must not keep it.
func (f *Functions) Tapes(define func([]Token) []Token, add func(row int, tape []Token)) {
	g := f.Graph
	w := tapeWriter{Functions: f, length: f.uses(), defined: map[int][]Token{}}
	// Going forward, each count of uses gives way to a length.
	for i, uses := range w.length {
		if uses == 0 {
			continue
		}
		length := 1
		op, args := g.operator(i)
		for _, arg := range args[:op.Arity()] {
			length += w.lengthOf(arg)
		}
		if op == Call {
			length += repeatLength // so that no call is made twice
		}
		if w.length[i] = uint8(min(length, repeatLength+1)); uses > 1 && length > repeatLength {
			w.defined[i] = define(w.write(nodeRef | Ref(i)))
			w.length[i] = isDefined
		}
	}
	for i, r := range f.Rows {
		w.function(r, func(tape []Token) { add(i, tape) })
	}
	w.function(f.Objective, func(tape []Token) { add(Objective, tape) })
}

// uses counts, up to two, how often the functions use each node.
func (f *Functions) uses() []uint8 {
	uses := make([]uint8, f.Graph.nodes.len)
	use := func(r Ref) {
		if r.kind() == nodeRef {
			uses[r.index()] = min(uses[r.index()]+1, 2)
		}
	}
	use(f.Objective)
	for _, r := range f.Rows {
		use(r)
	}
	for i := len(uses) - 1; i >= 0; i-- {
		if uses[i] > 0 {
			op, args := f.Graph.operator(i)
			for _, arg := range args[:op.Arity()] {
				use(arg)
			}
		}
	}
	return uses
}

// tapeWriter spells out parts of a Graph.
type tapeWriter struct {
	*Functions
	length  []uint8 // of each node's tape, up to repeatLength + 1, or isDefined
	defined map[int][]Token
	tape    []Token
	stack   []Ref
	addends []Ref
}

const isDefined = 255

func (w *tapeWriter) lengthOf(r Ref) int {
	switch {
	case r.kind() != nodeRef:
		return 1
	case w.length[r.index()] == isDefined:
		return len(w.defined[r.index()])
	}
	return int(w.length[r.index()])
}

// function passes r to add. A long sum goes term by term, so that its tape need
// never be whole.
func (w *tapeWriter) function(r Ref, add func([]Token)) {
	const longSum = 24
	first, rest := r, w.addends[:0]
	for first.kind() == nodeRef && w.length[first.index()] != isDefined {
		op, args := w.Graph.operator(first.index())
		if op != Add {
			break
		}
		first, rest = args[0], append(rest, args[1])
	}
	if w.addends = rest; len(rest) < longSum {
		first, rest = r, nil
	}
	add(w.write(first))
	for _, addend := range slices.Backward(rest) {
		add(w.write(addend))
	}
}

func (w *tapeWriter) write(root Ref) []Token {
	tape, stack := w.tape[:0], w.stack[:0]
	stack = append(stack, root)
	for len(stack) > 0 {
		r := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		switch i := r.index(); {
		case r.kind() == constantRef:
			tape = append(tape, Token{Op: Const, Value: *w.Graph.constants.at(i)})
		case r.kind() == variableRef:
			tape = append(tape, Token{Op: Var, Index: int32(i)})
		case r.kind() == parameterRef:
			tape = append(tape, Token{Op: Var, Index: int32(w.Variables + i)})
		case w.length[i] == isDefined:
			tape = append(tape, w.defined[i]...)
		default:
			op, args := w.Graph.operator(i)
			if tape = append(tape, Token{Op: op}); op == Call {
				tape[len(tape)-1].Index = int32(args[1])
			}
			for k := op.Arity() - 1; k >= 0; k-- {
				stack = append(stack, args[k])
			}
		}
	}
	w.tape, w.stack = tape, stack
	return tape
}
