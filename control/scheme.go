package control

import (
	"math"

	"github.com/innerpath/innerpath/model"
)

// radauPoints are where collocation imposes the rates, as fractions of an interval.
func radauPoints() [3]float64 {
	return [...]float64{(4 - math.Sqrt(6)) / 10, (4 + math.Sqrt(6)) / 10, 1}
}

// radauMatrix is the tableau of the Radau IIA method: xᵢ = x₀ + h·Σ aᵢⱼ·fⱼ. Its last row has the
// weights of the quadrature. See Hairer and Wanner, Solving Ordinary Differential Equations II, Table IV.5.6.
func radauMatrix() [3][3]float64 {
	r := math.Sqrt(6)
	return [...][3]float64{
		{(88 - 7*r) / 360, (296 - 169*r) / 1800, (-2 + 3*r) / 225},
		{(296 + 169*r) / 1800, (88 + 7*r) / 360, (-2 - 3*r) / 225},
		{(16 - r) / 36, (16 + r) / 36, 1.0 / 9},
	}
}

// radauSlopes returns the derivative at each Radau point of the cubic through an interval's start and those
// points, as weights of its four values. In this form of the method each row holds the rates at one point only.
func radauSlopes() (slopes [3][4]float64) {
	c := radauPoints()
	knots := []float64{0, c[0], c[1], c[2]}
	for i, at := range c {
		for j := range knots {
			if j == i+1 {
				continue
			}
			weight := 1 / (knots[j] - at)
			for k := range knots {
				if k != j && k != i+1 {
					weight *= (at - knots[k]) / (knots[j] - knots[k])
				}
			}
			slopes[i][j] = weight
			slopes[i][i+1] -= weight
		}
	}
	return slopes
}

// lagrange returns the weight of each knot's value in the polynomial through them, at a place.
func lagrange(knots []float64, at float64) []float64 {
	weights := make([]float64, len(knots))
	for j := range weights {
		weights[j] = 1
		for k, knot := range knots {
			if k != j {
				weights[j] *= (at - knot) / (knots[j] - knot)
			}
		}
	}
	return weights
}

// rungeKutta returns the state after a classical step of length h. slope is given the
// fraction of the step and the state there, four times.
func rungeKutta(x model.Vector, h model.Expr, slope func(fraction, weight float64, x model.Vector) model.Vector) model.Vector {
	half := h.Times(0.5)
	k1 := slope(0, 1.0/6, x)
	k2 := slope(0.5, 1.0/3, x.Add(k1.Scale(half)))
	k3 := slope(0.5, 1.0/3, x.Add(k2.Scale(half)))
	k4 := slope(1, 1.0/6, x.Add(k3.Scale(h)))
	return x.Add(k1.Add(k4).Add(k2.Add(k3).Times(2)).Scale(h.Times(1.0 / 6)))
}
