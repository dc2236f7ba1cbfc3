package solver

import (
	"math"

	"github.com/innerpath/innerpath/solver/internal/method"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Generator is a generating function ψ of the [Path] method. For the path
// parameter s, a row g(x) ≤ 0 has the multiplier ψ(g(x)/s) and adds s·Ψ(g(x)/s)
// to the objective, where Ψ′ = ψ.
//
// ψ must be convex, tend to 0 as r → −∞, be strictly increasing where it is
// positive, and take every positive value. Its domain may end at a finite r,
// which makes it a barrier: At is called only where Inverse has shown ψ to be
// finite.
type Generator interface {
	// At returns Ψ(r), ψ(r) and ψ′(r).
	At(r float64) (integral, psi, slope float64)
	// Inverse returns the r with ψ(r) = y, for y > 0. For y = +Inf it returns
	// the end of the domain.
	Inverse(y float64) float64
}

// PathFunction names a built-in [Generator]. Its p and d are PathOptions.Power
// and PathOptions.Offset.
type PathFunction int

// The built-in generating functions.
const (
	LogBarrier         PathFunction = iota // ψ(r) = 1/(d − r)
	InverseBarrier                         // ψ(r) = 1/(d − r)ᵖ
	PowerPenalty                           // ψ(r) = max(0, r)ᵖ⁻¹
	ExponentialPenalty                     // ψ(r) = exp(r)
)

// PathOptions steer the [Path] method. Defaults stand in brackets.
type PathOptions struct {
	// Function generates the terms of the inequality rows [LogBarrier], unless
	// Generator is not nil [nil].
	Function  PathFunction
	Generator Generator
	// Power, at least 2, is the p of Function [2]. Offset, at least 0, is its d [0].
	Power, Offset float64
	// EquationPower, above 1, is the p in ψ(r) = sign(r)·|r|ᵖ⁻¹, which generates
	// the terms of the equations [2].
	EquationPower float64
	// Shrink, in (0, 1), is the factor by which the path parameter falls [0.1].
	Shrink float64
	// ShiftMultipliers moves each active row's ψ so that ψ(0) is the row's last
	// multiplier [false]. With the quadratic penalty that is the augmented
	// Lagrangian method.
	ShiftMultipliers bool
}

func (o *PathOptions) generator() Generator {
	switch {
	case o.Generator != nil:
		return o.Generator
	case o.Function == LogBarrier:
		return method.PowerBarrier{P: 1, D: o.Offset}
	case o.Function == InverseBarrier:
		return method.PowerBarrier{P: o.Power, D: o.Offset}
	case o.Function == PowerPenalty:
		return method.PowerPenalty{P: o.Power}
	}
	return method.ExponentialPenalty{}
}

// consistent spot-checks a Generator.
func consistent(g Generator) bool {
	for _, y := range [...]float64{0.1, 1, 10} {
		if integral, psi, slope := g.At(g.Inverse(y)); math.IsNaN(integral) || !(math.Abs(psi/y-1) < 1e-3) || !num.IsPositive(slope) {
			return false
		}
	}
	return true
}
