package dense

import "github.com/innerpath/innerpath/internal/front"

// ExtendAdd adds columns from to to of e.Src.
func (l Level) ExtendAdd(e *front.Extension, from, to int) {
	// The kernels go along rows, so they take a few columns at a time.
	const width = 16
	first := 0
	for ; from < to; from += width {
		for e.Runs[first].End() <= from {
			first++
		}
		l.extendAdd(e, first, from, min(from+width, to))
	}
}

// Prefetch starts to load what an [front.Extension] with these Rows will touch in the
// given columns of dst. Some levels do nothing.
func (l Level) Prefetch(dst []float64, stride int, rows []int32, cols front.Span) {
	l.prefetch(dst, stride, rows, cols.From, cols.To)
}

// extendAdd is the portable [Level.ExtendAdd].
func extendAdd(e *front.Extension, from, to int) {
	for j := from; j < to; j++ {
		dst := e.Dst[int(e.Rows[j])*e.DstStride:]
		rows := e.Rows[j:]
		src := e.Src[j*e.SrcStride+j:][:len(rows)]
		for p, i := range rows {
			dst[i] += src[p]
		}
	}
}
