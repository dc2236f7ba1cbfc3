package expr

// highDegree stands for any degree above two, and for "not a polynomial".
const highDegree = 3

// vertex is an operation of a term. A term's first vertices are its operands.
type vertex struct {
	vertexKey
	value  scaled
	degree int  // as a polynomial in the operands that are not parameters
	active bool // whether it can have a derivative other than 0
}

type vertexKey struct {
	args [3]int32 // vertices; the second of a halfPower is twice the exponent
	op   Op
}

// halfPower raises to an exponent that is part of the shape.
const halfPower = opInner + 1

// second is a part of the entry (i, j) of a symmetric matrix, listed under i ≥ j.
type second struct {
	value   scaled
	j, next int32 // next is 0 at the end of the list
}

// deriver differentiates shapes. It keeps its memory from one to the next.
type deriver struct {
	algebra
	vertices []vertex
	known    map[vertexKey]int32
	// chain multiplies along the chain rule. It is mulZero if the term makes
	// choices, so that a branch not taken cannot spoil the result.
	chain Op

	rules    []partials // by vertex
	bar, sum []scaled   // by vertex
	head     []int32    // of each vertex's list in seconds
	seconds  []second
	row      []second
	outputs  []output

	scheduler scheduler
}

// derive fills in the programs and patterns of s, whose code is given, and
// returns a measure of the work that took.
func (d *deriver) derive(s *shape, code []byte) (work int) {
	d.begin(len(s.kinds), func(i int) bool { return s.kinds[i] != parameter })
	root := d.parse(code, s.constants)
	s.degree = d.vertices[root].degree
	primal := len(d.nodes)
	d.findRules(len(s.kinds))

	// The gradient in an intermediate weights that one's second derivatives.
	s.loss = s.indirect && d.allowGaussNewton(true, root)
	for i, v := range d.adjoints(root, literal(1))[:len(s.kinds)] {
		if !v.isZero() {
			d.outputs = append(d.outputs, output{opGradient, len(s.gradient), v})
			s.gradient = append(s.gradient, uint8(i))
		}
	}
	s.loss = s.loss || !s.indirect && s.degree > 2 && d.allowGaussNewton(false, root)
	d.adjoints(root, d.input(opWeight, 0))
	d.secondOrder(root, int32(len(s.kinds)))
	for i, kind := range s.kinds {
		for _, e := range d.merge(int32(i)) {
			op, pairs := opHessian, &s.hessian
			if kind == intermediate || s.kinds[e.j] == intermediate {
				op, pairs = opInner, &s.inner
			}
			d.outputs = append(roomFor(d.outputs, 1), output{op, len(*pairs), e.value})
			*pairs = append(*pairs, [2]uint8{uint8(i), uint8(e.j)})
		}
	}
	value, first := output{opValue, 0, d.vertices[root].value}, len(s.gradient)
	d.scheduler.schedule(s, d.nodes, primal, value, d.outputs[:first], d.outputs[first:])
	return len(d.nodes) + len(d.outputs)
}

// begin leaves a vertex for each operand, and no other.
func (d *deriver) begin(operands int, varies func(i int) bool) {
	d.reset()
	clear(d.known)
	d.vertices, d.outputs, d.chain = d.vertices[:0], d.outputs[:0], Mul
	for i := range operands {
		v := vertex{vertexKey: vertexKey{op: Var}, value: d.input(opOperand, i)}
		if varies(i) {
			v.degree, v.active = 1, true
		}
		d.vertices = append(d.vertices, v)
	}
}

// constant adds a vertex that has no arguments.
func (d *deriver) constant(value scaled) int32 {
	d.vertices = append(d.vertices, vertex{value: value})
	return int32(len(d.vertices) - 1)
}

func (d *deriver) findRules(operands int) {
	d.rules = zeros(d.rules, len(d.vertices))
	for v := operands; v < len(d.rules); v++ {
		d.rules[v] = d.rule(&d.vertices[v])
	}
}

// parse builds the vertices of a shape's code and returns the root.
func (d *deriver) parse(code []byte, constants int) int32 {
	stack := make([]int32, 0, 32)
	for p := len(code) - 1; p >= 0; p-- {
		switch c := code[p]; {
		case c >= codeOperand:
			stack = append(stack, int32(c-codeOperand))
		case c == codeExponent:
			p--
			stack = append(stack, exponentMark+int32(code[p])-maxHalves)
		case Op(c) == Const:
			constants--
			stack = append(stack, d.constant(d.input(opConstant, constants)))
		default:
			key := vertexKey{op: Op(c)}
			for i := range key.op.Arity() {
				key.args[i], stack = stack[len(stack)-1], stack[:len(stack)-1]
			}
			if key.args[1] < 0 {
				key.op, key.args[1] = halfPower, key.args[1]-exponentMark
			}
			stack = append(stack, d.vertex(key))
		}
	}
	return stack[0]
}

// exponentMark moves a literal exponent below every vertex on parse's stack.
const exponentMark = -2 * maxHalves

// vertex returns the vertex for key, which it adds if it is new.
func (d *deriver) vertex(key vertexKey) int32 {
	if key.op == SignedPow {
		size := d.vertex(vertexKey{[3]int32{key.args[0]}, Abs})
		side := d.vertex(vertexKey{[3]int32{key.args[0]}, sign})
		key = vertexKey{[3]int32{side, d.vertex(vertexKey{[3]int32{size, key.args[1]}, Pow})}, Mul}
	}
	if v, ok := d.known[key]; ok {
		return v
	}
	v := vertex{vertexKey: key, degree: d.degree(key)}
	if key.op == halfPower {
		v.value = d.power(d.vertices[key.args[0]].value, int(key.args[1]))
	} else {
		var args [3]scaled
		for i := range key.op.Arity() {
			args[i] = d.vertices[key.args[i]].value
		}
		v.value = d.apply(key.op, args[:key.op.Arity()])
	}
	for _, u := range key.smoothArgs() {
		v.active = v.active || u >= 0 && d.vertices[u].active
	}
	if key.op == If || key.op == Min || key.op == Max || key.op == Excess {
		d.chain = mulZero
	}
	d.known[key] = int32(len(d.vertices))
	d.vertices = append(d.vertices, v)
	return int32(len(d.vertices) - 1)
}

// smoothArgs returns the arguments that derivatives flow to, or −1 for none.
func (k vertexKey) smoothArgs() [2]int32 {
	switch op := k.op; {
	case op == If:
		return [2]int32{k.args[1], k.args[2]}
	case Floor <= op && op <= sign, Quo <= op && op <= Iff, op <= Var:
		return [2]int32{-1, -1}
	case op.Arity() == 2:
		return [2]int32{k.args[0], k.args[1]}
	}
	return [2]int32{k.args[0], -1}
}

func (d *deriver) degree(k vertexKey) int {
	var of [3]int
	for i := range max(k.op.Arity(), 1) {
		of[i] = d.vertices[k.args[i]].degree
	}
	switch {
	case k.op == Neg, k.op == Add, k.op == Sub, k.op == Div && of[1] == 0, k.op == If && of[0] == 0, of == [3]int{}:
		return max(of[0], of[1], of[2])
	case k.op == Mul:
		return min(of[0]+of[1], highDegree)
	case k.op == halfPower && k.args[1] >= 0 && k.args[1]%2 == 0:
		return min(of[0]*int(k.args[1]/2), highDegree)
	}
	return highDegree
}

// rule returns v's partials with respect to its active arguments. If the two
// are one vertex, they are all filed under the first.
func (d *deriver) rule(v *vertex) (p partials) {
	if !v.active {
		return p
	}
	a := d.vertices[v.args[0]].value
	switch {
	case v.op == halfPower:
		return d.powerRule(a, int(v.args[1]))
	case v.op.Arity() == 1:
		p.d[0], p.dd[0] = d.unaryRule(v.op, a, v.value)
		return p
	case v.op == If:
		p = d.choiceRule(d.call(NotEqual, a, literal(0)))
	default:
		p = d.binaryRule(v.op, a, d.vertices[v.args[1]].value, v.value)
	}
	args := v.smoothArgs()
	if args[0] == args[1] {
		dd := d.add(d.add(p.dd[0], p.dd[2]), p.dd[1].times(2))
		return partials{[2]scaled{d.add(p.d[0], p.d[1])}, [3]scaled{dd}}
	}
	for i, u := range args {
		if !d.vertices[u].active {
			p.d[i], p.dd[1], p.dd[2*i] = scaled{}, scaled{}, scaled{}
		}
	}
	return p
}

// adjoints returns seed·∂root/∂v for each vertex v, by a reverse sweep.
func (d *deriver) adjoints(root int32, seed scaled) []scaled {
	d.bar = zeros(d.bar, len(d.vertices))
	if d.vertices[root].active {
		d.bar[root] = seed
	}
	return d.sweep(root)
}

// sweep completes the adjoints in d.bar, of which none is beyond vertex last.
func (d *deriver) sweep(last int32) []scaled {
	for v := last; v >= 0; v-- {
		for i, u := range d.vertices[v].smoothArgs() {
			if part := d.product(d.chain, d.bar[v], d.rules[v].d[i]); !part.isZero() {
				d.bar[u] = d.add(d.bar[u], part)
			}
		}
	}
	return d.bar
}

// secondOrder leaves the derivatives of the adjoints in d.bar in the lists of the operands. It is the edge
// pushing of R. M. Gower and M. P. Mello, "A new framework for the computation
// of Hessians", Optimization Methods and Software 27(2), 2012: the lists hold the
// Hessian with respect to the vertices not yet eliminated.
func (d *deriver) secondOrder(root, operands int32) {
	bar := d.bar
	d.head, d.sum, d.seconds = zeros(d.head, len(bar)), zeros(d.sum, len(bar)), zeros(d.seconds, 1)
	for v := root; v >= operands; v-- {
		args, p := d.vertices[v].smoothArgs(), &d.rules[v]
		for _, e := range d.merge(v) {
			for i, u := range args {
				switch {
				case p.d[i].isZero():
				case e.j == v:
					for k := range i + 1 {
						d.push(u, args[k], d.product(d.chain, e.value, p.d[k]), p.d[i])
					}
				case e.j == u: // (v, u) and its mirror image both land on (u, u)
					d.push(u, u, e.value.times(2), p.d[i])
				default:
					d.push(u, e.j, e.value, p.d[i])
				}
			}
		}
		d.push(args[0], args[0], bar[v], p.dd[0])
		d.push(args[0], args[1], bar[v], p.dd[1])
		d.push(args[1], args[1], bar[v], p.dd[2])
	}
}

// push adds u·v to the entry (i, j).
func (d *deriver) push(i, j int32, u, v scaled) {
	if part := d.product(d.chain, u, v); !part.isZero() {
		head := &d.head[max(i, j)]
		d.seconds = append(roomFor(d.seconds, 1), second{part, min(i, j), *head})
		*head = int32(len(d.seconds) - 1)
	}
}

// merge returns the entries of v's list with their parts summed. The result is
// good until the next call.
func (d *deriver) merge(v int32) []second {
	for k := d.head[v]; k > 0; k = d.seconds[k].next {
		e := &d.seconds[k]
		d.sum[e.j] = d.add(d.sum[e.j], e.value)
	}
	d.row = d.row[:0]
	for k := d.head[v]; k > 0; k = d.seconds[k].next {
		if j := d.seconds[k].j; !d.sum[j].isZero() {
			d.row = append(d.row, second{value: d.sum[j], j: j})
			d.sum[j] = scaled{}
		}
	}
	return d.row
}
