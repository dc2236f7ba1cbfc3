package method

import "math"

// Generator is solver.Generator: the ψ of the path method.
type Generator interface {
	At(r float64) (integral, psi, slope float64)
	Inverse(y float64) float64
}

// PowerBarrier is ψ(r) = 1/(D − r)^P.
type PowerBarrier struct{ P, D float64 }

// At implements Generator.
func (g PowerBarrier) At(r float64) (integral, psi, slope float64) {
	gap := g.D - r
	if g.P == 1 {
		return -math.Log(gap), 1 / gap, 1 / (gap * gap)
	}
	psi = math.Pow(gap, -g.P)
	return psi * gap / (g.P - 1), psi, g.P * psi / gap
}

// Inverse implements Generator.
func (g PowerBarrier) Inverse(y float64) float64 { return g.D - math.Pow(y, -1/g.P) }

// PowerPenalty is ψ(r) = max(0, r)^(P−1).
type PowerPenalty struct{ P float64 }

// At implements Generator.
func (g PowerPenalty) At(r float64) (integral, psi, slope float64) {
	if r < 0 {
		return 0, 0, 0
	}
	psi = math.Pow(r, g.P-1)
	return psi * r / g.P, psi, (g.P - 1) * math.Pow(r, g.P-2)
}

// Inverse implements Generator.
func (g PowerPenalty) Inverse(y float64) float64 { return math.Pow(y, 1/(g.P-1)) }

// equationPenalty is the odd extension of a PowerPenalty.
type equationPenalty struct{ half PowerPenalty }

func (g equationPenalty) At(r float64) (integral, psi, slope float64) {
	integral, psi, slope = g.half.At(math.Abs(r))
	return integral, math.Copysign(psi, r), slope
}

func (g equationPenalty) Inverse(y float64) float64 {
	return math.Copysign(g.half.Inverse(math.Abs(y)), y)
}

// ExponentialPenalty is ψ(r) = exp(r).
type ExponentialPenalty struct{}

// At implements Generator.
func (ExponentialPenalty) At(r float64) (integral, psi, slope float64) {
	psi = math.Exp(r)
	return psi, psi, psi
}

// Inverse implements Generator.
func (ExponentialPenalty) Inverse(y float64) float64 { return math.Log(y) }

// extended is a Generator that goes on as a straight line from the knee, where
// ψ reaches top. It is finite everywhere and grows only like a quadratic
// penalty, so a start need not be feasible and nothing overflows.
type extended struct {
	Generator
	top, knee float64
}

func (g extended) At(r float64) (integral, psi, slope float64) {
	if r <= g.knee {
		return g.Generator.At(r)
	}
	integral, psi, slope = g.Generator.At(g.knee)
	r -= g.knee
	return integral + r*(psi+r*slope/2), psi + r*slope, slope
}

func (g extended) Inverse(y float64) float64 {
	if y <= g.top {
		return g.Generator.Inverse(y)
	}
	_, psi, slope := g.Generator.At(g.knee)
	return g.knee + (y-psi)/slope
}
