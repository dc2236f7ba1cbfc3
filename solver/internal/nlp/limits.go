package nlp

import (
	"math"

	"github.com/innerpath/innerpath/solver/internal/num"
)

// Kind says which bounds a variable or row has.
type Kind uint8

// The parts of a Kind. An item without bounds has none.
const (
	HasLower Kind = 1 << iota
	HasUpper
	Pinned // the bounds are equal: a fixed variable or an equation
)

func (k Kind) bounds() int { return int(k&HasLower) + int(k&HasUpper)>>1 }

// Infinity holds the values from which a lower and an upper bound count as absent.
type Infinity struct{ Lower, Upper float64 }

// Limits are the bounds of the variables, or of the rows, in the user's units.
type Limits struct {
	Lower, Upper []float64 // ±Inf where absent
	Kind         []Kind
}

// Load reads the user's bounds and reports whether any item changed its kind.
func (l *Limits) Load(lower, upper []float64, size int, infinity Infinity) (changed bool) {
	changed = l.Kind == nil
	if changed {
		l.Lower, l.Upper, l.Kind = make([]float64, size), make([]float64, size), make([]Kind, size)
	}
	for i := range l.Kind {
		lo, hi, k := math.Inf(-1), math.Inf(1), Kind(0)
		if len(lower) > 0 && lower[i] > infinity.Lower {
			lo, k = lower[i], k|HasLower
		}
		if len(upper) > 0 && upper[i] < infinity.Upper {
			hi, k = upper[i], k|HasUpper
		}
		// No number lies safely between bounds a few roundings apart.
		if k == HasLower|HasUpper && hi-lo <= 4*num.Epsilon*math.Abs(lo) {
			k = Pinned
		}
		changed = changed || k != l.Kind[i]
		l.Lower[i], l.Upper[i], l.Kind[i] = lo, hi, k
	}
	return changed
}

// Crossed returns the first item that no value can satisfy, or -1.
func (l *Limits) Crossed() int {
	for i, lo := range l.Lower {
		if lo > l.Upper[i] || math.IsInf(lo, 1) || math.IsInf(l.Upper[i], -1) {
			return i
		}
	}
	return -1
}

// Clamp returns the value nearest to v that item i allows.
func (l *Limits) Clamp(i int, v float64) float64 {
	if v < l.Lower[i] {
		return l.Lower[i]
	}
	if v > l.Upper[i] {
		return l.Upper[i]
	}
	return v
}

// Side returns the lower bound of item i for a positive sign, else the upper.
func (l *Limits) Side(i int, sign float64) float64 {
	if sign > 0 {
		return l.Lower[i]
	}
	return l.Upper[i]
}
