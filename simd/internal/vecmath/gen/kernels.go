package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

var unary, binary = []string{"a"}, []string{"a", "b"}

func (u unit) arithmetic() {
	u.kernel("combine", "dst, a, b []float64, p, q float64")
	p, q := u.argument("p"), u.argument("q")
	u.each(binary, func(x []vec) vec { return u.do(VADDPD, u.do(VMULPD, p, x[0]), u.do(VMULPD, q, x[1])) })

	u.kernel("scale", "dst, a []float64, p float64")
	p = u.argument("p")
	u.each(unary, func(x []vec) vec { return u.do(VMULPD, p, x[0]) })

	u.kernel("mul", "dst, a, b []float64")
	u.each(binary, func(x []vec) vec { return u.do(VMULPD, x[0], x[1]) })

	u.kernel("div", "dst, a, b []float64")
	u.each(binary, func(x []vec) vec { return u.do(VDIVPD, x[0], x[1]) })

	u.kernel("sqrt", "dst, a []float64")
	u.each(unary, func(x []vec) vec {
		VSQRTPD(x[0], x[0])
		return x[0]
	})
}

func (u unit) reductions() {
	u.kernel("sum", "lanes *[8]float64, a []float64")
	u.fold(unary, func(acc vec, x []vec) { VADDPD(x[0], acc, acc) })

	u.kernel("dot", "lanes *[8]float64, a, b []float64")
	u.fold(binary, func(acc vec, x []vec) { VADDPD(u.do(VMULPD, x[0], x[1]), acc, acc) })

	u.kernel("norm1", "lanes *[8]float64, a []float64")
	u.fold(unary, func(acc vec, x []vec) { VADDPD(u.abs(x[0]), acc, acc) })

	// Magnitudes order like their bit patterns, with NaN above Inf.
	u.kernel("normInf", "lanes *[8]float64, a []float64")
	u.fold(unary, func(acc vec, x []vec) {
		if size := u.abs(x[0]); u.lanes == 8 {
			VPMAXSQ(size, acc, acc)
		} else {
			VBLENDVPD(u.do(VPCMPGTQ, size, acc), size, acc, acc)
		}
	})
}

const (
	// Adding rounder rounds to a whole number and leaves it in the low bits.
	rounder = 0x1.8p52
	signBit = 1 << 63

	// ln 2 and π/2 as sums of float64s. A small whole number times ln2High is exact.
	ln2High    = 0x1.62e42fefp-1
	ln2Low     = math.Ln2 - ln2High
	halfPiHigh = 0x1.921fb54442d18p0
	halfPiMid  = 0x1.1a62633145c07p-54
	halfPiLow  = math.Pi/2 - halfPiHigh - halfPiMid
)

// taylor returns signᵏ/(first + k·step)! for k below count.
func taylor(first, step, count int, sign float64) []float64 {
	c := make([]float64, count)
	for k := range c {
		factorial := 1.0
		for i := 2; i <= first+k*step; i++ {
			factorial *= float64(i)
		}
		c[k] = math.Pow(sign, float64(k)) / factorial
	}
	return c
}

// reduce writes x = n·period + r with n whole, where the parts sum to period.
// It replaces x by r, and returns n in the low bits of each lane.
func (u unit) reduce(x vec, parts ...float64) vec {
	low := u.number(rounder)
	VFMADD231PD(u.number(1/(parts[0]+parts[1])), x, low)
	n := u.do(VSUBPD, low, u.number(rounder))
	for _, part := range parts {
		VFNMADD231PD(u.number(part), n, x)
	}
	return low
}

func (u unit) abs(x vec) vec { return u.do(VANDPD, x, u.bits(signBit-1)) }

// exp computes 2ⁿ·eʳ with |r| ≤ ln 2/2, where the result is normal.
func (u unit) exp() {
	u.kernel("exp", "dst, a []float64")
	u.each(unary, func(x []vec) vec {
		r := x[0]
		u.require(u.abs(r), u.number(708))
		n := u.reduce(r, ln2High, ln2Low)
		return u.do(VPADDQ, u.horner(r, taylor(0, 1, 14, 1)), u.do(VPSLLQ, n, U8(52)))
	})
}

// log writes a normal x as 2ᵉ·(1 + f) with 1 + f in [√½, √2). With s = f/(2 + f),
// ln(1 + f) = 2·atanh s = f − s·(f − R), and R = Σ 2s²ᵏ/(2k + 1) for k ≥ 1.
func (u unit) log() {
	series := make([]float64, 10)
	for k := range series {
		series[k] = 2 / float64(2*k+3)
	}
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	u.kernel("log", "dst, a []float64")
	u.each(unary, func(x []vec) vec {
		u.require(u.number(0x1p-1022), x[0])
		u.require(x[0], u.number(math.MaxFloat64))
		moved := u.do(VPADDQ, x[0], u.bits(math.Float64bits(1)-rootHalf))
		e := u.do(VSUBPD, u.do(VORPD, u.do(VPSRLQ, moved, U8(52)), u.number(0x1p52)), u.number(0x1p52+1023))
		f := u.do(VSUBPD, u.do(VPADDQ, u.do(VANDPD, moved, u.bits(1<<52-1)), u.bits(rootHalf)), u.number(1))
		s := u.do(VDIVPD, f, u.do(VADDPD, f, u.number(2)))
		s2 := u.do(VMULPD, s, s)
		t := u.horner(s2, series)
		VFMSUB213PD(f, s2, t)                                // R − f
		VFMADD213PD(u.do(VMULPD, e, u.number(ln2Low)), s, t) // the small parts
		t = u.do(VADDPD, f, t)
		VFMADD231PD(u.number(ln2High), e, t)
		return t
	})
}

// sine computes sin(x + quarters·π/2) from the sine or cosine of |r| ≤ π/4.
func (u unit) sine(name string, quarters uint64) {
	u.kernel(name, "dst, a []float64")
	u.each(unary, func(x []vec) vec {
		r := x[0]
		u.require(u.abs(r), u.number(1e9))
		n := u.reduce(r, halfPiHigh, halfPiMid, halfPiLow)
		if quarters > 0 {
			n = u.do(VPADDQ, n, u.bits(quarters))
		}
		r2 := u.do(VMULPD, r, r)
		sin := u.horner(r2, taylor(3, 2, 8, -1))
		VFNMADD213PD(r, u.do(VMULPD, r, r2), sin)
		cos := u.horner(r2, taylor(0, 2, 9, -1))
		negative := u.do(VANDPD, u.do(VPSLLQ, n, U8(62)), u.bits(signBit))
		return u.do(VXORPD, u.choose(u.do(VPSLLQ, n, U8(63)), sin, cos), negative)
	})
}
