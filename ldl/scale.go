package ldl

import "math"

// scaling holds S, a diagonal matrix of powers of two that brings the largest
// entry in each row of S·A·S near 1. Powers of two add no rounding error: S
// only decides which pivots count as stable, and which as zero.
type scaling struct {
	factor []float64 // by position in the plan
	rows   []shifts  // by the caller's row
}

// shifts holds the exponent of a row's factor after each sweep.
type shifts struct{ first, second int32 }

func newScaling(n int) scaling {
	return scaling{make([]float64, n), make([]shifts, n)}
}

const (
	bias      = 1023 // of a float64's exponent
	notFinite = 2047 // the biased exponent of NaN and Inf
)

// exponent returns the biased exponent of v, which is 0 for zero.
func exponent(v float64) int32 { return int32(math.Float64bits(v)>>52) & notFinite }

// compute finds S from the values alone, so that no earlier matrix can mislead
// it, and lists it in the order perm. It reports whether all values are finite.
//
// The first sweep is that of [Ruiz01], after which no entry exceeds 1. Repeating
// it would halve each row's remaining shortfall; the second sweep makes that up
// at once, as nearly always the other end of the row's largest entry has none.
func (s *scaling) compute(a *pattern, values []float64, perm []int32) bool {
	if !s.halfSweep(a, values) {
		return false
	}
	s.fullSweep(a, values)
	factor := s.factor[:len(perm)]
	for i, row := range perm {
		factor[i] = math.Float64frombits(uint64(s.rows[row].second+bias) << 52)
	}
	return true
}

// halfSweep sets first to minus half the largest exponent in each row.
func (s *scaling) halfSweep(a *pattern, values []float64) (finite bool) {
	rows, index := s.rows, a.rowIndex
	values = values[:len(index)]
	clear(rows)
	p := 0
	for j, end := range a.colStart[1:] {
		var largest int32
		for ; p < int(end); p++ {
			x, r := exponent(values[p]), &rows[index[p]]
			largest, r.first = max(largest, x), max(r.first, x)
		}
		rows[j].first = max(rows[j].first, largest)
	}
	var largest int32
	for i, r := range rows {
		largest = max(largest, r.first)
		rows[i] = shifts{(bias - r.first) >> 1, bias / 2}
	}
	return largest != notFinite
}

// settled reports whether the first sweep brought the diagonal entry of row j
// near 1, for a lower triangle.
func (s *scaling) settled(a *pattern, values []float64, j int) bool {
	const slack = 8 // powers of two
	p := a.colStart[j]
	return p < a.colStart[j+1] && int(a.rowIndex[p]) == j && exponent(values[p])+2*s.rows[j].first >= bias-slack
}

// fullSweep sets second to the least, over each row, of the shift that would
// bring an entry to 1. A trailing block of settled rows is left as it is.
func (s *scaling) fullSweep(a *pattern, values []float64) {
	rows, index := s.rows, a.rowIndex
	values = values[:len(index)]
	n := a.n
	for ; a.lower && n > 0 && s.settled(a, values, n-1); n-- {
		rows[n-1].second = rows[n-1].first
	}
	p := 0
	for j, end := range a.colStart[1 : n+1] {
		own, least := rows[j].first, int32(bias)
		for ; p < int(end); p++ {
			x, i := bias-exponent(values[p]), int(index[p])
			if i == j {
				least = min(least, x>>1)
				continue
			}
			r := &rows[i]
			least, r.second = min(least, x-r.first), min(r.second, x-own)
		}
		rows[j].second = min(rows[j].second, least)
	}
}
