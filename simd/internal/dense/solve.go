package dense

import "github.com/innerpath/innerpath/internal/front"

// chunk is the number of blocks in one call of a kernel, which the scheduler
// cannot interrupt.
const chunk = 256

// Forward overwrites x with L⁻¹x. x interleaves one or two right-hand sides.
func (l Level) Forward(blocks []front.Block, x, work []float64, sides int) {
	for s := 0; s < len(blocks); s += chunk {
		l.forward(blocks[s:min(s+chunk, len(blocks))], x, work, sides)
	}
}

// Backward overwrites x with L⁻ᵀx. x interleaves one or two right-hand sides.
func (l Level) Backward(blocks []front.Block, x, work []float64, sides int) {
	for s := len(blocks); s > 0; s -= chunk {
		l.backward(blocks[max(s-chunk, 0):s], x, work, sides)
	}
}

// The portable solves gather a block's rows, and take two columns at a time.

func forward(level Level, blocks []front.Block, x, work []float64, sides int) {
	for s := range blocks {
		b := &blocks[s]
		for side := range sides {
			w := gather(work, x[side:], b.Rows, sides)
			l, k, rest := b.L, b.Pivots, w
			for ; k >= 2; k -= 2 {
				n := len(rest) - 2
				rest[1] -= l[0] * rest[0]
				level.subtractTwo(rest[2:], l[1:], l[1+n:], rest[0], rest[1])
				l, rest = l[1+2*n:], rest[2:]
			}
			if k == 1 {
				level.subtractTwo(rest[1:], l, l, rest[0], 0)
			}
			scatter(x[side:], w, b.Rows, sides)
		}
	}
}

func backward(level Level, blocks []front.Block, x, work []float64, sides int) {
	for s := len(blocks) - 1; s >= 0; s-- {
		b := &blocks[s]
		for side := range sides {
			w := gather(work, x[side:], b.Rows, sides)
			j := b.Pivots &^ 1
			if j < b.Pivots {
				l := b.L[front.Packed(len(w), j):]
				sum, _ := level.dotTwo(w[j+1:], l, l)
				w[j] -= sum
			}
			for j -= 2; j >= 0; j -= 2 {
				l, rest := b.L[front.Packed(len(w), j):], w[j+2:]
				s0, s1 := level.dotTwo(rest, l[1:], l[1+len(rest):])
				w[j+1] -= s1
				w[j] -= s0 + l[0]*w[j+1]
			}
			scatter(x[side:], w, b.Rows[:b.Pivots], sides)
		}
	}
}

func gather(work, x []float64, rows []int32, step int) []float64 {
	work = work[:len(rows)]
	for p, i := range rows {
		work[p] = x[int(i)*step]
	}
	return work
}

func scatter(x, work []float64, rows []int32, step int) {
	work = work[:len(rows)]
	for p, i := range rows {
		x[int(i)*step] = work[p]
	}
}

// dotTwo returns l0·x and l1·x.
func dotTwo(x, l0, l1 []float64) (s0, s1 float64) {
	l0, l1 = l0[:len(x)], l1[:len(x)]
	for i, v := range x {
		s0 += l0[i] * v
		s1 += l1[i] * v
	}
	return s0, s1
}
