package main

import (
	"fmt"
	"unsafe"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"

	"github.com/innerpath/innerpath/internal/front"
)

const (
	// A block is solved in strips of up to stripWidth columns.
	stripWidth = 4
	// A block of at least tallRows rows and tallPivots columns is gathered into
	// the workspace and solved with vectors. The others work on x in place.
	tallRows, tallPivots = 20, 4

	prefetchDistance = 4096 // bytes
)

// solver generates a triangular solve. Rows are indexed from the end of their
// block, by negative numbers, and every pointer points just past its column. A
// "value" is one row of x: a scalar for one right-hand side, a pair for two.
type solver struct {
	unit
	sides   int
	forward bool

	x, rows gp
	row     gp // the first row of the strip, or the one after it when going backward
	columns [stripWidth]gp
	work    []gp // a column for each side, while on a tall block
}

func (s solver) generate() {
	direction := map[bool]string{true: "forward", false: "backward"}[s.forward]
	Implement(fmt.Sprint(direction, s.sides, s.name))
	restore := flushToZero()
	var b front.Block
	const blockSize = int(unsafe.Sizeof(b))
	locals := AllocLocal(24)
	cursor, left, stop := locals, locals.Offset(8), locals.Offset(16)

	s.x = load(Param("x").Base())
	block, count := load(Param("blocks").Base()), load(Param("blocks").Len())
	MOVQ(count, left)
	step := blockSize
	if !s.forward {
		IMUL3Q(U32(blockSize), count, count)
		LEAQ(Mem{Base: block, Index: count, Scale: 1, Disp: -blockSize}, block)
		step = -blockSize
	}
	MOVQ(block, cursor)

	next, tall := label("next"), label("tall")
	blocks := here("blocks")
	field := Mem{Base: clone(cursor)}
	s.prefetchBlock(field.Offset(int(unsafe.Offsetof(b.L))), field.Offset(int(unsafe.Offsetof(b.Rows))))
	size, pivots := clone(field.Offset(int(unsafe.Offsetof(b.Rows))+8)), clone(field.Offset(int(unsafe.Offsetof(b.Pivots))))
	TESTQ(pivots, pivots)
	JEQ(next)
	s.rows = lea(Mem{Base: clone(field.Offset(int(unsafe.Offsetof(b.Rows)))), Index: size, Scale: 4})
	s.start(clone(field.Offset(int(unsafe.Offsetof(b.L)))), size, pivots, stop)
	thin := label("thin")
	CMPQ(size, U8(tallRows))
	JLT(thin)
	CMPQ(pivots, U8(tallPivots))
	JGE(tall)
	mark(thin)
	s.strips(stop)

	mark(next)
	ADDQ(I32(step), cursor)
	DECQ(left)
	JNE(blocks)
	restore()
	VZEROUPPER()
	RET()

	mark(tall)
	s.gather(size)
	s.strips(stop)
	if s.forward {
		s.scatter()
	}
	JMP(next)
}

// start sets row to where the block begins and stop to where it ends. It points
// columns[0] past the column before row.
func (s *solver) start(l, size, pivots gp, stop Mem) {
	for k := range s.columns {
		s.columns[k] = GP64()
	}
	first, last := clone(size), clone(pivots)
	NEGQ(first)
	ADDQ(first, last)
	if s.forward {
		s.row = first
		MOVQ(last, stop)
		MOVQ(l, s.columns[0])
		return
	}
	s.row = last
	MOVQ(first, stop)
	twice := lea(Mem{Base: size, Disp: -1}) // twice Packed(size, pivots)
	SUBQ(last, twice)
	IMULQ(pivots, twice)
	LEAQ(Mem{Base: l, Index: twice, Scale: 4}, s.columns[0])
}

// strips loops over the strips of a block. The narrow one holds its last columns.
func (s *solver) strips(stop Mem) {
	done := label("done")
	loop := here("strips")
	width := clone(stop)
	SUBQ(s.row, width)
	if !s.forward {
		NEGQ(width)
		ANDQ(U8(stripWidth-1), width)
	}
	var narrow [stripWidth]LabelRef
	for k := 1; k < stripWidth; k++ {
		narrow[k] = label("narrow")
		CMPQ(width, U8(k))
		JEQ(narrow[k])
	}
	for k := stripWidth; k > 0; k-- {
		if k < stripWidth {
			mark(narrow[k])
		}
		if s.forward {
			s.forwardStrip(k)
		} else {
			s.backwardStrip(k)
		}
		if k == stripWidth || !s.forward {
			CMPQ(s.row, stop)
			JNE(loop)
		}
		JMP(done)
	}
	mark(done)
}

// place addresses the value in x of row i+offset.
func (s *solver) place(i gp, offset int) Mem {
	r := GP64()
	MOVLQSX(Mem{Base: s.rows, Index: i, Scale: 4, Disp: 4 * offset}, r)
	if s.sides == 2 {
		ADDQ(r, r)
	}
	return at(s.x, r)
}

func (s *solver) move(src, dst Op) {
	if s.sides == 1 {
		VMOVSD(src, dst)
	} else {
		VMOVUPD(src, dst)
	}
}

// value loads row i+offset, from the workspace if that is in use.
func (s *solver) value(i gp, offset int) vec {
	v := XMM()
	if s.work == nil {
		s.move(s.place(i, offset), v)
		return v
	}
	VMOVSD(at(s.work[0], i).Offset(8*offset), v)
	if s.sides == 2 {
		VMOVHPD(at(s.work[1], i).Offset(8*offset), v, v)
	}
	return v
}

// keep stores a value as row i+offset of the workspace.
func (s *solver) keep(v vec, i gp, offset int) {
	VMOVSD(v, at(s.work[0], i).Offset(8*offset))
	if s.sides == 2 {
		VMOVHPD(v, at(s.work[1], i).Offset(8*offset))
	}
}

// subtract sets acc −= l·v for values acc and v and an entry l.
func (s *solver) subtract(acc vec, l Mem, v vec) {
	if s.sides == 1 {
		VFNMADD231SD(l, v, acc)
		return
	}
	both := XMM()
	VMOVDDUP(l, both)
	VFNMADD231PD(both, v, acc)
}

// gather copies the block's rows to the end of the workspace, half for each side.
func (s *solver) gather(size gp) {
	half := load(Param("work").Len())
	SHRQ(U8(1), half)
	work := []gp{lea(at(load(Param("work").Base()), half))}
	if s.sides == 2 {
		work = append(work, lea(at(work[0], half)))
	}
	i := clone(size)
	NEGQ(i)
	loop := here("gather")
	v := s.value(i, 0)
	s.work = work
	s.keep(v, i, 0)
	INCQ(i)
	JNE(loop)
}

// scatter copies the rows below the pivots back.
func (s *solver) scatter() {
	s.eachRow(func(i gp) { s.move(s.value(i, 0), s.place(i, 0)) })
}

// eachRow loops over the rows from s.row on, in the direction of the solve. So
// the backward one comes last to the values that were computed last.
func (s *solver) eachRow(body func(i gp)) {
	done := label("done")
	TESTQ(s.row, s.row)
	JEQ(done)
	i := GP64()
	if s.forward {
		MOVQ(s.row, i)
	} else {
		MOVQ(I32(-1), i)
	}
	loop := here("rows")
	body(i)
	if s.forward {
		INCQ(i)
		JNE(loop)
	} else {
		DECQ(i)
		CMPQ(i, s.row)
		JGE(loop)
	}
	mark(done)
}

// eachVector loops over the rows from s.row on, in vectors that are aligned with
// the end of the block, in the direction of the solve. The body gets a function
// to load those rows of a column, with zeros for any before s.row.
func (s *solver) eachVector(body func(i gp, load func(column gp) vec)) {
	whole := lea(Mem{Base: s.row, Disp: s.lanes - 1}) // the first row of the first whole vector
	ANDQ(I8(-s.lanes), whole)
	head := func() {
		done := label("done")
		n := clone(whole)
		SUBQ(s.row, n)
		JEQ(done)
		mask := s.lastLanes(n)
		i := lea(Mem{Base: whole, Disp: -s.lanes})
		body(i, func(column gp) vec { return s.loadMasked(at(column, i), mask) })
		mark(done)
	}

	i, done := GP64(), label("done")
	if s.forward {
		head()
		MOVQ(whole, i)
	} else {
		MOVQ(I32(-s.lanes), i)
	}
	TESTQ(whole, whole)
	JEQ(done)
	loop := here("vectors")
	body(i, func(column gp) vec {
		s.prefetch(at(column, i))
		return s.load(at(column, i))
	})
	if s.forward {
		ADDQ(U8(s.lanes), i)
		JNE(loop)
	} else {
		SUBQ(U8(s.lanes), i)
		CMPQ(i, whole)
		JGE(loop)
	}
	mark(done)
	if !s.forward {
		head()
	}
}

// prefetch asks for the part of L that lies some way beyond m. All of L is one
// stream, but the processor cannot tell, as a strip reads four places in turn.
func (s *solver) prefetch(m Mem) {
	if s.forward {
		PREFETCHT0(m.Offset(prefetchDistance))
	} else {
		PREFETCHT0(m.Offset(-prefetchDistance))
	}
}

// prefetchBlock keeps the streams going through thin blocks, given the places of
// a block's pointers.
func (s *solver) prefetchBlock(l, rows Mem) {
	p := clone(l)
	for offset := 0; offset < 6*64; offset += 64 {
		s.prefetch(Mem{Base: p, Disp: offset})
	}
	s.prefetch(Mem{Base: clone(rows)})
}

func (s *solver) forwardStrip(width int) {
	Commentf("%d columns: solve their triangle, then update the rows below.", width)
	columns, x := s.columns[:width], make([]vec, width)
	length := clone(s.row)
	NOTQ(length)
	LEAQ(at(columns[0], length), columns[0])
	for k := 1; k < width; k++ {
		LEAQ(at(columns[k-1], length).Offset(-8*k), columns[k])
	}
	for k := range x {
		x[k] = s.value(s.row, k)
		for p := range k {
			s.subtract(x[k], at(columns[p], s.row).Offset(8*k), x[p])
		}
		if k > 0 || s.work != nil {
			s.move(x[k], s.place(s.row, k))
		}
	}
	ADDQ(U8(width), s.row)

	if s.work == nil {
		s.eachRow(func(i gp) {
			v, target := XMM(), s.place(i, 0)
			s.move(target, v)
			for k, column := range columns {
				s.subtract(v, at(column, i), x[k])
			}
			s.move(v, target)
		})
	} else {
		s.forwardVectors(columns, x)
	}
	MOVQ(columns[width-1], columns[0])
}

func (s *solver) forwardVectors(columns []gp, x []vec) {
	factors := make([][2]vec, len(x))
	for k, v := range x {
		factors[k][0] = s.broadcast(v)
		if s.sides == 2 {
			VUNPCKHPD(v, v, v)
			factors[k][1] = s.broadcast(v)
		}
	}
	s.eachVector(func(i gp, load func(gp) vec) {
		var w []vec
		for _, work := range s.work {
			w = append(w, s.load(at(work, i)))
		}
		for k, column := range columns {
			l := load(column)
			for side := range w {
				VFNMADD231PD(l, factors[k][side], w[side])
			}
		}
		for side, work := range s.work {
			VMOVUPD(w[side], at(work, i))
		}
	})
}

func (s *solver) backwardStrip(width int) {
	Commentf("%d columns: take in the rows below, then solve their triangle.", width)
	columns, x := s.columns[:width], make([]vec, width)
	MOVQ(columns[0], columns[width-1])
	for k := width - 1; k > 0; k-- {
		LEAQ(at(columns[k], s.row).Offset(8*(k-width+1)), columns[k-1])
	}
	if s.work == nil {
		for k := range x {
			x[k] = s.value(s.row, k-width)
		}
		s.eachRow(func(i gp) {
			v := s.value(i, 0)
			for k, column := range columns {
				s.subtract(x[k], at(column, i), v)
			}
		})
	} else {
		s.backwardVectors(columns, x)
	}

	SUBQ(U8(width), s.row)
	for k := width - 1; k >= 0; k-- {
		for p := width - 1; p > k; p-- {
			s.subtract(x[k], at(columns[k], s.row).Offset(8*p), x[p])
		}
		s.move(x[k], s.place(s.row, k))
		if s.work != nil {
			s.keep(x[k], s.row, k)
		}
	}
	LEAQ(at(columns[0], s.row).Offset(8), columns[0])
}

func (s *solver) backwardVectors(columns []gp, x []vec) {
	sums := make([][2]vec, len(x))
	for k := range sums {
		for side := range s.sides {
			sums[k][side] = s.zero()
		}
	}
	s.eachVector(func(_ gp, load func(gp) vec) {
		var w []vec
		for _, work := range s.work {
			w = append(w, load(work))
		}
		for k, column := range columns {
			l := load(column)
			for side := range w {
				VFMADD231PD(l, w[side], sums[k][side])
			}
		}
	})
	for k := range x {
		first := s.fold(sums[k][0])
		second := first
		if s.sides == 2 {
			second = s.fold(sums[k][1])
		}
		low, high := XMM(), XMM()
		VUNPCKLPD(second, first, low)
		VUNPCKHPD(second, first, high)
		VADDPD(low, high, high)
		x[k] = s.value(s.row, k-len(x))
		VSUBPD(high, x[k], x[k])
	}
}
