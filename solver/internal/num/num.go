// Package num holds the few facts about floating-point numbers that all parts
// of the solver share.
package num

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// Epsilon is the distance from 1 to the next float64.
	Epsilon = 0x1p-52
	// FewRoundings is the share by which two computations of one number may differ.
	FewRoundings = 4 * Epsilon
	// Rounding is the share of a sum's terms below which the sum is noise.
	Rounding = 16 * Epsilon
	// Reevaluated is the share by which a long computation may differ when it is repeated in another order.
	Reevaluated = 1e-9
)

// Noise returns the change in a function's value that rounding can cause.
func Noise(value float64) float64 { return Rounding * math.Abs(value) }

// CancellationNoise is Noise for a function whose terms cancel, so that it is
// noisier than its size suggests.
func CancellationNoise(value float64) float64 { return 1e5 * Noise(max(1, math.Abs(value))) }

// IsPositive reports whether v is above 0 and finite.
func IsPositive(v float64) bool { return v > 0 && vec.Finite(v) }

// Raise sets *worst to v if that is larger or NaN.
func Raise(worst *float64, v float64) {
	if !(v <= *worst) && !math.IsNaN(*worst) {
		*worst = v
	}
}

// Carve cuts the first n entries off *storage.
func Carve(storage *[]float64, n int) []float64 {
	part := (*storage)[:n:n]
	*storage = (*storage)[n:]
	return part
}

// Uniform returns a number in [0, 1).
func Uniform(random *rand.PCG) float64 { return float64(random.Uint64()>>11) * 0x1p-53 }

// Resize returns a slice of length n, in the memory of v if that is enough.
func Resize[T any](v []T, n int) []T {
	if cap(v) < n {
		return make([]T, n)
	}
	return v[:n]
}

// DropNotFinite puts 0 in the place of each NaN and Inf.
func DropNotFinite(values []float64) {
	if vec.Finite(vec.NormInf(values)) {
		return
	}
	for q, v := range values {
		if !vec.Finite(v) {
			values[q] = 0
		}
	}
}

// FirstIndices returns 0, 1, …, n−1.
func FirstIndices(n int) []int32 {
	all := make([]int32, n)
	for j := range all {
		all[j] = int32(j)
	}
	return all
}
