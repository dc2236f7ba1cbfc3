package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// extendAdd goes through the runs. For each, it spreads the run's part of every
// source column over a block, and adds that to the block of the target.
func (u unit) extendAdd() {
	Implement("extendAdd" + u.name)
	e := Dereference(Param("e"))
	index := load(Param("first"))
	rows, srcStride := load(e.Field("Rows").Base()), bytesOf(e.Field("SrcStride"))
	dstStride := load(e.Field("DstStride"))
	corner := load(Param("from"))
	IMULQ(srcStride, corner)
	ADDQ(address(e.Field("Src").Base()), corner)

	runs := here("runs")
	run := at(load(e.Field("Runs").Base()), index)
	dst, stop := GP64(), GP64()
	MOVLQSX(run, dst)
	MOVL(run.Offset(4), stop.As32())
	SHLQ(U8(3), dst)
	ADDQ(address(e.Field("Dst").Base()), dst)
	mask := GP64()
	MOVBQZX(stop.As8(), mask)
	SHRQ(U8(8), stop)
	src := lea(at(corner, stop))
	spread := u.spreader(mask, stop)
	to := address(Param("to"))
	CMPQ(stop, to)
	CMOVQGT(to, stop)

	j := load(Param("from"))
	columns := here("columns")
	column := GP64()
	MOVLQSX(Mem{Base: rows, Index: j, Scale: 4}, column)
	IMULQ(dstStride, column)
	for k, v := range spread(src) {
		target := at(dst, column).Offset(k * u.size())
		VADDPD(target, v, v)
		VMOVUPD(v, target)
	}
	ADDQ(srcStride, src)
	INCQ(j)
	CMPQ(j, stop)
	JLT(columns)

	INCQ(index)
	CMPQ(index, address(e.Field("Runs").Len()))
	JLT(runs)
	VZEROUPPER()
	RET()
}

// spreader adds the number of bits in an 8-bit mask to total. The function that
// it returns loads as many values and spreads them over the lanes of the mask.
func (u unit) spreader(mask, total gp) func(src gp) []vec {
	count := GP64()
	if u.wide() {
		k := K()
		KMOVB(mask.As32(), k)
		POPCNTQ(mask, count)
		ADDQ(count, total)
		return func(src gp) []vec {
			v := u.zero() // or else some processors wait for its old value
			VEXPANDPD_Z(Mem{Base: src}, k, v)
			return []vec{v}
		}
	}

	var loads, orders [2]vec
	for half := 1; half >= 0; half-- { // this leaves the first half's bits in count
		nibble := clone(mask)
		SHRQ(U8(4*half), nibble)
		ANDQ(U8(15), nibble)
		POPCNTQ(nibble, count)
		ADDQ(count, total)
		SHLQ(U8(2), nibble)
		orders[half] = u.load(at(lea(u.spread), nibble))
		MOVQ(count, nibble)
		NEGQ(nibble)
		loads[half] = u.load(at(lea(u.window), nibble).Offset(8 * 8))
	}
	return func(src gp) []vec {
		halves := []vec{u.loadMasked(Mem{Base: src}, loads[0]), u.loadMasked(at(src, count), loads[1])}
		for half, v := range halves {
			VPERMD(v, orders[half], v)
		}
		return halves
	}
}

func prefetchTriangle() {
	Implement("prefetchTriangle")
	rows, n := load(Param("rows").Base()), load(Param("rows").Len())
	j := clone(n)
	done := label("done")
	columns := here("columns")
	DECQ(j)
	JLT(done)
	column := loadWord(word(rows, j))
	CMPQ(column, address(Param("to")))
	JGE(columns)
	CMPQ(column, address(Param("from")))
	JLT(done)
	IMULQ(address(Param("stride")), column)
	LEAQ(at(load(Param("dst").Base()), column), column)
	i := clone(j)
	entries := here("entries")
	PREFETCHT0(at(column, loadWord(word(rows, i))))
	INCQ(i)
	CMPQ(i, n)
	JLT(entries)
	JMP(columns)
	mark(done)
	RET()
}
