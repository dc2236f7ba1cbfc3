package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sweeper generates a sweep, which needs only AVX2. It is scalar, except in long
// columns without gaps.
type sweeper struct {
	index, values, in, out gp // in is nil for the plain sweep
	j, p, end              gp
	largest                reg.Register
}

func word(base, index gp) Mem { return Mem{Base: base, Index: index, Scale: 4} }

func loadWord(m Mem) gp {
	r := GP64()
	MOVLQSX(m, r)
	return r
}

// raise sets dst to the larger of dst and src, in 32 bits.
func raise(dst reg.Register, src Op) {
	CMPL(dst, src)
	CMOVLLT(src, dst)
}

func sweep(name string, weighted bool) {
	const longColumn = 24
	Implement(name)
	arg := Dereference(Param("s"))
	s := sweeper{
		index: load(arg.Field("Index").Base()), values: load(arg.Field("Values").Base()), out: load(arg.Field("Out").Base()),
		j: load(Param("from")), p: load(Param("p")), largest: GP32(),
	}
	if weighted {
		s.in = load(arg.Field("In").Base())
	}
	ends := load(arg.Field("Ends").Base())

	long, rest, done := label("long"), label("rest"), label("done")
	columns := here("columns")
	s.end = loadWord(word(ends, s.j))
	XORL(s.largest, s.largest)
	CMPQ(lea(Mem{Base: s.p, Disp: longColumn}), s.end)
	JLE(long)
	mark(rest)
	CMPQ(s.p, s.end)
	JGE(done)
	entries := here("entries")
	s.entry()
	INCQ(s.p)
	CMPQ(s.p, s.end)
	JLT(entries)
	mark(done)
	raise(s.largest, word(s.out, s.j))
	MOVL(s.largest, word(s.out, s.j))
	INCQ(s.j)
	CMPQ(s.j, address(Param("to")))
	JLT(columns)
	VZEROUPPER()
	RET()

	mark(long)
	s.vectors(rest)
	JMP(rest)
}

func (s *sweeper) exponent(p gp) reg.Register {
	e := GP32()
	MOVL(at(s.values, p).Offset(4), e)
	ADDL(e, e)
	SHRL(U8(21), e)
	return e
}

func (s *sweeper) entry() {
	e, i := s.exponent(s.p), loadWord(word(s.index, s.p))
	if s.in == nil {
		raise(s.largest, e)
	} else {
		forColumn := GP32()
		MOVL(e, forColumn)
		SUBL(word(s.in, i), forColumn)
		ADDL(e, forColumn)
		CMPQ(i, s.j)
		CMOVLEQ(e, forColumn)
		raise(s.largest, forColumn)
		Comment("On the diagonal this is at most e, as In is the plain sweep's result.")
		ADDL(e, e)
		SUBL(word(s.in, s.j), e)
	}
	raise(e, word(s.out, i))
	MOVL(e, word(s.out, i))
}

// vectors takes eight entries at a time, if the column's rows are consecutive.
func (s *sweeper) vectors(gaps LabelRef) {
	shift := loadWord(word(s.index, s.p)) // a row less its position
	SUBQ(s.p, shift)
	last := loadWord(word(s.index, s.end).Offset(-4))
	SUBQ(s.end, last)
	INCQ(last)
	CMPQ(last, shift)
	JNE(gaps)

	own, largest := YMM(), YMM()
	VPXOR(largest, largest, largest)
	if s.in != nil {
		VPBROADCASTD(word(s.in, s.j), own)
		diagonal, absent := clone(s.j), label("absent")
		SUBQ(shift, diagonal)
		CMPQ(diagonal, s.p)
		JLT(absent)
		CMPQ(diagonal, s.end)
		JGE(absent)
		MOVL(s.exponent(diagonal), s.largest)
		mark(absent)
	}

	loop := here("vectors")
	i, e := lea(Mem{Base: s.p, Index: shift, Scale: 1}), YMM()
	VMOVUPS(at(s.values, s.p), e)
	VSHUFPS(U8(0b11_01_11_01), at(s.values, s.p).Offset(32), e, e)
	VPERMQ(U8(0b11_01_10_00), e, e)
	VPADDD(e, e, e)
	VPSRLD(U8(21), e, e)
	forColumn := e
	if s.in != nil {
		forColumn = YMM()
		VPADDD(e, e, e)
		VPSUBD(word(s.in, i), e, forColumn)
		VPSUBD(own, e, e)
	}
	VPMAXSD(forColumn, largest, largest)
	VPMAXSD(word(s.out, i), e, e)
	VMOVDQU(e, word(s.out, i))
	ADDQ(U8(8), s.p)
	CMPQ(lea(Mem{Base: s.p, Disp: 8}), s.end)
	JLE(loop)

	other, top := XMM(), GP32()
	VEXTRACTI128(U8(1), largest, other)
	for _, order := range []U8{0b01_00_11_10, 0b10_11_00_01} {
		VPMAXSD(other, largest.AsX(), largest.AsX())
		VPSHUFD(order, largest.AsX(), other)
	}
	VPMAXSD(largest.AsX(), other, other)
	VMOVD(other, top)
	raise(s.largest, top)
}
