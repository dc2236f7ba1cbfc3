package ldl

import "math"

// scaling holds S, a diagonal matrix of powers of two that brings the largest
// entry in each row of S·A·S near 1. Powers of two add no rounding error: S
// only decides which pivots count as stable, and which as zero.
type scaling struct {
	factor  []float64
	shift   []int32 // the exponents of factor
	largest []int32
}

func newScaling(n int) scaling {
	return scaling{make([]float64, n), make([]int32, n), make([]int32, n)}
}

const (
	bias      = 1023 // of a float64's exponent
	notFinite = 2047 // the biased exponent of NaN and Inf
)

// exponent returns the biased exponent of v, which is 0 for zero.
func exponent(v float64) int32 { return int32(math.Float64bits(v)>>52) & notFinite }

// load copies the caller's values into the plan's order and computes S from
// them alone, so that no earlier matrix can mislead it. It reports whether all
// are finite.
//
// The first sweep is that of [Ruiz01], after which no entry exceeds 1. Repeating
// it would halve each row's remaining shortfall; the second sweep makes that up
// at once, as nearly always the other end of the row's largest entry has none.
func (s *scaling) load(dst, values []float64, p *plan) bool {
	shift, largest := s.shift, s.largest
	source, dst := p.source[:len(p.entries)], dst[:len(p.entries)]
	clear(largest)
	for q, e := range p.entries {
		v := values[source[q]]
		dst[q] = v
		x := exponent(v)
		largest[e.row] = max(largest[e.row], x)
		largest[e.col] = max(largest[e.col], x)
	}
	var worst int32
	for i, x := range largest {
		worst = max(worst, x)
		shift[i] = (bias - x) >> 1
	}
	if worst == notFinite {
		return false
	}

	// From here on largest[i] is the least, over the row, of the shift that
	// would bring an entry to 1.
	const most = bias / 2
	for i := range largest {
		largest[i] = most
	}
	for q, e := range p.entries {
		x := bias - exponent(dst[q])
		forRow, forCol := x-shift[e.col], x-shift[e.row]
		if e.row == e.col {
			forRow = x >> 1
		}
		largest[e.row] = min(largest[e.row], forRow)
		largest[e.col] = min(largest[e.col], forCol)
	}
	for i, x := range largest {
		s.factor[i] = math.Float64frombits(uint64(x+bias) << 52)
	}
	return true
}
