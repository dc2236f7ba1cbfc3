// Package vecmath applies arithmetic and elementary functions to slices.
//
// Each function fills dst from as many elements of its sources, which must be at
// least as long. A source may be dst itself, but must not overlap it otherwise.
package vecmath

import "math"

// Combine sets dst = p·a + q·b.
func Combine(dst []float64, p float64, a []float64, q float64, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = p*a[i] + q*b[i]
	}
}

// Scale sets dst = p·a.
func Scale(dst []float64, p float64, a []float64) {
	for i, x := range a[:len(dst)] {
		dst[i] = p * x
	}
}

// Mul sets dst = a·b.
func Mul(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] * b[i]
	}
}

// Div sets dst = a/b.
func Div(dst, a, b []float64) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		dst[i] = a[i] / b[i]
	}
}

// Sum returns the sum of a.
func Sum(a []float64) (sum float64) {
	for _, x := range a {
		sum += x
	}
	return sum
}

// Sqrt sets dst = √a.
func Sqrt(dst, a []float64) { apply(math.Sqrt, dst, a) }

// Exp sets dst = eᵃ.
func Exp(dst, a []float64) { apply(math.Exp, dst, a) }

// Log sets dst = ln a.
func Log(dst, a []float64) { apply(math.Log, dst, a) }

// Sin sets dst = sin a.
func Sin(dst, a []float64) { apply(math.Sin, dst, a) }

// Cos sets dst = cos a.
func Cos(dst, a []float64) { apply(math.Cos, dst, a) }

func apply(f func(float64) float64, dst, a []float64) {
	for i, x := range a[:len(dst)] {
		dst[i] = f(x)
	}
}
