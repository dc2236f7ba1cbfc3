package solver

import (
	"math"
)

// epsilon is the distance from 1 to the next float64.
const epsilon = 0x1p-52

// kind says which bounds a variable or row has.
type kind uint8

const (
	hasLower kind = 1 << iota
	hasUpper
	pinned // the bounds are equal: a fixed variable or an equation
)

// limits are the bounds of the variables, or of the rows, in the user's units.
type limits struct {
	lower, upper []float64 // ±Inf where absent
	kind         []kind
}

// load reads the user's bounds and reports whether any item changed its kind.
func (l *limits) load(lower, upper []float64, size int, o *Options) (changed bool) {
	changed = l.kind == nil
	if changed {
		l.lower, l.upper, l.kind = make([]float64, size), make([]float64, size), make([]kind, size)
	}
	for i := range l.kind {
		lo, hi, k := math.Inf(-1), math.Inf(1), kind(0)
		if len(lower) > 0 && lower[i] > o.LowerInfinity {
			lo, k = lower[i], k|hasLower
		}
		if len(upper) > 0 && upper[i] < o.UpperInfinity {
			hi, k = upper[i], k|hasUpper
		}
		// No number lies safely between bounds a few roundings apart.
		if k == hasLower|hasUpper && hi-lo <= 4*epsilon*math.Abs(lo) {
			k = pinned
		}
		changed = changed || k != l.kind[i]
		l.lower[i], l.upper[i], l.kind[i] = lo, hi, k
	}
	return changed
}

// crossed returns the first item that no value can satisfy, or -1.
func (l *limits) crossed() int {
	for i, lo := range l.lower {
		if lo > l.upper[i] || math.IsInf(lo, 1) || math.IsInf(l.upper[i], -1) {
			return i
		}
	}
	return -1
}

// clamp returns the value nearest to v that item i allows.
func (l *limits) clamp(i int, v float64) float64 {
	if v < l.lower[i] {
		return l.lower[i]
	}
	if v > l.upper[i] {
		return l.upper[i]
	}
	return v
}

// bounds are the finite bounds of w in the scaled problem, in the order of w.
// Bound k has the gap sign[k]·(w[index[k]] − value[k]).
type bounds struct {
	index []int32
	sign  []float64 // +1 for a lower bound, −1 for an upper
	value []float64
	// drift is κd of [WB06] section 3.7 for the only bound of its variable,
	// and else 0. The barrier function gains μ·drift·gap, which keeps such a
	// variable from running off.
	drift    []float64
	variable int // how many belong to x; those of the slacks follow
}

const driftWeight = 1e-5

func newBounds(count int) bounds {
	return bounds{
		index: make([]int32, 0, count), sign: make([]float64, 0, count),
		drift: make([]float64, 0, count), value: make([]float64, count),
	}
}

func (k kind) bounds() int { return int(k&hasLower) + int(k&hasUpper)>>1 }

// add appends the bounds of w[j].
func (b *bounds) add(j int, k kind) {
	drift := driftWeight
	if k.bounds() == 2 {
		drift = 0
	}
	if k&hasLower != 0 {
		b.index, b.sign, b.drift = append(b.index, int32(j)), append(b.sign, 1), append(b.drift, drift)
	}
	if k&hasUpper != 0 {
		b.index, b.sign, b.drift = append(b.index, int32(j)), append(b.sign, -1), append(b.drift, drift)
	}
}

// width returns the distance from bound k to the other bound of its variable,
// or +Inf.
func (b *bounds) width(k int) float64 {
	if b.drift[k] != 0 {
		return math.Inf(1)
	}
	return b.sign[k] * (b.value[b.other(k)] - b.value[k])
}

// other returns the second bound of a variable that has two.
func (b *bounds) other(k int) int { return k + int(b.sign[k]) }
