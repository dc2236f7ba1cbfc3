package dense

import "github.com/innerpath/innerpath/internal/front"

// Assemble adds entries of S·A·S to f, given the values of A and the diagonal of
// S, which is indexed by f.Rows.
func (l Level) Assemble(f *front.Front, entries []front.Entry, values, scale []float64) {
	_ = entries[:len(entries)+front.Lookahead]
	l.assemble(f, entries, values, scale)
}

func assemble(f *front.Front, entries []front.Entry, values, scale []float64) {
	a, rows := f.A, f.Rows
	for _, e := range entries {
		a[int(e.Row)+int(e.Col)*f.Stride] += values[e.Source] * scale[rows[e.Row]] * scale[rows[e.Col]]
	}
}

// Clear zeroes the given columns of the lower triangle of a, which is laid out
// as a [front.Front], by whole blocks.
func (l Level) Clear(a []float64, stride, size int, cols front.Span) {
	l.clearColumns(a[:stride*size], stride, size, cols.From, cols.To)
}

func clearColumns(a []float64, stride, size, from, to int) {
	if stride <= 4*front.Lanes {
		clear(a[from*stride : to*stride])
		return
	}
	end := front.Pad(size)
	for j := from; j < to; j++ {
		clear(a[j*stride+j&^(front.Lanes-1) : j*stride+end])
	}
}
