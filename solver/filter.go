package solver

import (
	"math"
	"slices"
)

// filter is a set of pairs (θ, φ) that a new point must improve on, in one
// entry or the other: [WB06] eqs. (21), (22).
type filter struct {
	pairs []pair
}

type pair struct{ theta, phi float64 }

func (f *filter) reset() {
	if f.pairs == nil {
		f.pairs = make([]pair, 0, 64)
	}
	f.pairs = f.pairs[:0]
}

func (f *filter) allows(theta, phi float64) bool {
	for _, p := range f.pairs {
		if theta >= p.theta && phi >= p.phi+phiNoise(p.phi) {
			return false
		}
	}
	return true
}

func (f *filter) add(theta, phi float64) {
	f.pairs = slices.DeleteFunc(f.pairs, func(p pair) bool { return p.theta >= theta && p.phi >= phi })
	f.pairs = append(f.pairs, pair{theta, phi})
}

// phiNoise returns the change in a merit function that rounding can cause.
func phiNoise(phi float64) float64 { return 10 * epsilon * math.Abs(phi) }

// blur returns the change in a merit function that rounding can cause when its
// terms cancel, so that it is noisier than its size suggests.
func blur(phi float64) float64 { return 1e5 * phiNoise(max(1, math.Abs(phi))) }
