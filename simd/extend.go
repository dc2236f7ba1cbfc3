package simd

import "math/bits"

// Run is the part of an increasing list of rows that falls in one block.
type Run struct {
	Block int32  // the first row of the block
	Rows  uint32 // bit i < Lanes: the list holds row Block+i; above: where in the list the run starts
}

// end returns the position in the list that follows the run.
func (r Run) end() int { return int(r.Rows>>Lanes) + bits.OnesCount8(uint8(r.Rows)) }

// AppendRuns appends the runs of an increasing list of rows.
func AppendRuns(runs []Run, rows []int32) []Run {
	block := int32(-1)
	for p, i := range rows {
		if i&^(Lanes-1) != block {
			block = i &^ (Lanes - 1)
			runs = append(runs, Run{block, uint32(p) << Lanes})
		}
		runs[len(runs)-1].Rows |= 1 << (i & (Lanes - 1))
	}
	return runs
}

// Extension describes the addition of one lower triangle into a larger one:
// Dst(Rows[i], Rows[j]) += Src(i, j) for i ≥ j. Dst is laid out as a [Front].
type Extension struct {
	Dst, Src             []float64
	DstStride, SrcStride int
	Rows                 []int32 // increasing
	Runs                 []Run   // of Rows
}

// ExtendAdd adds columns from to to of e.Src.
func (l Level) ExtendAdd(e *Extension, from, to int) {
	// The kernels go along rows, so they take a few columns at a time.
	const width = 16
	first := 0
	for ; from < to; from += width {
		for e.Runs[first].end() <= from {
			first++
		}
		l.extendAdd(e, first, from, min(from+width, to))
	}
}

// Prefetch starts to load what an [Extension] with these Rows will touch in the
// given columns of dst. Some levels do nothing.
func (l Level) Prefetch(dst []float64, stride int, rows []int32, cols Span) {
	l.prefetch(dst, stride, rows, cols.From, cols.To)
}

// extendAdd is the portable [Level.ExtendAdd].
func extendAdd(e *Extension, from, to int) {
	for j := from; j < to; j++ {
		dst := e.Dst[int(e.Rows[j])*e.DstStride:]
		rows := e.Rows[j:]
		src := e.Src[j*e.SrcStride+j:][:len(rows)]
		for p, i := range rows {
			dst[i] += src[p]
		}
	}
}
