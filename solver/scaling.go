package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// leastScale keeps one steep point from wiping out a function.
	leastScale = 1e-8
	// rowRelaxation, times the tolerance, widens the inequality rows, so that
	// rows which leave no interior between them get a thin one.
	rowRelaxation = 0.8
	// equilibrationSweeps halve the spread of magnitudes, each.
	equilibrationSweeps = 6
)

// chooseScaling sets the scale factors from the unscaled derivatives at the
// start, and scales those.
func (s *Solver) chooseScaling(scaling Scaling, convex bool) {
	o, st := &s.options, s.structure
	switch {
	case scaling == UserScaling:
		s.objScale = positiveOrOne(st.ObjectiveScale)
		for i, scale := range st.RowScale {
			s.rowScale[i] = positiveOrOne(scale)
		}
		for j, scale := range st.VariableScale {
			s.unit[j] = 1 / positiveOrOne(scale)
		}
	case scaling == GradientScaling && convex:
		s.equilibrate()
	case scaling == GradientScaling: // [WB06] section 3.8
		s.objScale = shrink(vec.NormInf(s.grad), o.MaxGradient)
		for i := range s.rowScale {
			_, row := s.jacobian.Column(i)
			s.rowScale[i] = shrink(vec.NormInf(row), o.MaxGradient)
		}
	}
	s.objScale *= math.Abs(o.ObjectiveScale)
	for _, j := range s.fixed {
		s.unit[j] = 1
	}
	relax := s.relaxation()
	if convex {
		relax = 0 // large multipliers would turn it into an error in the objective
	}
	s.applyScaling(relax)
	s.scaleGradient()
	s.scaleJacobian()
}

// relaxation returns by how much the inequality rows are widened.
func (s *Solver) relaxation() float64 {
	return rowRelaxation * min(s.options.Optimal.Error, s.options.Optimal.Violation)
}

func positiveOrOne(scale float64) float64 {
	if isPositive(scale) {
		return scale
	}
	return 1
}

// shrink returns the factor that brings a gradient's norm down to limit.
func shrink(norm, limit float64) float64 {
	if norm <= limit {
		return 1
	}
	return max(leastScale, limit/norm)
}

// equilibrate scales the constant rows of a linear or quadratic program, and
// its variables, until the largest and smallest entries of each straddle 1.
// The factors are powers of two, so scaling rounds nothing.
func (s *Solver) equilibrate() {
	least, most := s.step.w[:s.n], s.spare.w[:s.n]
	for range equilibrationSweeps {
		vec.Fill(least, math.Inf(1))
		clear(most)
		for i := range s.rowScale {
			columns, values := s.jacobian.Column(i)
			low, high := math.Inf(1), 0.0
			for p, j := range columns {
				if v := math.Abs(values[p]) * s.unit[j]; v > 0 {
					low, high = min(low, v), max(high, v)
				}
			}
			s.rowScale[i] = balance(low, high)
			for p, j := range columns {
				if v := math.Abs(values[p]) * s.rowScale[i]; v > 0 {
					least[j], most[j] = min(least[j], v), max(most[j], v)
				}
			}
		}
		for j := range s.unit {
			s.unit[j] = balance(least[j], most[j])
		}
	}
	var gradient float64
	for j, unit := range s.unit {
		gradient = max(gradient, math.Abs(s.grad[j])*unit)
	}
	s.objScale = shrink(gradient, s.options.MaxGradient)
}

// balance returns the power of two that puts 1 between the magnitudes low and
// high. Entries far below the largest are not given much say.
func balance(low, high float64) float64 {
	const widestSpread = 1e6
	if high == 0 {
		return 1
	}
	_, exponent := math.Frexp(math.Sqrt(max(low, high/widestSpread)) * math.Sqrt(high/2))
	return math.Ldexp(1, -max(-40, min(40, exponent)))
}
