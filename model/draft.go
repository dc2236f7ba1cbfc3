package model

import "github.com/innerpath/innerpath/internal/expr"

// draft is an operator that is not in its model's graph. While a model is
// compiled, new expressions are drafts: most are built only to read a solution,
// and are collected afterwards. One that becomes part of the model is then placed.
type draft struct {
	args   [2]Expr // further ones are in a Pair
	rare   *rare
	ref    expr.Ref // in its own model's graph, once placed
	op     expr.Op
	varies bool
	placed bool
}

// rare is the function of a Call, or the fault of an expression that is a mistake.
type rare struct {
	function *expr.Function
	fault    *fault
}

func (e Expr) varies() bool {
	if e.draft != nil {
		return e.draft.varies
	}
	return e.m != nil && e.m.graph.Varies(e.ref)
}

// apply returns op on the arguments, as a number if they all are.
func apply(op expr.Op, args ...Expr) Expr { return applyFunction(op, nil, args) }

// applyFunction is apply, with the function of a Call.
func applyFunction(op expr.Op, f *expr.Function, args []Expr) Expr {
	var m *Model
	nan := false
	for _, a := range args {
		switch {
		case a.fault() != nil:
			return a
		case a.m == nil:
			nan = nan || a.value != a.value
		case m == nil || a.m.descendsFrom(m):
			m = a.m
		case a.m != m && !m.descendsFrom(a.m):
			return faulty(m, "%s mixes two models", formatOperation(op, f, args))
		}
	}
	switch {
	case m == nil:
		return fold(op, f, args)
	case nan:
		return faulty(m, "%s holds NaN", formatOperation(op, f, args))
	case m.problem != nil:
		return m.newDraft(op, f, args)
	case m.graph.Full():
		return faulty(m, "the expressions have more than %d operators", expr.MaxRefs)
	}
	refs := make([]expr.Ref, 0, 4)
	for _, a := range args {
		r, ok := a.ref, true
		if a.m != m || a.draft != nil {
			r, ok = m.place(a)
		}
		if refs = append(refs, r); !ok {
			return faulty(m, "%s mixes two models", formatOperation(op, f, args))
		}
	}
	if f != nil {
		return Expr{m: m, ref: m.graph.Call(f, refs...)}
	}
	return Expr{m: m, ref: m.graph.Apply(op, refs...)}
}

// fold evaluates an operator on numbers.
func fold(op expr.Op, f *expr.Function, args []Expr) Expr {
	if f == nil {
		var x [3]float64
		for i, a := range args {
			x[i] = a.value
		}
		return Const(op.Apply(x[0], x[1], x[2]))
	}
	x := make([]float64, len(args))
	for i, a := range args {
		x[i] = a.value
	}
	y, err := f.Values(x)
	if err != nil {
		return faulty(nil, "%v", err)
	}
	return Const(y[0])
}

func (m *Model) newDraft(op expr.Op, f *expr.Function, args []Expr) Expr {
	node := func(op expr.Op, a, b Expr) Expr {
		return Expr{m: m, draft: &draft{args: [2]Expr{a, b}, op: op, varies: a.varies() || b.varies()}}
	}
	var rest Expr
	if len(args) > 1 {
		rest = args[len(args)-1]
	}
	for i := len(args) - 2; i > 0; i-- {
		rest = node(expr.Pair, args[i], rest)
	}
	if f == nil {
		return node(op, args[0], rest)
	}
	list := args[0]
	if len(args) > 1 {
		list = node(expr.Pair, list, rest)
	}
	call := node(op, list, Expr{})
	call.draft.rare = &rare{function: f}
	return call
}

// arguments returns as many as the operator takes.
func (d *draft) arguments() (args [3]Expr, count int) {
	if args[0], args[1] = d.args[0], d.args[1]; d.op == expr.If {
		args[1], args[2] = d.args[1].draft.args[0], d.args[1].draft.args[1]
	}
	return args, d.op.Arity()
}

// placer writes expressions into the graph of m, or into a fork of it that is
// dropped after reading them.
type placer struct {
	m     *Model
	graph *expr.Graph // nil until something has to be written, when reading
	refs  map[*draft]expr.Ref
}

// place returns e as a part of m's graph, unless it is not m's.
func (m *Model) place(e Expr) (expr.Ref, bool) {
	if e.m == nil {
		return m.graph.Constant(e.value), true
	}
	p := placer{m, &m.graph, m.inherited}
	r, ok := p.place(e)
	m.inherited = p.refs
	return r, ok
}

// view returns the graph that holds what has been placed.
func (p *placer) view() *expr.Graph {
	if p.graph == nil {
		return &p.m.graph
	}
	return p.graph
}

// find returns the place of e, if it has one or is a number.
func (p *placer) find(e Expr) (expr.Ref, bool) {
	switch {
	case e.m == nil:
		return p.graph.Constant(e.value), true
	case e.draft == nil:
		return e.ref, p.m.knows(e)
	case e.m == p.m && e.draft.placed:
		return e.draft.ref, true
	}
	r, ok := p.refs[e.draft]
	return r, ok
}

func (p *placer) place(root Expr) (expr.Ref, bool) {
	if root.fault() != nil {
		return 0, false
	}
	if p.graph == nil && (root.m == nil || root.draft != nil) {
		p.graph = p.m.graph.Fork()
	}
	for stack := append(make([]Expr, 0, 16), root); ; {
		top := len(stack) - 1
		e := stack[top]
		if r, ok := p.find(e); ok {
			if stack = stack[:top]; top == 0 {
				return r, true
			}
			continue
		}
		if e.draft == nil || p.graph.Full() {
			return 0, false
		}
		var refs [3]expr.Ref
		args, count := e.draft.arguments()
		for i, arg := range args[:count] {
			var ok bool
			if refs[i], ok = p.find(arg); !ok {
				stack = append(stack, arg)
			}
		}
		if top == len(stack)-1 {
			p.write(e, refs[:count])
		}
	}
}

func (p *placer) write(e Expr, args []expr.Ref) {
	var r expr.Ref
	d := e.draft
	if d.op == expr.Call {
		r = p.graph.Call(d.rare.function, args...)
	} else {
		r = p.graph.Apply(d.op, args...)
	}
	if e.m == p.m && p.graph == &p.m.graph {
		d.ref, d.placed = r, true
		return
	}
	if p.refs == nil {
		p.refs = map[*draft]expr.Ref{}
	}
	p.refs[d] = r
}
