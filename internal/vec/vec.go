// Package vec holds the dense vector operations of the solver. Norms return NaN
// if any entry is NaN, so that a broken value can never pass for a small one.
package vec

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const magnitudeBits = 1<<63 - 1

// NormInf returns the largest magnitude in x, or 0 if it is empty.
func NormInf(x []float64) float64 {
	// Magnitudes order like their bit patterns, with NaN above Inf.
	var a, b uint64
	for ; len(x) >= 2; x = x[2:] {
		a = max(a, math.Float64bits(x[0])&magnitudeBits)
		b = max(b, math.Float64bits(x[1])&magnitudeBits)
	}
	if len(x) > 0 {
		a = max(a, math.Float64bits(x[0])&magnitudeBits)
	}
	return math.Float64frombits(max(a, b))
}

// Norm1 returns the sum of the magnitudes in x.
func Norm1(x []float64) float64 {
	var a, b float64
	for ; len(x) >= 2; x = x[2:] {
		a += math.Abs(x[0])
		b += math.Abs(x[1])
	}
	if len(x) > 0 {
		a += math.Abs(x[0])
	}
	return a + b
}

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	var a, b, c, d float64
	y = y[:len(x)]
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		a += x[0] * y[0]
		b += x[1] * y[1]
		c += x[2] * y[2]
		d += x[3] * y[3]
	}
	for i, v := range x {
		a += v * y[i]
	}
	return (a + b) + (c + d)
}

// AddScaled sets dst = x + alpha·y. dst may be x or y.
func AddScaled(dst, x []float64, alpha float64, y []float64) {
	floats.AddScaledTo(dst, x, alpha, y)
}

// Scale sets dst = alpha·x. dst may be x.
func Scale(dst []float64, alpha float64, x []float64) { floats.ScaleTo(dst, alpha, x) }

// Fill sets every entry of x to v.
func Fill(x []float64, v float64) {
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
