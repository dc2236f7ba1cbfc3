package nlp

import (
	"math"

	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/simd/vec"
)

// Bounds are the finite bounds of w in the scaled problem, in the order of w.
// Bound k has the gap Sign[k]·(w[Index[k]] − Value[k]).
type Bounds struct {
	Index []int32
	Sign  []float64 // +1 for a lower bound, −1 for an upper
	Value []float64
	// Drift is at most DriftWeight for the only bound of its variable, and else 0. The
	// barrier function gains μ·drift·gap, which keeps such a variable from
	// running off.
	Drift    []float64
	Variable int // how many belong to x; those of the slacks follow
}

// DriftWeight is κd of [WB06] section 3.7.
const DriftWeight = 1e-5

// Push is solver.Push.
type Push struct{ Absolute, Fraction float64 }

// Times returns the push that goes the given share of the way.
func (p Push) Times(share float64) Push { return Push{share * p.Absolute, share * p.Fraction} }

// From returns the distance from a bound whose partner is width away.
func (p Push) From(bound, width float64) float64 {
	return min(p.Absolute*max(1, math.Abs(bound)), p.Fraction*width)
}

func newBounds(count int) Bounds {
	return Bounds{
		Index: make([]int32, 0, count), Sign: make([]float64, 0, count),
		Drift: make([]float64, 0, count), Value: make([]float64, count),
	}
}

// Len returns the number of bounds.
func (b *Bounds) Len() int { return len(b.Index) }

// Part returns the bounds of one part of a pass. The two of a variable stay together.
func (b *Bounds) Part(part int) (from, to int) {
	whole := func(k int) int {
		if k > 0 && k < len(b.Index) && b.Index[k] == b.Index[k-1] {
			return k + 1
		}
		return k
	}
	from, to = team.Range(part, len(b.Index))
	return whole(from), whole(to)
}

// add appends the bounds of w[j].
func (b *Bounds) add(j int, k Kind) {
	drift := DriftWeight
	if k.Bounds() == 2 {
		drift = 0
	}
	if k&HasLower != 0 {
		b.Index, b.Sign, b.Drift = append(b.Index, int32(j)), append(b.Sign, 1), append(b.Drift, drift)
	}
	if k&HasUpper != 0 {
		b.Index, b.Sign, b.Drift = append(b.Index, int32(j)), append(b.Sign, -1), append(b.Drift, drift)
	}
}

// Width returns the distance from bound k to the other bound of its variable,
// or +Inf.
func (b *Bounds) Width(k int) float64 {
	if b.Drift[k] != 0 {
		return math.Inf(1)
	}
	return b.Sign[k] * (b.Value[b.other(k)] - b.Value[k])
}

// other returns the second bound of a variable that has two.
func (b *Bounds) other(k int) int { return k + int(b.Sign[k]) }

// Resolvable is the share of a bound's size above which w − bound gives the gap
// to eleven digits.
const Resolvable = 1e-5

// MovePrimal sets w and the gaps of dst to those of from + alpha·(dw, dgap).
func (b *Bounds) MovePrimal(dst, from *Iterate, dw, dgap []float64, alpha float64) {
	w := dst.W
	vec.AddScaled(w, from.W, alpha, dw)
	count := len(b.Index)
	sign, value, gaps, old, step := b.Sign[:count], b.Value[:count], dst.Gap[:count], from.Gap[:count], dgap[:count]
	for k, j := range b.Index {
		gap := sign[k] * (w[j] - value[k])
		if gap <= Resolvable*math.Abs(value[k]) {
			gap = old[k] + alpha*step[k]
			w[j] = value[k] + sign[k]*gap
		}
		gaps[k] = gap
	}
}

// SetGap moves w to the given distance from bound k.
func (b *Bounds) SetGap(it *Iterate, k int, gap float64) {
	it.Gap[k] = gap
	it.W[b.Index[k]] = b.Value[k] + b.Sign[k]*gap
	if b.Drift[k] == 0 {
		it.Gap[b.other(k)] = b.Width(k) - gap
	}
}

// MeasureGaps sets the gaps from w. They need not come out positive.
func (b *Bounds) MeasureGaps(it *Iterate) {
	for k, j := range b.Index {
		it.Gap[k] = b.Sign[k] * (it.W[j] - b.Value[k])
	}
}

// PushInside moves w off the bounds first ≤ k < end, [WB06] section 3.6.
func (b *Bounds) PushInside(it *Iterate, first, end int, push Push) {
	for k := first; k < end; k++ {
		it.Gap[k] = b.Sign[k] * (it.W[b.Index[k]] - b.Value[k])
	}
	for k := first; k < end; k++ {
		least := push.From(b.Value[k], b.Width(k))
		if it.Gap[k] < least {
			b.SetGap(it, k, least)
		}
	}
}

// FarGap is the gap from which a bound of the start counts as far away, and
// should act on the iterates no more than if it were absent.
const FarGap = 1 / DriftWeight

// StartMultipliers sets each z of a cold start to z0, or for a far bound the
// product gap·z. It also gives a far bound a drift that holds its gap as it is.
func (b *Bounds) StartMultipliers(it *Iterate, z0 float64) {
	for k, gap := range it.Gap {
		it.Z[k] = z0
		if gap > FarGap {
			it.Z[k] /= gap
		}
		if b.Drift[k] != 0 {
			b.Drift[k] = 1 / max(FarGap, gap)
		}
	}
}
