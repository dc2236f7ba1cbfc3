package vecmath

import "math"

func total(s *[group]float64) float64 {
	return (s[0] + s[1]) + (s[2] + s[3]) + ((s[4] + s[5]) + (s[6] + s[7]))
}

// Sum returns the sum of a.
func (u Unit) Sum(a []float64) (sum float64) {
	if len(a) >= group {
		var lanes [group]float64
		a = a[u.sum(&lanes, a):]
		sum = total(&lanes)
	}
	for _, x := range a {
		sum += x
	}
	return sum
}

// Dot returns aᵀb.
func (u Unit) Dot(a, b []float64) float64 {
	var even, odd float64
	if b = b[:len(a)]; len(a) >= group {
		var lanes [group]float64
		i := u.dot(&lanes, a, b)
		a, b, even = a[i:], b[i:], total(&lanes)
	}
	for ; len(a) >= 2 && len(b) >= 2; a, b = a[2:], b[2:] {
		even += a[0] * b[0]
		odd += a[1] * b[1]
	}
	if len(a) > 0 {
		even += a[0] * b[0]
	}
	return even + odd
}

// Norm1 returns the sum of the magnitudes in a.
func (u Unit) Norm1(a []float64) (sum float64) {
	if len(a) >= group {
		var lanes [group]float64
		a = a[u.norm1(&lanes, a):]
		sum = total(&lanes)
	}
	for _, x := range a {
		sum += math.Abs(x)
	}
	return sum
}

// MostNegative returns the least entry of a that is below 0, or else 0.
func (u Unit) MostNegative(a []float64) (least float64) {
	var lanes [group]float64
	for _, part := range [...][]float64{a[u.mostNegative(&lanes, a):], lanes[:]} {
		for _, x := range part {
			if x < least {
				least = x
			}
		}
	}
	return least
}

// NormInf returns the largest magnitude in a: NaN if there is one, 0 if a is empty.
func (u Unit) NormInf(a []float64) float64 {
	var largest uint64
	if len(a) >= group {
		var lanes [group]float64
		a = a[u.normInf(&lanes, a):]
		largest = largestBits(lanes[:])
	}
	return math.Float64frombits(max(largest, largestBits(a)) >> 1)
}

// largestBits drops the sign bits. The rest order like the magnitudes, with NaN
// above Inf.
func largestBits(a []float64) (bits uint64) {
	for _, x := range a {
		bits = max(bits, math.Float64bits(x)<<1)
	}
	return bits
}
