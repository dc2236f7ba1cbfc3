package simd

// Block is the part of L that one front produced.
type Block struct {
	L      []float64 // as Front.L
	Rows   []int32   // as Front.Rows
	Pivots int       // the number of columns
}

// SolveWork returns the length of the workspace for blocks of up to the given
// number of rows. It is fastest if it starts on a cache line.
func SolveWork(rows int) int { return 2 * Pad(rows) }

// chunk is the number of blocks in one call of a kernel, which the scheduler
// cannot interrupt.
const chunk = 256

// Forward overwrites x with L⁻¹x. x interleaves one or two right-hand sides.
func (l Level) Forward(blocks []Block, x, work []float64, sides int) {
	for s := 0; s < len(blocks); s += chunk {
		l.forward(blocks[s:min(s+chunk, len(blocks))], x, work, sides)
	}
}

// Backward overwrites x with L⁻ᵀx. x interleaves one or two right-hand sides.
func (l Level) Backward(blocks []Block, x, work []float64, sides int) {
	for s := len(blocks); s > 0; s -= chunk {
		l.backward(blocks[max(s-chunk, 0):s], x, work, sides)
	}
}

func forward(blocks []Block, x []float64, sides int) {
	for s := range blocks {
		for side := range sides {
			forwardBlock(&blocks[s], x[side:], sides)
		}
	}
}

func backward(blocks []Block, x []float64, sides int) {
	for s := len(blocks) - 1; s >= 0; s-- {
		for side := range sides {
			backwardBlock(&blocks[s], x[side:], sides)
		}
	}
}

// forwardBlock and backwardBlock take two columns at a time. Row i is x[i·step].
func forwardBlock(b *Block, x []float64, step int) {
	l, rows, k := b.L, b.Rows, b.Pivots
	for ; k >= 2; k -= 2 {
		x0, x1 := x[int(rows[0])*step], &x[int(rows[1])*step]
		y1 := *x1 - l[0]*x0
		*x1, rows = y1, rows[2:]
		l0, l1 := l[1:][:len(rows)], l[1+len(rows):][:len(rows)]
		for p, i := range rows {
			x[int(i)*step] -= l0[p]*x0 + l1[p]*y1
		}
		l = l[1+2*len(rows):]
	}
	if k == 1 {
		x0 := x[int(rows[0])*step]
		for p, i := range rows[1:] {
			x[int(i)*step] -= l[p] * x0
		}
	}
}

func backwardBlock(b *Block, x []float64, step int) {
	j := b.Pivots &^ 1
	if j < b.Pivots {
		l := b.L[Packed(len(b.Rows), j):]
		var s0 float64
		for p, i := range b.Rows[j+1:] {
			s0 += l[p] * x[int(i)*step]
		}
		x[int(b.Rows[j])*step] -= s0
	}
	for j -= 2; j >= 0; j -= 2 {
		l, rows := b.L[Packed(len(b.Rows), j):], b.Rows[j+2:]
		l0, l1 := l[1:][:len(rows)], l[1+len(rows):][:len(rows)]
		var s0, s1 float64
		for p, i := range rows {
			s0 += l0[p] * x[int(i)*step]
			s1 += l1[p] * x[int(i)*step]
		}
		x1 := &x[int(b.Rows[j+1])*step]
		*x1 -= s1
		x[int(b.Rows[j])*step] -= s0 + l[0]**x1
	}
}
