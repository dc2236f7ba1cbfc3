package simd

// Block is the part of L that one front produced.
type Block struct {
	L      []float64 // as Front.L
	Rows   []int32   // as Front.Rows
	Pivots int       // the number of columns
}

// forward is the portable [Level.Forward]. It takes two columns at a time.
func forward(blocks []Block, x []float64) {
	for s := range blocks {
		l, rows, k := blocks[s].L, blocks[s].Rows, blocks[s].Pivots
		for ; k >= 2; k -= 2 {
			x0 := x[rows[0]]
			x1 := x[rows[1]] - l[0]*x0
			x[rows[1]] = x1
			rows = rows[2:]
			l0, l1 := l[1:][:len(rows)], l[1+len(rows):][:len(rows)]
			for p, i := range rows {
				x[i] -= l0[p]*x0 + l1[p]*x1
			}
			l = l[1+2*len(rows):]
		}
		if k == 1 {
			x0 := x[rows[0]]
			for p, i := range rows[1:] {
				x[i] -= l[p] * x0
			}
		}
	}
}

// backward is the portable [Level.Backward].
func backward(blocks []Block, x []float64) {
	for s := len(blocks) - 1; s >= 0; s-- {
		b := &blocks[s]
		j := b.Pivots &^ 1
		if j < b.Pivots {
			l := b.L[Packed(len(b.Rows), j):]
			var s0 float64
			for p, i := range b.Rows[j+1:] {
				s0 += l[p] * x[i]
			}
			x[b.Rows[j]] -= s0
		}
		for j -= 2; j >= 0; j -= 2 {
			l, rows := b.L[Packed(len(b.Rows), j):], b.Rows[j+2:]
			l0, l1 := l[1:][:len(rows)], l[1+len(rows):][:len(rows)]
			var s0, s1 float64
			for p, i := range rows {
				s0 += l0[p] * x[i]
				s1 += l1[p] * x[i]
			}
			x1 := x[b.Rows[j+1]] - s1
			x[b.Rows[j+1]] = x1
			x[b.Rows[j]] -= s0 + l[0]*x1
		}
	}
}
