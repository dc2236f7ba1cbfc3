package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/innerpath/innerpath/internal/front"
)

// The kernels in this file take as many lanes as the unit has, from the one
// given. So AVX2 needs two calls for a batch.

const (
	vectorSize = 8 * front.Lanes
	nodeSize   = 8 // of a front.Node: Width, Below and Kept, two bytes each
	offsetSize = 2
	// streamAhead is the distance, in bytes, at which the factors are prefetched.
	streamAhead = 24 * vectorSize
)

// laneBase returns the address of the first lane to take in a slice of Vectors.
func laneBase(slice gotypes.Component) gp { return lea(at(load(slice.Base()), load(Param("lane")))) }

// endOf returns the address that follows a slice whose elements have the given size.
func endOf(slice gotypes.Component, size int, base gp) gp {
	r := load(slice.Len())
	IMUL3Q(U32(uint32(size)), r, r)
	ADDQ(base, r)
	return r
}

// loadOffset returns a new register with the front.Offset, or other uint16, at m.
func loadOffset(m Mem) gp {
	r := GP64()
	MOVWQZX(m, r)
	return r
}

// vectorAt addresses Vector i from base.
func vectorAt(base gp, i int) Mem { return Mem{Base: base, Disp: i * vectorSize} }

// advance adds a number of bytes, of either sign, to an address.
func advance(r gp, bytes int) { LEAQ(Mem{Base: r, Disp: bytes}, r) }

// repeat runs body so many times, counting the register down.
func repeat(count gp, body func()) {
	done := label("repeated")
	TESTQ(count, count)
	JEQ(done)
	loop := here("repeat")
	body()
	DECQ(count)
	JNE(loop)
	mark(done)
}

// eachNode runs body for the nodes of a shape, in the direction of the step.
func eachNode(shape gotypes.Component, step int, body func(node Mem, width int)) {
	node := load(shape.Field("Nodes").Base())
	if step < 0 {
		node = endOf(shape.Field("Nodes"), nodeSize, node)
		advance(node, -nodeSize)
	}
	repeat(load(shape.Field("Nodes").Len()), func() {
		pair, next := label("pair"), label("next")
		CMPW(Mem{Base: node}, U16(1))
		JNE(pair)
		body(Mem{Base: node}, 1)
		JMP(next)
		mark(pair)
		body(Mem{Base: node}, 2)
		mark(next)
		advance(node, step*nodeSize)
	})
}

func (u unit) times(x Op, y vec) vec {
	v := u.vector()
	VMULPD(x, y, v)
	return v
}

// loadAll returns so many Vectors from base.
func (u unit) loadAll(base gp, count int) (vs []vec) {
	for i := range count {
		vs = append(vs, u.load(vectorAt(base, i)))
	}
	return vs
}

// applyInverse returns D⁻¹·x, where d holds p, or p, q and s of [p q; q s].
func (u unit) applyInverse(d, x []vec) []vec {
	y := make([]vec, len(x))
	for k := range y {
		if y[k] = u.times(d[k], x[0]); len(x) == 2 {
			VFMADD231PD(d[k+1], x[1], y[k])
		}
	}
	return y
}

// laneFactorizer holds the registers that live through all of a factorLanes kernel.
type laneFactorizer struct {
	unit
	batch               gotypes.Component
	work, scales        gp // the starts of the lists
	w, scale            gp // the node's places in them
	below, targets      gp
	accepted            Op
	negative, magnitude vec
}

func (u unit) factorLanes() {
	Implement("factorLanes" + u.name)
	shape := Dereference(Param("s"))
	f := laneFactorizer{unit: u, batch: Dereference(Param("b")), negative: u.zero(), magnitude: u.broadcast(u.magnitude)}
	f.work, f.scales = laneBase(f.batch.Field("Work")), laneBase(f.batch.Field("Scale"))
	f.w, f.scale = clone(f.work), clone(f.scales)
	f.below, f.targets = load(shape.Field("Below").Base()), load(shape.Field("Targets").Base())
	if u.wide() {
		f.accepted = K()
		KXNORB(f.accepted, f.accepted, f.accepted)
	} else {
		f.accepted = YMM()
		VPCMPEQQ(f.negative, f.negative, f.accepted)
	}
	eachNode(shape, 1, f.eliminate)

	shape = Dereference(Param("s"))
	kept, factors := load(shape.Field("Kept").Base()), laneBase(f.batch.Field("Factors"))
	repeat(load(shape.Field("Kept").Len()), func() {
		PREFETCHT0(Mem{Base: factors, Disp: streamAhead})
		VMOVUPD(u.load(at(f.work, loadOffset(Mem{Base: kept}))), Mem{Base: factors})
		advance(kept, offsetSize)
		advance(factors, vectorSize)
	})
	f.storeBlock(load(shape.Field("Rest")))
	VMOVUPD(f.negative, at(lea(address(f.batch.Field("Negative").Index(0))), load(Param("lane"))))
	mask := GP32()
	if u.wide() {
		KMOVB(f.accepted, mask)
	} else {
		VMOVMSKPD(f.accepted, mask)
	}
	Store(mask.As8(), ReturnIndex(0))
	VZEROUPPER()
	RET()
}

// require refuses the lanes in which |v| exceeds the bound, or is NaN.
func (f *laneFactorizer) require(v, bound vec) {
	const atMost = U8(0x12)
	abs := f.abs(v)
	if f.wide() {
		VCMPPD(atMost, bound, abs, f.accepted, f.accepted)
		return
	}
	VCMPPD(atMost, bound, abs, abs)
	VANDPD(abs, f.accepted, f.accepted)
}

func (f *laneFactorizer) abs(v vec) vec {
	abs := f.vector()
	VANDPD(f.magnitude, v, abs)
	return abs
}

// countSign adds the sign bits of v to the negative eigenvalues.
func (f *laneFactorizer) countSign(v vec) {
	sign := f.vector()
	VPSRLQ(U8(63), v, sign)
	VPADDQ(sign, f.negative, f.negative)
}

// invert replaces the pivot by its inverse, and returns that.
func (f *laneFactorizer) invert(width int) []vec {
	d := f.loadAll(f.w, front.Triangle(width))
	det, one := d[0], f.broadcast(f.one)
	f.countSign(d[0])
	if width == 2 {
		square, product := f.times(d[1], d[1]), f.vector()
		det = f.times(d[0], d[2])
		VSUBPD(square, det, det)
		f.require(f.times(f.broadcast(f.minDeterminant), square), f.abs(det))
		Comment("The signs of a and a·det are those of the eigenvalues.")
		VXORPD(d[0], det, product)
		f.countSign(product)
	}
	largest := f.broadcast(f.largest)
	f.require(det, largest)
	VDIVPD(det, one, one)
	inverse := []vec{one}
	if width == 2 {
		VSUBPD(d[1], f.zero(), d[1])
		inverse = []vec{f.times(d[2], one), f.times(d[1], one), f.times(d[0], one)}
	}
	for k, v := range inverse {
		bound := f.times(vectorAt(f.scale, k/2), f.broadcast(address(f.batch.Field("MaxInverse"))))
		VMULPD(vectorAt(f.scale, (k+1)/2), bound, bound)
		VMINPD(largest, bound, bound)
		f.require(v, bound)
		VMOVUPD(v, vectorAt(f.w, k))
	}
	return inverse
}

// eliminate takes one node: each row's multipliers, their test, and their update.
func (f *laneFactorizer) eliminate(node Mem, width int) {
	inverse := f.invert(width)
	var bounds []vec
	for k := range width {
		bounds = append(bounds, f.times(vectorAt(f.scale, k), f.broadcast(address(f.batch.Field("MaxL")))))
	}
	advance(f.scale, width*vectorSize)
	advance(f.w, len(inverse)*vectorSize)
	first := clone(f.w)
	repeat(loadOffset(node.Offset(2)), func() {
		l := f.applyInverse(inverse, f.loadAll(f.w, width))
		scale := at(f.scales, loadOffset(Mem{Base: f.below}))
		for k := range l {
			f.require(f.times(scale, l[k]), bounds[k])
		}
		advance(f.below, offsetSize)
		advance(f.w, width*vectorSize)
		other := clone(first)
		along := here("along")
		target := at(f.work, loadOffset(Mem{Base: f.targets}))
		v := f.load(target)
		for k := range l {
			VFNMADD231PD(vectorAt(other, k), l[k], v)
		}
		VMOVUPD(v, target)
		advance(f.targets, offsetSize)
		advance(other, width*vectorSize)
		CMPQ(other, f.w)
		JNE(along)
	})
}

// storeBlock scales the contribution block, which w and scale have reached.
func (f *laneFactorizer) storeBlock(rest gp) {
	block, first := laneBase(f.batch.Field("Block")), clone(f.scale)
	repeat(rest, func() {
		rowScale, other := f.load(Mem{Base: f.scale}), clone(first)
		advance(f.scale, vectorSize)
		along := here("along")
		PREFETCHT0(Mem{Base: block, Disp: streamAhead})
		VMOVUPD(f.times(Mem{Base: other}, f.times(Mem{Base: f.w}, rowScale)), Mem{Base: block})
		for _, r := range []gp{f.w, block, other} {
			advance(r, vectorSize)
		}
		CMPQ(other, f.scale)
		JNE(along)
	})
}

func (u unit) forwardLanes() {
	Implement("forwardLanes" + u.name)
	shape := Dereference(Param("s"))
	factors, x, rows := laneBase(Param("factors")), laneBase(Param("x")), load(shape.Field("KeptRows").Base())
	own := clone(x)
	eachNode(shape, 1, func(node Mem, width int) {
		t := u.applyInverse(u.loadAll(factors, front.Triangle(width)), u.loadAll(own, width))
		for range front.Triangle(width) {
			PREFETCHT0(Mem{Base: factors, Disp: streamAhead})
			advance(factors, vectorSize)
		}
		for k := range t {
			VMOVUPD(t[k], vectorAt(own, k))
			repeat(loadOffset(node.Offset(4+2*k)), func() {
				target := at(x, loadOffset(Mem{Base: rows}))
				v := u.load(target)
				PREFETCHT0(Mem{Base: factors, Disp: streamAhead})
				VFNMADD231PD(Mem{Base: factors}, t[k], v)
				VMOVUPD(v, target)
				advance(rows, offsetSize)
				advance(factors, vectorSize)
			})
		}
		advance(own, width*vectorSize)
	})
	VZEROUPPER()
	RET()
}

func (u unit) backwardLanes() {
	Implement("backwardLanes" + u.name)
	shape := Dereference(Param("s"))
	factors, x := endOf(Param("factors"), vectorSize, laneBase(Param("factors"))), laneBase(Param("x"))
	rows := endOf(shape.Field("KeptRows"), offsetSize, load(shape.Field("KeptRows").Base()))
	own := load(shape.Field("Pivots"))
	IMUL3Q(U32(vectorSize), own, own)
	ADDQ(x, own)
	retreat := func() {
		advance(factors, -vectorSize)
		PREFETCHT0(Mem{Base: factors, Disp: -streamAhead})
	}
	eachNode(shape, -1, func(node Mem, width int) {
		sums := make([]vec, width)
		for k := width - 1; k >= 0; k-- {
			sums[k] = u.zero()
			repeat(loadOffset(node.Offset(4+2*k)), func() {
				retreat()
				advance(rows, -offsetSize)
				VFNMADD231PD(Mem{Base: factors}, u.load(at(x, loadOffset(Mem{Base: rows}))), sums[k])
			})
		}
		for range front.Triangle(width) {
			retreat()
		}
		advance(own, -width*vectorSize)
		for k, t := range u.applyInverse(u.loadAll(factors, front.Triangle(width)), sums) {
			VADDPD(vectorAt(own, k), t, t)
			VMOVUPD(t, vectorAt(own, k))
		}
	})
	VZEROUPPER()
	RET()
}
