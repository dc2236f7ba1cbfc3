package simd

// Entry is an entry of a sparse matrix, with its place in a front.
type Entry struct {
	Source   int32  // its position among the values
	Row, Col uint16 // Row ≥ Col
}

// Lookahead is the number of entries past the end of its slice that
// [Level.Assemble] may read, to fetch their values ahead of time.
const Lookahead = 48

// Assemble adds entries of S·A·S to f, given the values of A and the diagonal of
// S, which is indexed by f.Rows.
func (l Level) Assemble(f *Front, entries []Entry, values, scale []float64) {
	_ = entries[:len(entries)+Lookahead]
	l.assemble(f, entries, values, scale)
}

func assemble(f *Front, entries []Entry, values, scale []float64) {
	a, rows := f.A, f.Rows
	for _, e := range entries {
		a[int(e.Row)+int(e.Col)*f.Stride] += values[e.Source] * scale[rows[e.Row]] * scale[rows[e.Col]]
	}
}

// Clear zeroes the given columns of the lower triangle of a, which is laid out
// as a [Front], by whole blocks.
func (l Level) Clear(a []float64, stride, size int, cols Span) {
	l.clearColumns(a[:stride*size], stride, size, cols.From, cols.To)
}

func clearColumns(a []float64, stride, size, from, to int) {
	if stride <= 4*Lanes {
		clear(a[from*stride : to*stride])
		return
	}
	end := Pad(size)
	for j := from; j < to; j++ {
		clear(a[j*stride+j&^(Lanes-1) : j*stride+end])
	}
}
