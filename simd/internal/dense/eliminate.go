package dense

import (
	"math"

	"github.com/innerpath/innerpath/internal/front"
)

// Eliminate takes columns j, j+1, … below limit as pivots, in order, and
// updates the columns before end. It stops at the first that is refused and
// returns its index, or else limit. A refused pair is tried as a single pivot.
func (l Level) Eliminate(f *front.Front, j, limit, end int) int { return l.eliminate(f, j, limit, end) }

func eliminate(level Level, f *front.Front, j, limit, end int) int {
	for j < limit {
		switch {
		case f.Paired[j] && j+1 < limit && eliminateTwo(level, f, j, end):
			j += 2
		case eliminateOne(f, j, end):
			j++
		default:
			return j
		}
	}
	return j
}

func eliminateOne(f *front.Front, j, end int) bool {
	inverse := 1 / f.A[j*f.Stride+j]
	if !(math.Abs(inverse) <= f.MaxInverse) || inverse == 0 {
		return false
	}
	w := f.Column(j+1, j)
	l := f.Multipliers(j+1, j)[:len(w)]
	for i, x := range w {
		l[i] = x * inverse
		if !(math.Abs(l[i]) <= f.MaxL) {
			return false
		}
	}
	row := f.Rows[j]
	f.Pivots[row] = front.Pivot{Diag: inverse, Mate: row}
	f.Negative += int(math.Float64bits(inverse) >> 63)

	for c, x := range w[:end-j-1] {
		l := l[c:]
		target := f.Column(j+1+c, j+1+c)[:len(l)]
		for i := range target {
			target[i] -= l[i] * x
		}
	}
	return true
}

func eliminateTwo(level Level, f *front.Front, j, end int) bool {
	at := j*f.Stride + j
	a, b, c := f.A[at], f.A[at+1], f.A[at+1+f.Stride]
	det := a*c - b*b
	r := 1 / det
	p, q, s := c*r, -b*r, a*r // the inverse is [p q; q s]
	if !(math.Abs(det) >= front.MinDeterminant*b*b) || r == 0 ||
		!(math.Abs(p) <= f.MaxInverse && math.Abs(q) <= f.MaxInverse && math.Abs(s) <= f.MaxInverse) {
		return false
	}
	w1 := f.Column(j+2, j)
	w2 := f.Column(j+2, j+1)[:len(w1)]
	l1 := f.Multipliers(j+2, j)[:len(w1)]
	l2 := f.Multipliers(j+2, j+1)[:len(w1)]
	for i := range w1 {
		l1[i], l2[i] = w1[i]*p+w2[i]*q, w1[i]*q+w2[i]*s
		if !(math.Abs(l1[i]) <= f.MaxL && math.Abs(l2[i]) <= f.MaxL) {
			return false
		}
	}
	f.L[front.Packed(f.Size, j)] = 0
	first, second := f.Rows[j], f.Rows[j+1]
	f.Pivots[first], f.Pivots[second] = front.Pivot{Diag: p, Off: q, Mate: second}, front.Pivot{Diag: s, Off: q, Mate: first}
	switch { // the eigenvalues differ in sign, or else share that of a
	case det < 0:
		f.Negative++
	case a < 0:
		f.Negative += 2
	}

	for c, x1 := range w1[:end-j-2] {
		level.subtractTwo(f.Column(j+2+c, j+2+c), l1[c:], l2[c:], x1, w2[c])
	}
	return true
}

// subtractTwo sets x −= a0·l0 + a1·l1.
func subtractTwo(x, l0, l1 []float64, a0, a1 float64) {
	l0, l1 = l0[:len(x)], l1[:len(x)]
	for i := range x {
		x[i] -= l0[i]*a0 + l1[i]*a1
	}
}
