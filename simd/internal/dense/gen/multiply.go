package main

import (
	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
)

// A tile is tileVectors high and as wide as a vector is long, which fills three
// quarters of the registers with sums.
const tileVectors = 3

func (u unit) multiply() {
	Implement("multiply" + u.name)
	restore := flushToZero()
	p := Dereference(Param("p"))
	c, w, rows := load(p.Field("c").Base()), load(p.Field("w").Base()), load(p.Field("rows"))
	cStride, wStride := bytesOf(p.Field("cStride")), bytesOf(p.Field("wStride"))

	for vectors := tileVectors; vectors > 0; vectors-- {
		lower := label("lower")
		again := here("tiles")
		CMPQ(rows, U8(vectors*u.lanes))
		JLT(lower)
		u.tile(p, vectors, c, cStride, w, wStride)
		ADDQ(U32(vectors*u.size()), c)
		ADDQ(bytesOf(p.Field("wTile")), w)
		SUBQ(U8(vectors*u.lanes), rows)
		JMP(again)
		mark(lower)
	}
	restore()
	VZEROUPPER()
	RET()
}

// tile computes one tile of the given height. It always forms the sums of all
// columns, but subtracts only those that exist.
func (u unit) tile(p gotypes.Component, vectors int, c, cStride, w, wStride gp) {
	sums := make([][]vec, u.lanes)
	column := clone(c)
	for j := range sums {
		for i := range vectors {
			sums[j] = append(sums[j], u.zero())
			if i*u.size()%64 == 0 {
				PREFETCHT0(Mem{Base: column, Disp: i * u.size()})
			}
		}
		ADDQ(cStride, column)
	}

	w = clone(w)
	b, gap, depth := load(p.Field("b").Base()), bytesOf(p.Field("bStride")), load(p.Field("depth"))
	loop := here("depth")
	rows := make([]vec, vectors)
	for i := range rows {
		rows[i] = u.load(Mem{Base: w, Disp: i * u.size()})
	}
	for j := range sums {
		factor := u.broadcast(Mem{Base: b, Disp: 8 * j})
		for i, row := range rows {
			VFMADD231PD(row, factor, sums[j][i])
		}
	}
	if u.wide() { // AVX2 takes half a line at a time, and would crowd its own out of the cache
		PREFETCHT1(Mem{Base: b, Disp: 2*64 - 8}) // for the next columns
	}
	ADDQ(wStride, w)
	ADDQ(gap, b)
	SUBQ(U8(8), gap)
	DECQ(depth)
	JNE(loop)

	done := label("subtracted")
	column = clone(c)
	for j := range sums {
		for i, sum := range sums[j] {
			target := Mem{Base: column, Disp: i * u.size()}
			v := u.load(target)
			VSUBPD(sum, v, v)
			VMOVUPD(v, target)
		}
		if j+1 < len(sums) {
			CMPQ(address(p.Field("cols")), U8(j+1))
			JEQ(done)
			ADDQ(cStride, column)
		}
	}
	mark(done)
}

// pack copies each column into the tiles, a vector at a time.
func (u unit) pack() {
	Implement("pack" + u.name)
	dst, src := load(Param("dst").Base()), load(Param("src").Base())
	stride, rows, left := bytesOf(Param("stride")), load(Param("rows")), load(Param("depth"))
	tileSize := GP64()
	IMUL3Q(U32(tileVectors*u.size()), left, tileSize)

	next := label("next")
	columns := here("columns")
	tile, i := clone(dst), GP64()
	XORQ(i, i)
	tiles := here("tiles")
	for k := range tileVectors {
		VMOVUPD(u.load(at(src, i)), Mem{Base: tile, Disp: k * u.size()})
		ADDQ(U8(u.lanes), i)
		CMPQ(i, rows)
		JGE(next)
	}
	ADDQ(tileSize, tile)
	JMP(tiles)

	mark(next)
	ADDQ(stride, src)
	ADDQ(U32(tileVectors*u.size()), dst)
	DECQ(left)
	JNE(columns)
	VZEROUPPER()
	RET()
}
