package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var unary, binary = []string{"a"}, []string{"a", "b"}

func (u unit) arithmetic() {
	u.kernel("combine", "dst, a, b []float64, p, q float64")
	p, q := u.argument("p"), u.argument("q")
	u.each(binary, func(x []vec) vec { return u.do(VADDPD, u.do(VMULPD, p, x[0]), u.do(VMULPD, q, x[1])) })

	u.kernel("scale", "dst, a []float64, p float64")
	p = u.argument("p")
	u.each(unary, func(x []vec) vec { return u.do(VMULPD, p, x[0]) })

	u.kernel("mul", "dst, a, b []float64")
	u.each(binary, func(x []vec) vec { return u.do(VMULPD, x[0], x[1]) })

	u.kernel("div", "dst, a, b []float64")
	u.each(binary, func(x []vec) vec { return u.do(VDIVPD, x[0], x[1]) })

	// Of two operands that are equal or unordered, these instructions give the second.
	u.kernel("clamp", "dst, a, low, high []float64")
	u.each([]string{"a", "low", "high"}, func(x []vec) vec { return u.do(VMINPD, x[2], u.do(VMAXPD, x[1], x[0])) })

	u.kernel("sqrt", "dst, a []float64")
	u.each(unary, func(x []vec) vec {
		VSQRTPD(x[0], x[0])
		return x[0]
	})
}

func (u unit) reductions() {
	u.kernel("sum", "lanes *[8]float64, a []float64")
	u.fold(unary, func(acc vec, x []vec) { VADDPD(x[0], acc, acc) })

	u.kernel("dot", "lanes *[8]float64, a, b []float64")
	u.fold(binary, func(acc vec, x []vec) { VADDPD(u.do(VMULPD, x[0], x[1]), acc, acc) })

	u.kernel("norm1", "lanes *[8]float64, a []float64")
	u.fold(unary, func(acc vec, x []vec) { VADDPD(abs(u, x[0]), acc, acc) })

	u.kernel("mostNegative", "lanes *[8]float64, a []float64")
	u.fold(unary, func(acc vec, x []vec) { VMINPD(acc, x[0], acc) })

	// Magnitudes order like their bit patterns, with NaN above Inf.
	u.kernel("normInf", "lanes *[8]float64, a []float64")
	u.fold(unary, func(acc vec, x []vec) {
		if size := abs(u, x[0]); u.lanes == 8 {
			VPMAXSQ(size, acc, acc)
		} else {
			VBLENDVPD(u.do(VPCMPGTQ, size, acc), size, acc, acc)
		}
	})
}

func (u unit) elementary() {
	for _, f := range functions[vec](u) {
		u.kernel(f.name, "dst, a []float64")
		u.each(unary, func(x []vec) vec { return f.body(x[0]) })
	}
}

// program runs a list of lanes.MulAdd, which is not empty.
func (u unit) program() {
	const width, size = 16, 32 // lanes.Width, and the bytes of an instruction
	TEXT("run"+u.name, NOSPLIT, "func(code *byte, count int, registers *float64)")
	Pragma("noescape")
	code, count, file := Load(Param("code"), GP64()), Load(Param("count"), GP64()), Load(Param("registers"), GP64())
	Label("loop")
	p, q := u.broadcast(Mem{Base: code}), u.broadcast(Mem{Base: code, Disp: 8})
	var offsets [4]reg.GPVirtual
	for k := range offsets {
		offsets[k] = GP64()
		MOVL(Mem{Base: code, Disp: 16 + 4*k}, offsets[k].As32())
	}
	for lane := 0; lane < width; lane += u.lanes {
		at := func(k int) Mem { return Mem{Base: file, Index: offsets[k], Scale: 1, Disp: 8 * lane} }
		sum := u.do(VMULPD, q, at(3))
		VFMADD231PD(at(2), u.do(VMULPD, p, at(1)), sum)
		VMOVUPD(sum, at(0))
	}
	ADDQ(U8(size), code)
	DECQ(count)
	JNZ(LabelRef("loop"))
	VZEROUPPER()
	RET()
}
