package ldl

import (
	"math"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd"
)

// scaling holds S, a diagonal matrix of powers of two that brings the largest
// entry in each row of S·A·S near 1. Powers of two add no rounding error: S
// only decides which pivots count as stable, and which as zero.
//
// It takes two sweeps. The first is that of [Ruiz01]: tᵢ = 1/√(maxⱼ |aᵢⱼ|), under
// which no entry exceeds 1. Repeating it would halve each row's shortfall, in the
// logarithm. The second makes that up at once, sᵢ = 1/max(√|aᵢᵢ|, maxⱼ |aᵢⱼ|·tⱼ),
// as nearly always the other end of the row's largest entry has none.
type scaling struct {
	factor []float64 // by position in the plan

	// The biased exponents of 1/tᵢ² and 1/sᵢ², by the caller's row.
	first, second []int32
}

func newScaling(n int) scaling {
	return scaling{make([]float64, n), make([]int32, n), make([]int32, n)}
}

// compute finds S from the values alone, so that no earlier matrix can mislead
// it, and lists it in the order perm. It reports whether all values are finite.
func (s *scaling) compute(level simd.Level, a *pattern, values []float64, perm []int32) bool {
	const bias, notFinite = 1023, 2047 // exponents of 1, and of NaN and Inf
	clear(s.first)
	clear(s.second)
	sweep := front.Sweep{Ends: a.colStart[1:], Index: a.rowIndex, Values: values, Out: s.first}
	level.Dense().Sweep(&sweep)
	sweep.In, sweep.Out = s.first, s.second
	level.Dense().Sweep(&sweep)

	var largest int32
	factor, first, second := s.factor[:len(perm)], s.first[:len(perm)], s.second
	for i, row := range perm {
		largest = max(largest, first[i])
		factor[i] = math.Float64frombits(uint64((3*bias-second[row])>>1) << 52)
	}
	return largest != notFinite
}
