package newton

import (
	"slices"

	"github.com/innerpath/innerpath/solver/internal/num"
)

// The margins by which a point must improve on another, [WB06] eq. (18).
const (
	ThetaMargin = 1e-5 // γθ
	PhiMargin   = 1e-8 // γφ
)

// Filter is a set of pairs (θ, φ) that a new point must improve on, in one
// entry or the other: [WB06] eqs. (21), (22).
type Filter struct {
	pairs []pair
}

type pair struct{ theta, phi float64 }

// Reset leaves no pairs.
func (f *Filter) Reset() {
	if f.pairs == nil {
		f.pairs = make([]pair, 0, 64)
	}
	f.pairs = f.pairs[:0]
}

// Allows reports whether a point improves on every pair.
func (f *Filter) Allows(theta, phi float64) bool {
	for _, p := range f.pairs {
		if theta >= p.theta && phi >= p.phi+num.Noise(p.phi) {
			return false
		}
	}
	return true
}

// Forbid adds a point, with its margins.
func (f *Filter) Forbid(theta, phi float64) {
	theta, phi = (1-ThetaMargin)*theta, phi-PhiMargin*theta
	f.pairs = slices.DeleteFunc(f.pairs, func(p pair) bool { return p.theta >= theta && p.phi >= phi })
	f.pairs = append(f.pairs, pair{theta, phi})
}
