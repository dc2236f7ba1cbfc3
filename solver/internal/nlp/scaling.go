package nlp

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// ScalingRule is a way to choose the scale factors.
type ScalingRule int

// The rules.
const (
	Unscaled     ScalingRule = iota
	AsGiven                  // the factors in Structure
	ByGradients              // shrink the functions that are steep, [WB06] section 3.8
	Equilibrated             // balance constant rows and their variables
)

// Scaling says how to scale a problem.
type Scaling struct {
	Rule        ScalingRule
	MaxGradient float64 // the steepness to which functions are shrunk
	Objective   float64 // a further factor on the objective
	Relax       float64 // see Program.Relax
}

const (
	// leastScale keeps one steep point from wiping out a function.
	leastScale = 1e-8
	// equilibrationSweeps halve the spread of magnitudes, each.
	equilibrationSweeps = 6
)

// ResetScaling makes the scaled problem the user's own.
func (p *Program) ResetScaling() {
	p.ObjScale = 1
	vec.Fill(p.RowScale, 1)
	vec.Fill(p.Unit, 1)
	p.applyScaling(0)
}

// Scale chooses the scale factors from the unscaled derivatives at it, and
// scales those and the variables of it.
func (p *Program) Scale(it *Iterate, how Scaling) {
	switch st := p.Model.Structure; how.Rule {
	case AsGiven:
		p.ObjScale = positiveOrOne(st.ObjectiveScale)
		for i, scale := range st.RowScale {
			p.RowScale[i] = positiveOrOne(scale)
		}
		for j, scale := range st.VariableScale {
			p.Unit[j] = 1 / positiveOrOne(scale)
		}
	case Equilibrated:
		p.equilibrate(how.MaxGradient)
	case ByGradients:
		p.ObjScale = shrink(vec.NormInf(p.Grad), how.MaxGradient)
		for i := range p.RowScale {
			_, row := p.Jacobian.Column(i)
			p.RowScale[i] = shrink(vec.NormInf(row), how.MaxGradient)
		}
	}
	p.ObjScale *= how.Objective
	for _, j := range p.Fixed {
		p.Unit[j] = 1
	}
	p.applyScaling(how.Relax)
	p.scaleGradient()
	p.scaleJacobian()
	if p.ScaledVars {
		for k, j := range p.Bounds.Index[:p.Bounds.Variable] {
			it.Gap[k] /= p.Unit[j]
		}
		for j, unit := range p.Unit {
			it.W[j] /= unit
		}
	}
}

// applyScaling brings all that depends on rowScale and unit up to date, except
// the derivatives.
func (p *Program) applyScaling(relax float64) {
	p.Epoch++
	p.scaledRows = p.scaledRows[:0]
	for i, scale := range p.RowScale {
		if scale != 1 {
			p.scaledRows = append(p.scaledRows, int32(i))
		}
	}
	p.ScaledVars = false
	for _, unit := range p.Unit {
		p.ScaledVars = p.ScaledVars || unit != 1
	}
	p.SetRelaxation(relax)
}

// SetRelaxation places the bounds, with the inequality rows widened by relax.
func (p *Program) SetRelaxation(relax float64) {
	p.Relax = relax
	b := &p.Bounds
	for k, j := range b.Index {
		if k < b.Variable {
			b.Value[k] = p.Vars.Side(int(j), b.Sign[k]) / p.Unit[j]
			continue
		}
		i := int(p.SlackRow[int(j)-p.N])
		b.Value[k] = (p.Rows.Side(i, b.Sign[k]) - b.Sign[k]*relax) * p.RowScale[i]
	}
}

func positiveOrOne(scale float64) float64 {
	if num.IsPositive(scale) {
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
func (p *Program) equilibrate(maxGradient float64) {
	least, most := make([]float64, p.N), make([]float64, p.N)
	for range equilibrationSweeps {
		vec.Fill(least, math.Inf(1))
		clear(most)
		for i := range p.RowScale {
			columns, values := p.Jacobian.Column(i)
			low, high := math.Inf(1), 0.0
			for q, j := range columns {
				if v := math.Abs(values[q]) * p.Unit[j]; v > 0 {
					low, high = min(low, v), max(high, v)
				}
			}
			p.RowScale[i] = balance(low, high)
			for q, j := range columns {
				if v := math.Abs(values[q]) * p.RowScale[i]; v > 0 {
					least[j], most[j] = min(least[j], v), max(most[j], v)
				}
			}
		}
		for j := range p.Unit {
			p.Unit[j] = balance(least[j], most[j])
		}
	}
	var gradient float64
	for j, unit := range p.Unit {
		gradient = max(gradient, math.Abs(p.Grad[j])*unit)
	}
	p.ObjScale = shrink(gradient, maxGradient)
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
