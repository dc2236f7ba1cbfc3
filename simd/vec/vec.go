// Package vec operates on slices of float64, with the vector instructions that
// package simd has chosen. Nothing here allocates.
//
// The first slice sets the length: the others must be at least as long. A source
// may be dst itself, but must not overlap it otherwise. Norms return NaN if any
// entry is NaN, so that a broken value can never pass for a small one.
package vec

import (
	"math"

	"github.com/innerpath/innerpath/simd/internal/vecmath"
)

// NormInf returns the largest magnitude in x, or 0 if it is empty.
func NormInf(x []float64) float64 { return vecmath.Best().NormInf(x) }

// Norm1 returns the sum of the magnitudes in x.
func Norm1(x []float64) float64 { return vecmath.Best().Norm1(x) }

// MostNegative returns the least entry of x that is below 0, or else 0. It passes over NaN.
func MostNegative(x []float64) float64 { return vecmath.Best().MostNegative(x) }

// Sum returns the sum of x.
func Sum(x []float64) float64 { return vecmath.Best().Sum(x) }

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return vecmath.Best().Dot(x, y) }

// Combine sets dst = alpha·x + beta·y. dst may be x or y.
func Combine(dst []float64, alpha float64, x []float64, beta float64, y []float64) {
	vecmath.Best().Combine(dst, alpha, x, beta, y)
}

// AddScaled sets dst = x + alpha·y. dst may be x or y.
func AddScaled(dst, x []float64, alpha float64, y []float64) { Combine(dst, 1, x, alpha, y) }

// Scale sets dst = alpha·x. dst may be x.
func Scale(dst []float64, alpha float64, x []float64) { vecmath.Best().Scale(dst, alpha, x) }

// Fill sets every entry of x to v.
func Fill(x []float64, v float64) {
	for ; len(x) >= 4; x = x[4:] {
		x[0], x[1], x[2], x[3] = v, v, v, v
	}
	for i := range x {
		x[i] = v
	}
}

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// FirstNotFinite returns the position of the first NaN or Inf in x, or -1.
func FirstNotFinite(x []float64) int {
	if Finite(NormInf(x)) {
		return -1
	}
	i := 0
	for Finite(x[i]) {
		i++
	}
	return i
}

// SumLog returns Σ log xᵢ, or NaN unless every xᵢ is positive, finite and normal.
// It multiplies the significands and adds the exponents, which is faster than
// a logarithm per entry and rounds less.
func SumLog(x []float64) float64 {
	const (
		fractionBits = 52
		fractionMask = 1<<fractionBits - 1
		bias         = 1023
		run          = 512 // significands are below 2, so this many cannot overflow
	)
	product, exponent := 1.0, int64(0)
	for len(x) > 0 {
		part := x[:min(run, len(x))]
		x = x[len(part):]
		for _, v := range part {
			bits := math.Float64bits(v)
			e := bits >> fractionBits
			if e-1 >= 2*bias {
				return math.NaN()
			}
			exponent += int64(e) - bias
			product *= math.Float64frombits(bits&fractionMask | bias<<fractionBits)
		}
		fraction, e := math.Frexp(product)
		product, exponent = 2*fraction, exponent+int64(e)-1
	}
	return math.Log(product) + float64(exponent)*math.Ln2
}
