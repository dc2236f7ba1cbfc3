package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
)

// eliminator holds the registers that live through all of an eliminate kernel.
type eliminator struct {
	unit
	front           gotypes.Component
	j               gp
	column, stride  gp // column j of A; the bytes to the next
	l               gp // L(i, j) is l[i]
	magnitude, maxL vec
	sizes           vec // Size in every lane
}

func (u unit) eliminate() {
	Implement("eliminate" + u.name)
	restore := flushToZero()
	e := eliminator{unit: u, front: Dereference(Param("f")), j: load(Param("j"))}
	e.stride = bytesOf(e.front.Field("Stride"))
	e.column = clone(e.stride)
	IMULQ(e.j, e.column)
	ADDQ(address(e.front.Field("A").Base()), e.column)
	size := load(e.front.Field("Size"))
	e.sizes = u.broadcastInt(size)
	e.magnitude, e.maxL = u.broadcast(u.magnitude), u.broadcast(address(e.front.Field("MaxL")))

	Comment("l = L + j·(2·Size − j − 3)/2 − 1")
	e.l = lea(Mem{Base: size, Index: size, Scale: 1, Disp: -3})
	SUBQ(e.j, e.l)
	IMULQ(e.j, e.l)
	LEAQ(Mem{Base: load(e.front.Field("L").Base()), Index: e.l, Scale: 4, Disp: -8}, e.l)

	single, done := label("single"), label("done")
	next := here("next")
	limit := address(Param("limit"))
	CMPQ(e.j, limit)
	JGE(done)
	CMPB(Mem{Base: load(e.front.Field("Paired").Base()), Index: e.j, Scale: 1}, U8(0))
	JEQ(single)
	CMPQ(lea(Mem{Base: e.j, Disp: 1}), limit)
	JGE(single)
	e.pair(single)
	JMP(next)
	mark(single)
	e.single(done)
	JMP(next)

	mark(done)
	Store(e.j, ReturnIndex(0))
	restore()
	VZEROUPPER()
	RET()
}

// scalar returns a new register that holds the float64 at m.
func scalar(m Mem) vec {
	v := XMM()
	VMOVSD(m, v)
	return v
}

// product returns x·y in a new register.
func product(x, y vec) vec {
	v := XMM()
	VMULSD(x, y, v)
	return v
}

func (e *eliminator) abs(x vec) vec {
	v := XMM()
	VANDPD(e.magnitude.AsX(), x, v)
	return v
}

// reciprocal returns 1/x, and jumps if x is infinite or NaN.
func (e *eliminator) reciprocal(x vec, refuse LabelRef) vec {
	r, zero := scalar(e.one), XMM()
	VDIVSD(x, r, r)
	VXORPD(zero, zero, zero)
	VUCOMISD(zero, r)
	JEQ(refuse)
	return r
}

// checkInverse jumps unless every value is within MaxInverse.
func (e *eliminator) checkInverse(refuse LabelRef, values ...vec) {
	bound := scalar(address(e.front.Field("MaxInverse")))
	for _, v := range values {
		VUCOMISD(e.abs(v), bound)
		JCS(refuse)
	}
}

// sign returns the sign bit of x.
func sign(x vec) gp {
	r := GP64()
	VMOVQ(x, r)
	SHRQ(U8(63), r)
	return r
}

// row returns Rows[j+offset].
func (e *eliminator) row(offset int) gp {
	r := load(e.front.Field("Rows").Base())
	MOVLQSX(Mem{Base: r, Index: e.j, Scale: 4, Disp: 4 * offset}, r)
	return r
}

// record stores a Pivot, which takes three words.
func (e *eliminator) record(row gp, diag, off vec, mate gp) {
	p := at(load(e.front.Field("Pivots").Base()), lea(Mem{Base: row, Index: row, Scale: 2}))
	VMOVSD(diag, p)
	VMOVSD(off, p.Offset(8))
	MOVL(mate.As32(), p.Offset(16))
}

// nextL returns what l becomes at column j+1.
func (e *eliminator) nextL() gp {
	gap := load(e.front.Field("Size"))
	SUBQ(e.j, gap)
	LEAQ(at(e.l, gap).Offset(-16), gap)
	return gap
}

// advance moves on to the next column.
func (e *eliminator) advance() {
	MOVQ(e.nextL(), e.l)
	ADDQ(e.stride, e.column)
	INCQ(e.j)
}

func (e *eliminator) single(refuse LabelRef) {
	Comment("A 1×1 pivot.")
	r := e.reciprocal(scalar(at(e.column, e.j)), refuse)
	e.checkInverse(refuse, r)
	inverse := [][]vec{{e.broadcast(r)}}
	e.storeL([]gp{e.column}, []gp{e.l}, inverse, refuse)

	row, zero := e.row(0), XMM()
	VXORPD(zero, zero, zero)
	e.record(row, r, zero, row)
	ADDQ(sign(r), address(e.front.Field("Negative")))
	e.update([]gp{e.column}, inverse)
	e.advance()
}

func (e *eliminator) pair(refuse LabelRef) {
	Comment("A 2×2 pivot [a b; b c], with inverse [p q; q s].")
	columns := []gp{e.column, lea(Mem{Base: e.column, Index: e.stride, Scale: 1})}
	a, b, c := scalar(at(e.column, e.j)), scalar(at(e.column, e.j).Offset(8)), scalar(at(columns[1], e.j).Offset(8))
	square := product(b, b)
	det := product(a, c)
	VSUBSD(square, det, det)
	r := e.reciprocal(det, refuse)
	VMULSD(e.minDeterminant, square, square)
	VUCOMISD(square, e.abs(det))
	JCS(refuse)
	minusB := XMM()
	VXORPD(minusB, minusB, minusB)
	VSUBSD(b, minusB, minusB)
	p, q, s := product(c, r), product(minusB, r), product(a, r)
	e.checkInverse(refuse, p, q, s)
	off := e.broadcast(q)
	inverse := [][]vec{{e.broadcast(p), off}, {off, e.broadcast(s)}}
	e.storeL(columns, []gp{e.l, e.nextL()}, inverse, refuse)

	MOVQ(U32(0), at(e.l, e.j).Offset(8))
	first, second := e.row(0), e.row(1)
	e.record(first, p, q, second)
	e.record(second, s, q, first)
	Comment("The signs of a and a·det are those of the eigenvalues.")
	negative, other := sign(a), sign(det)
	XORQ(negative, other)
	ADDQ(other, negative)
	ADDQ(negative, address(e.front.Field("Negative")))
	e.update(columns, inverse)
	e.advance()
	e.advance()
}

// multipliers returns the rows from i on of the pivot columns times inverse.
func (e *eliminator) multipliers(columns []gp, inverse [][]vec, i gp) []vec {
	w, l := make([]vec, len(columns)), make([]vec, len(columns))
	for k, column := range columns {
		w[k] = e.load(at(column, i))
	}
	for k := range l {
		l[k] = e.vector()
		VMULPD(w[0], inverse[0][k], l[k])
		if len(w) == 2 {
			VFMADD231PD(w[1], inverse[1][k], l[k])
		}
	}
	return l
}

// firstVector returns the start of the vector that holds the first row below a
// pivot of the given width. It jumps if there is no such row.
func (e *eliminator) firstVector(width int, end Mem, empty LabelRef) gp {
	i := lea(Mem{Base: e.j, Disp: width})
	CMPQ(i, end)
	JGE(empty)
	ANDQ(I8(-e.lanes), i)
	return i
}

// storeL computes, tests and stores the pivot's columns of L.
func (e *eliminator) storeL(columns, l []gp, inverse [][]vec, refuse LabelRef) {
	size, done := address(e.front.Field("Size")), label("stored")
	i := e.firstVector(len(columns), size, done)
	last := e.broadcastInt(lea(Mem{Base: e.j, Disp: len(columns) - 1}))
	loop := here("store")
	index := e.broadcastInt(i)
	VPADDQ(e.count, index, index)
	mask := e.between(last, index, e.sizes)
	for k, v := range e.multipliers(columns, inverse, i) {
		e.jumpIfAbove(v, e.magnitude, e.maxL, mask, refuse)
		PREFETCHT0(at(l[k], i).Offset(2048))
		e.storeMasked(v, mask, at(l[k], i))
	}
	ADDQ(U8(e.lanes), i)
	CMPQ(i, size)
	JLT(loop)
	mark(done)
}

// update subtracts the pivot's outer product from the columns before end. It
// goes along rows, a vector of them at a time, as far as the diagonal.
func (e *eliminator) update(columns []gp, inverse [][]vec) {
	end, done := address(Param("end")), label("updated")
	i := e.firstVector(len(columns), end, done)
	rows := here("rows")
	l := e.multipliers(columns, inverse, i)
	target := lea(at(columns[len(columns)-1], i))
	ADDQ(U8(e.lanes), i)
	c, stop := lea(Mem{Base: e.j, Disp: len(columns)}), clone(end)
	CMPQ(i, stop)
	CMOVQLT(i, stop)

	along := here("along")
	ADDQ(e.stride, target)
	v := e.load(Mem{Base: target})
	for k, column := range columns {
		e.subtractMultiple(v, l[k], at(column, c))
	}
	VMOVUPD(v, Mem{Base: target})
	INCQ(c)
	CMPQ(c, stop)
	JLT(along)

	CMPQ(i, address(e.front.Field("Size")))
	JLT(rows)
	mark(done)
}
