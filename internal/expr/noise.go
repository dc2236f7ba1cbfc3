package expr

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/simd/vec"
)

// Noisy tells the solver whether a user's function had noise at the point of the last derivatives.
func (e *Evaluator) Noisy() bool {
	for k := range e.machine.sites {
		if e.machine.sites[k].Noise != nil {
			return true
		}
	}
	return false
}

// noiseDraws tell a standard deviation to about a quarter.
const noiseDraws = 8

// Noise gives the solver the standard deviations that the noise causes at that point, x: of the objective,
// of each row, and of each derivative of objWeight·f + lambdaᵀc. It replays the calls with draws of their noise.
func (e *Evaluator) Noise(x []float64, objWeight float64, lambda, rows, gradient []float64) (objective float64) {
	m, size := &e.machine, 1+len(rows)+len(gradient)
	quiet, drawn, variance := make([]float64, size), make([]float64, size), make([]float64, size)
	jacobian := make([]float64, e.patterns.Jacobian.Len())
	replay := func(dst []float64, random *rand.PCG) {
		m.replaying, m.random, e.current = true, random, false
		c, grad := dst[1:][:len(rows)], dst[1+len(rows):]
		dst[0], _ = e.Objective(x) // these fail only on a wrong length
		_, _, _ = e.Constraints(x, c), e.Gradient(x, grad), e.Jacobian(x, jacobian)
		vec.Scale(grad, objWeight, grad)
		for q, v := range jacobian {
			grad[e.patterns.Jacobian.Col[q]] += lambda[e.patterns.Jacobian.Row[q]] * v
		}
		m.replaying = false
	}
	replay(quiet, nil)
	for draw := range uint64(noiseDraws) {
		replay(drawn, rand.NewPCG(draw, noiseDraws))
		for i, v := range drawn {
			variance[i] += (v - quiet[i]) * (v - quiet[i]) / noiseDraws
		}
	}
	replay(quiet, nil) // which leaves e as it was
	vec.Sqrt(rows, variance[1:][:len(rows)])
	vec.Sqrt(gradient, variance[1+len(rows):])
	return math.Sqrt(variance[0])
}

// Noisy is that of the Evaluator.
func (p *Problem) Noisy() bool { return p.plain != nil && p.plain.Noisy() }

// Noise is that of the Evaluator.
func (p *Problem) Noise(x []float64, objWeight float64, lambda, rows, gradient []float64) float64 {
	return p.plain.Noise(x, objWeight, lambda, rows, gradient)
}
