package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/innerpath/innerpath/internal/front"
)

// assemble has no use for vectors, so one version serves both units. Its gain is
// in fetching the scattered values early.
func assemble() {
	Implement("assembleAVX")
	f := Dereference(Param("f"))
	a, stride, rows := load(f.Field("A").Base()), load(f.Field("Stride")), load(f.Field("Rows").Base())
	values, scale := load(Param("values").Base()), load(Param("scale").Base())
	entry := load(Param("entries").Base())
	end := lea(at(entry, load(Param("entries").Len())))

	done := label("done")
	CMPQ(entry, end)
	JEQ(done)
	loop := here("entries")
	source, row, col := GP64(), GP64(), GP64()
	MOVLQSX(Mem{Base: entry, Disp: 8 * (front.Lookahead - 1)}, source)
	PREFETCHT0(at(values, source))
	MOVLQSX(Mem{Base: entry}, source)
	MOVWQZX(Mem{Base: entry, Disp: 4}, row)
	MOVWQZX(Mem{Base: entry, Disp: 6}, col)
	v := scalar(at(values, source))
	for _, index := range []gp{row, col} {
		name := GP64()
		MOVLQSX(Mem{Base: rows, Index: index, Scale: 4}, name)
		VMULSD(at(scale, name), v, v)
	}
	IMULQ(stride, col)
	ADDQ(row, col)
	VADDSD(at(a, col), v, v)
	VMOVSD(v, at(a, col))
	ADDQ(U8(8), entry)
	CMPQ(entry, end)
	JNE(loop)
	mark(done)
	RET()
}

// clearColumns zeroes small fronts whole, which takes one loop instead of two.
func (u unit) clearColumns() {
	Implement("clearColumns" + u.name)
	stride, j, to := bytesOf(Param("stride")), load(Param("from")), load(Param("to"))
	column := clone(stride)
	IMULQ(j, column)
	ADDQ(address(Param("a").Base()), column)
	zero := u.zero()
	fill := func(p, end gp) {
		loop := here("blocks")
		for offset := 0; offset < 8*front.Lanes; offset += u.size() {
			VMOVUPD(zero, Mem{Base: p, Disp: offset})
		}
		ADDQ(U8(8*front.Lanes), p)
		CMPQ(p, end)
		JCS(loop)
	}

	large, done := label("large"), label("done")
	CMPQ(j, to)
	JGE(done)
	CMPQ(stride, U32(8*2*front.Lanes))
	JGT(large)
	IMULQ(stride, to)
	ADDQ(address(Param("a").Base()), to)
	fill(column, to)
	JMP(done)

	mark(large)
	first := clone(j)
	ANDQ(I8(-front.Lanes), first)
	fill(lea(at(column, first)), lea(at(column, load(Param("size")))))
	ADDQ(stride, column)
	INCQ(j)
	CMPQ(j, to)
	JLT(large)
	mark(done)
	VZEROUPPER()
	RET()
}
