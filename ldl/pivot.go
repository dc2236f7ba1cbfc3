package ldl

import (
	"math"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd/vec"
)

// choice is a pivot that the search found: one column, or two.
type choice struct {
	first, second int
	zero          bool    // the column is negligible
	growth        float64 // a bound on the entries that it puts into L
}

// column is what the search needs to know of a column of the reduced matrix.
type column struct {
	diag    float64
	largest float64 // off the diagonal, in magnitude; NaN if there is one
	partner int     // the row, among the candidates, of its largest entry, or none
}

// scan examines column q in rows from on, leaving out row skip. The candidates
// are the rows before end.
func scan(f *front.Front, q, from, end, skip int) column {
	c := column{diag: f.A[q*f.Stride+q], partner: none}
	for i := from; i < end; i++ {
		if i == q || i == skip {
			continue
		}
		if x := math.Abs(f.A[min(i, q)*f.Stride+max(i, q)]); x > c.largest || math.IsNaN(x) {
			c.largest, c.partner = x, i
		}
	}
	c.largest = max(c.largest, vec.NormInf(f.A[q*f.Stride+end:q*f.Stride+f.Size]))
	return c
}

// goodGrowth is small enough that a 1×1 pivot is taken without comparing.
const goodGrowth = 10

// evaluate returns the better of column q alone and column q with its partner,
// by the threshold tests of [DR83].
func evaluate(f *front.Front, q, from, end int, tiny float64) (choice, error) {
	c := scan(f, q, from, end, none)
	a := math.Abs(c.diag)
	if !(a+c.largest <= math.MaxFloat64) {
		return choice{}, ErrOverflow
	}
	if max(a, c.largest) <= tiny {
		return choice{first: q, second: none, zero: true}, nil
	}
	best := choice{first: q, second: none, growth: c.largest / a}
	if best.growth > f.MaxL && isPendant(f, q, from, best.growth) {
		best.growth = f.MaxL
	}
	r := c.partner
	if best.growth <= min(goodGrowth, f.MaxL) || r == none {
		return best, nil
	}
	mate := scan(f, r, from, end, q)
	b := math.Abs(f.A[min(q, r)*f.Stride+max(q, r)])
	det := math.Abs(c.diag*mate.diag - b*b)
	// The margins make sure that the kernel, rounding otherwise, agrees. A pair
	// whose smaller eigenvalue is negligible waits to be found as a zero column.
	d := math.Abs(mate.diag)
	if det < 2*front.MinDeterminant*b*b || det <= tiny*max(a, b, d)/2 {
		return best, nil
	}
	own := c.largest
	if b == own {
		own = scan(f, q, from, end, r).largest
	}
	if growth := max(d*own+b*mate.largest, b*own+a*mate.largest) / det; growth < best.growth {
		best = choice{first: min(q, r), second: max(q, r), growth: growth}
	}
	return best, nil
}

// isPendant reports whether a loose threshold can excuse column q, because only
// one of its entries is too large. Such a pivot is like the barrier term of a
// bound: it adds a huge number to one diagonal entry, and the rounding error of
// that is no more than a relative change in the pivot itself. So the inertia is
// safe. A solve loses digits as with any large multiplier, hence the limit,
// which lets nothing through at thresholds from 1e-4 up.
func isPendant(f *front.Front, q, from int, growth float64) bool {
	if growth > 1e-4*f.MaxL*f.MaxL {
		return false
	}
	bound, large := f.MaxL*math.Abs(f.A[q*f.Stride+q]), 0
	for i := from; i < f.Size && large < 2; i++ {
		if math.Abs(f.A[min(i, q)*f.Stride+max(i, q)]) > bound {
			large++
		}
	}
	return large == 1
}

// search tries so many columns of the window, going round from column q, for a
// pivot whose growth is within f.MaxL. Failing that it returns the least bad.
func search(f *front.Front, window front.Span, q, tries int, tiny float64) (best choice, err error) {
	from, end := window.From, window.To
	for tried := range tries {
		if q < from || q >= end {
			q = from
		}
		c, err := evaluate(f, q, from, end, tiny)
		if err != nil || c.growth <= f.MaxL {
			return c, err
		}
		if tried == 0 || c.growth < best.growth {
			best = c
		}
		q++
	}
	return best, nil
}

// exchange swaps rows and columns i and j of the reduced matrix, which starts
// at column done, and rows i and j of L. Eliminated columns from pending on
// still have updates to give, so their rows are swapped too.
func exchange(f *front.Front, pending, done, i, j int) {
	if i == j {
		return
	}
	a, stride := f.A, f.Stride
	at := -1 // so that L(r, p) is f.L[at+r]
	for p := range done {
		f.L[at+i], f.L[at+j] = f.L[at+j], f.L[at+i]
		at += f.Size - p - 2
	}
	for p := pending; p < i; p++ {
		a[p*stride+i], a[p*stride+j] = a[p*stride+j], a[p*stride+i]
	}
	left, right := a[i*stride:][:f.Size], a[j*stride:][:f.Size]
	left[i], right[j] = right[j], left[i]
	for p := i + 1; p < j; p++ {
		left[p], a[p*stride+j] = a[p*stride+j], left[p]
	}
	for p := j + 1; p < f.Size; p++ {
		left[p], right[p] = right[p], left[p]
	}
	f.Rows[i], f.Rows[j] = f.Rows[j], f.Rows[i]
	f.Paired[i], f.Paired[j], f.Paired[j-1] = false, false, false
}

// dropColumn eliminates column j as a zero pivot: it updates nothing, and that
// component of a solution is zero.
func dropColumn(f *front.Front, j int) {
	clear(f.A[j*f.Stride+j : j*f.Stride+f.Size])
	clear(f.L[front.Packed(f.Size, j):front.Packed(f.Size, j+1)])
	f.Pivots[f.Rows[j]] = front.Pivot{Mate: f.Rows[j]}
}
