package main

import "math"

// instructions is what the elementary functions need of a vector unit whose
// registers have type V. Those that return a register return a new one.
type instructions[V any] interface {
	bits(b uint64) V // in each lane
	clone(a V) V

	add(a, b V) V
	sub(a, b V) V
	mul(a, b V) V
	div(a, b V) V
	addProduct(acc, a, b V) // acc += a·b, rounded once
	subProduct(acc, a, b V) // acc −= a·b, rounded once

	addInt(a, b V) V
	and(a, b V) V
	or(a, b V) V
	xor(a, b V) V
	shiftLeft(a V, n uint8) V
	shiftRight(a V, n uint8) V

	// require ends the kernel unless a ≤ b in all lanes, which NaN is not.
	require(a, b V)
	// choose returns b in the lanes where the top bit of mask is set, and a elsewhere.
	choose(mask, a, b V) V
}

// function is a kernel of one argument. Its body may overwrite that.
type function[V any] struct {
	name string
	body func(x V) V
}

func functions[V any](u instructions[V]) []function[V] {
	return []function[V]{
		{"exp", func(x V) V { return exp(u, x) }},
		{"log", func(x V) V { return log(u, x) }},
		{"sin", func(x V) V { return sine(u, x, 0) }},
		{"cos", func(x V) V { return sine(u, x, 1) }},
	}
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

func number[V any](u instructions[V], v float64) V { return u.bits(math.Float64bits(v)) }

func abs[V any](u instructions[V], x V) V { return u.and(x, u.bits(signBit-1)) }

// horner returns Σ c[k]·xᵏ.
func horner[V any](u instructions[V], x V, c []float64) V {
	sum := number(u, c[len(c)-1])
	for k := len(c) - 2; k >= 0; k-- {
		next := number(u, c[k])
		u.addProduct(next, sum, x)
		sum = next
	}
	return sum
}

// reduce writes x = n·period + r with n whole, where the parts sum to period.
// It replaces x by r, and returns n in the low bits of each lane.
func reduce[V any](u instructions[V], x V, parts ...float64) V {
	low := number(u, rounder)
	u.addProduct(low, x, number(u, 1/(parts[0]+parts[1])))
	n := u.sub(low, number(u, rounder))
	for _, part := range parts {
		u.subProduct(x, n, number(u, part))
	}
	return low
}

// exp computes 2ⁿ·eʳ with |r| ≤ ln 2/2, where the result is normal.
func exp[V any](u instructions[V], r V) V {
	u.require(abs(u, r), number(u, 708))
	n := reduce(u, r, ln2High, ln2Low)
	return u.addInt(horner(u, r, taylor(0, 1, 14, 1)), u.shiftLeft(n, 52))
}

// log writes a normal x as 2ᵉ·(1 + f) with 1 + f in [√½, √2). With s = f/(2 + f),
// ln(1 + f) = 2·atanh s = f − s·(f − R), and R = Σ 2s²ᵏ/(2k + 1) for k ≥ 1.
func log[V any](u instructions[V], x V) V {
	series := make([]float64, 10)
	for k := range series {
		series[k] = 2 / float64(2*k+3)
	}
	rootHalf := math.Float64bits(math.Sqrt2 / 2)
	u.require(number(u, 0x1p-1022), x)
	u.require(x, number(u, math.MaxFloat64))
	moved := u.addInt(x, u.bits(math.Float64bits(1)-rootHalf))
	e := u.sub(u.or(u.shiftRight(moved, 52), number(u, 0x1p52)), number(u, 0x1p52+1023))
	f := u.sub(u.addInt(u.and(moved, u.bits(1<<52-1)), u.bits(rootHalf)), number(u, 1))
	s := u.div(f, u.add(f, number(u, 2)))
	s2 := u.mul(s, s)
	rest := u.clone(f) // f − R
	u.subProduct(rest, horner(u, s2, series), s2)
	small := u.mul(e, number(u, ln2Low))
	u.subProduct(small, s, rest)
	sum := u.add(f, small)
	u.addProduct(sum, e, number(u, ln2High))
	return sum
}

// sine computes sin(r + quarters·π/2), once r is reduced to |r| ≤ π/4.
func sine[V any](u instructions[V], r V, quarters uint64) V {
	u.require(abs(u, r), number(u, 1e9))
	n := reduce(u, r, halfPiHigh, halfPiMid, halfPiLow)
	if quarters > 0 {
		n = u.addInt(n, u.bits(quarters))
	}
	r2 := u.mul(r, r)
	u.subProduct(r, u.mul(r, r2), horner(u, r2, taylor(3, 2, 8, -1)))
	sin, cos := r, horner(u, r2, taylor(0, 2, 9, -1))
	negative := u.and(u.shiftLeft(n, 62), u.bits(signBit))
	return u.xor(u.choose(u.shiftLeft(n, 63), sin, cos), negative)
}
