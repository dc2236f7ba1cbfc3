package nlp

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Kind says which bounds a variable or row has.
type Kind uint8

// The parts of a Kind. An item without bounds has none.
const (
	HasLower Kind = 1 << iota
	HasUpper
	Pinned // the bounds are equal: a fixed variable or an equation
	InCone // a row whose bound, if it has one, is that of a cone
)

// Bounds returns how many of its bounds have a gap.
func (k Kind) Bounds() int {
	if k&InCone != 0 {
		return 0
	}
	return int(k&HasLower) + int(k&HasUpper)>>1
}

// Infinity holds the values from which a lower and an upper bound count as absent.
type Infinity struct{ Lower, Upper float64 }

// Limits are the bounds of the variables, or of the rows, in the user's units.
type Limits struct {
	Lower, Upper []float64 // ±Inf where absent
	Kind         []Kind
}

// Load reads the user's bounds, of which either list may be empty.
func (l *Limits) Load(lower, upper []float64, size int, infinity Infinity) {
	l.Lower, l.Upper = num.Resize(l.Lower, size), num.Resize(l.Upper, size)
	for i := range size {
		l.Lower[i], l.Upper[i] = math.Inf(-1), math.Inf(1)
		if len(lower) > 0 && lower[i] > infinity.Lower {
			l.Lower[i] = lower[i]
		}
		if len(upper) > 0 && upper[i] < infinity.Upper {
			l.Upper[i] = upper[i]
		}
	}
	l.Classify()
}

// Classify sets the kinds from the bounds.
func (l *Limits) Classify() {
	l.Kind = num.Resize(l.Kind, len(l.Lower))
	for i, lo := range l.Lower {
		hi, k := l.Upper[i], Kind(0)
		if !math.IsInf(lo, -1) {
			k |= HasLower
		}
		if !math.IsInf(hi, 1) {
			k |= HasUpper
		}
		// No number lies safely between bounds a few roundings apart.
		if k == HasLower|HasUpper && hi-lo <= num.FewRoundings*math.Abs(lo) {
			k = Pinned
		}
		l.Kind[i] = k
	}
}

// First returns the limits of the first n items.
func (l *Limits) First(n int) Limits { return Limits{l.Lower[:n], l.Upper[:n], l.Kind[:n]} }

// follow takes the bounds of src, and reports whether any item changed its kind.
func (l *Limits) follow(src *Limits) (changed bool) {
	changed = !slices.Equal(l.Kind, src.Kind)
	l.Lower, l.Upper, l.Kind = src.Lower, src.Upper, append(l.Kind[:0], src.Kind...)
	return changed
}

// Held returns the bound of item i on which a multiplier of the given sign
// rests: the upper for a positive one.
func (l *Limits) Held(i int, multiplier float64) float64 { return l.Side(i, -multiplier) }

// InNorm reports whether row i is in the norm of a cone, and so has no bound of its own.
func (l *Limits) InNorm(i int) bool { return l.Kind[i] == InCone }

// Right is Held, and 0 for a row in the norm of a cone.
func (l *Limits) Right(i int, multiplier float64) float64 {
	if l.InNorm(i) {
		return 0
	}
	return l.Held(i, multiplier)
}

// Stops reports whether item i has a bound in the given direction.
func (l *Limits) Stops(i int, direction float64) bool {
	return direction != 0 && vec.Finite(l.Held(i, direction))
}

// Violation returns by how much v misses the bounds of item i.
func (l *Limits) Violation(i int, v float64) float64 {
	if nearest := l.Clamp(i, v); nearest != v {
		return math.Abs(v - nearest)
	}
	return 0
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

// Excess returns the weighted sum of the values, each less the bound that its weight points at.
func (l *Limits) Excess(weights, values []float64) (sum float64) {
	for i, weight := range weights {
		if weight != 0 {
			sum += weight * (values[i] - l.Right(i, weight))
		}
	}
	return sum
}

// Equal reports whether l and other have the same bounds.
func (l *Limits) Equal(other *Limits) bool {
	return slices.Equal(l.Lower, other.Lower) && slices.Equal(l.Upper, other.Upper)
}
