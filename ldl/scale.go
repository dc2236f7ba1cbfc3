package ldl

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/internal/team"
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

	// Two threads each sweep half of the entries, and the greater result holds.
	level  simd.Level
	team   *team.Team // nil for one
	halves [2]front.Sweep
	cuts   [3]int // of the columns
}

func newScaling(level simd.Level, a *pattern, t *team.Team) scaling {
	s := scaling{level: level, factor: make([]float64, a.n), first: make([]int32, a.n), second: make([]int32, a.n), cuts: [3]int{0, a.n, a.n}}
	s.halves[0] = front.Sweep{Ends: a.colStart[1:], Index: a.rowIndex}
	if t != nil && len(a.rowIndex) >= 2*partEntries {
		s.team, s.halves[1] = t, s.halves[0]
		s.halves[1].Out = make([]int32, a.n)
		s.cuts[1], _ = slices.BinarySearch(a.colStart, a.colStart[a.n]/2)
	}
	return s
}

// compute finds S from the values alone, so that no earlier matrix can mislead
// it. It reports whether all values are finite.
func (s *scaling) compute(values []float64) bool {
	const notFinite = 2047 // the exponent of NaN and Inf
	s.sweep(values, nil, s.first)
	s.sweep(values, s.first, s.second)
	return !slices.Contains(s.first, notFinite)
}

func (s *scaling) sweep(values []float64, in, out []int32) {
	for i := range s.halves {
		s.halves[i].Values, s.halves[i].In = values, in
	}
	s.halves[0].Out = out
	s.team.Share(s, min(len(s.halves), s.team.Members()))
	for i, e := range s.halves[1].Out {
		out[i] = max(out[i], e)
	}
	s.halves[0].Values, s.halves[1].Values = nil, nil
}

// Do implements team.Job.
func (s *scaling) Do(half, _ int) {
	clear(s.halves[half].Out)
	s.level.Dense().Sweep(&s.halves[half], front.Span{From: s.cuts[half], To: s.cuts[half+1]})
}

// of returns the entry of S for one of the caller's rows.
func (s *scaling) of(row int32) float64 { return inverseRoot(s.second[row]) }

// inverseRoot returns about 1/√x, for an x with the given biased exponent.
func inverseRoot(exponent int32) float64 {
	const bias = 1023
	return math.Float64frombits(uint64((3*bias-exponent)>>1) << 52)
}

// list sets the factors of the positions first to end.
func (s *scaling) list(perm []int32, first, end int32) {
	factor := s.factor[first:end]
	for i, row := range perm[first:][:len(factor)] {
		factor[i] = s.of(row)
	}
}

// gather sets the factors of a batch's rows.
func (s *scaling) gather(factors []front.Vector, rows []laneIndex) {
	e := s.second
	for i := range factors {
		v, at := &factors[i], &rows[i]
		v[0], v[1], v[2], v[3] = inverseRoot(e[at[0]]), inverseRoot(e[at[1]]), inverseRoot(e[at[2]]), inverseRoot(e[at[3]])
		v[4], v[5], v[6], v[7] = inverseRoot(e[at[4]]), inverseRoot(e[at[5]]), inverseRoot(e[at[6]]), inverseRoot(e[at[7]])
	}
}
