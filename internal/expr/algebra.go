package expr

import "math"

// The operations that occur only in programs.
const (
	opOne      = numOps + iota // the number 1
	opOperand                  // operand a of the term
	opConstant                 // constant a of the term
	opWeight                   // the multiplier of the term's function
	opExact                    // 1 for the exact Hessian, and 0 for that of Gauss and Newton
	opCombine                  // p·a + q·b
	opScale                    // p·a
	opRestore                  // a result that the value program saved
	opRun                      // instructions a to b of a stage's arithmetic
	opSave
	opValue // the outputs, each of p·a
	opGradient
	opHessian
	opInner
)

// node is an operation on earlier nodes. It holds p and q as bits, which hash fast.
type node struct {
	p, q    uint64
	a, b, c int32
	op      int32
}

// inputs returns the nodes that n reads.
func (n node) inputs() (ids [3]int32, count int) {
	switch op := Op(n.op); op {
	case opCombine:
		count = 2
	case opScale:
		count = 1
	default:
		count = op.Arity()
	}
	return [3]int32{n.a, n.b, n.c}, count
}

// scaled is k times a node. Carrying the factor apart makes signs and the
// literals of differentiation free, and lets more subexpressions coincide.
// Node 0 is the number 1, so the zero scaled is the number 0.
type scaled struct {
	k  float64
	id int32
}

func literal(k float64) scaled { return scaled{k: k} }

func (v scaled) isZero() bool { return v.k == 0 }

func (v scaled) times(k float64) scaled {
	if k == 0 || v.k == 0 {
		return scaled{}
	}
	return scaled{k * v.k, v.id}
}

// algebra builds straight-line code in which no operation is repeated.
type algebra struct {
	nodes []node
	// table finds a node by its hash, with linear probing. It is at most half
	// full, its size is a power of two, and 0 marks a free place.
	table []int32
}

// reset leaves only the number 1.
func (g *algebra) reset() {
	g.nodes, g.table = append(g.nodes[:0], node{op: int32(opOne)}), zeros(g.table, 128)
}

// zeros returns n zero values, in the storage of s if they fit.
func zeros[T any](s []T, n int) []T {
	s = roomFor(s[:0], n)[:n]
	clear(s)
	return s
}

// place returns where n is in the table, or belongs.
func (g *algebra) place(n *node) *int32 {
	const golden = 0x9e3779b97f4a7c15
	h := (uint64(n.a)<<32 | uint64(n.b)) * golden
	h = (h ^ h>>29 ^ uint64(n.c)<<8 ^ uint64(n.op) ^ n.p>>20 ^ n.q>>24) * golden >> 32
	for mask := uint64(len(g.table) - 1); ; h++ {
		if id := &g.table[h&mask]; *id == 0 || g.nodes[*id] == *n {
			return id
		}
	}
}

func (g *algebra) intern(n node) scaled {
	if 2*len(g.nodes) > len(g.table) {
		g.table = zeros(g.table, 4*len(g.table))
		for id := 1; id < len(g.nodes); id++ {
			*g.place(&g.nodes[id]) = int32(id)
		}
	}
	id := g.place(&n)
	if *id == 0 {
		*id, g.nodes = int32(len(g.nodes)), append(roomFor(g.nodes, 1), n)
	}
	return scaled{1, *id}
}

func (g *algebra) input(op Op, index int) scaled {
	return g.intern(node{op: int32(op), a: int32(index)})
}

// plain returns a node that equals v, factor included.
func (g *algebra) plain(v scaled) int32 {
	if v.k == 1 {
		return v.id
	}
	return g.intern(node{op: int32(opScale), a: v.id, p: math.Float64bits(v.k)}).id
}

// call applies an operator about which the algebra knows nothing.
func (g *algebra) call(op Op, args ...scaled) scaled {
	var ids [3]int32
	for i, v := range args {
		ids[i] = g.plain(v)
	}
	return g.intern(node{op: int32(op), a: ids[0], b: ids[1], c: ids[2]})
}

func (g *algebra) add(u, v scaled) scaled {
	switch {
	case u.isZero():
		return v
	case v.isZero():
		return u
	case u.id == v.id:
		return scaled{1, u.id}.times(u.k + v.k)
	case u.id > v.id:
		u, v = v, u
	}
	common := math.Copysign(1, u.k)
	if math.Abs(u.k) == math.Abs(v.k) {
		common = u.k
	}
	p, q := math.Float64bits(u.k/common), math.Float64bits(v.k/common)
	return g.intern(node{op: int32(opCombine), a: u.id, b: v.id, p: p, q: q}).times(common)
}

func (g *algebra) sub(u, v scaled) scaled { return g.add(u, v.times(-1)) }

func (g *algebra) mul(u, v scaled) scaled { return g.product(Mul, u, v) }

// product multiplies by op, which is Mul or mulZero.
func (g *algebra) product(op Op, u, v scaled) scaled {
	if u.id > v.id {
		u, v = v, u
	}
	if u.id == 0 {
		return v.times(u.k)
	}
	return g.intern(node{op: int32(op), a: u.id, b: v.id}).times(u.k * v.k)
}

func (g *algebra) square(u scaled) scaled { return g.mul(u, u) }

func (g *algebra) div(u, v scaled) scaled {
	if u.isZero() || v.isZero() {
		return g.call(Div, u, v)
	}
	if v.id == 0 {
		return scaled{u.k / v.k, u.id}
	}
	return g.intern(node{op: int32(Div), a: u.id, b: v.id}).times(u.k / v.k)
}

func (g *algebra) inverse(v scaled) scaled { return g.div(literal(1), v) }

// power returns u^(halves/2) by products and at most one root.
func (g *algebra) power(u scaled, halves int) scaled {
	switch {
	case halves < 0:
		return g.inverse(g.power(u, -halves))
	case halves == 0:
		return literal(1)
	case halves%2 == 1:
		return g.mul(g.power(u, halves-1), g.call(Sqrt, u))
	case halves%4 == 2:
		return g.mul(g.power(u, halves-2), u)
	}
	return g.square(g.power(u, halves/2))
}
