package kkt

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// Trial and error finds δw at the price of almost a factorization more for each
// matrix. Where that is dear, two solves do better: they estimate the least δw
// that the matrix just factored needed, and the next one needs about the same.
const (
	// predictionCost is the FactorCost from which the solves pay.
	predictionCost = 60
	// predictedMargin is the first δw over the estimate, which is on the low side.
	predictedMargin = 2
)

// neededShift returns a lower bound on the δw that gives the factored matrix the
// right inertia, or 0 if it finds no negative curvature.
//
// The primal part of K⁻¹·(v, 0) is u = M⁻¹v, where M is W + Σ + δw·S on the
// directions that the rows allow, and S holds the shares. So uᵀv/uᵀSu, a Rayleigh quotient of M, is at
// least M's least eigenvalue, and inverse iteration brings it down to that. The
// eigenvector changes slowly, so the iteration goes on from matrix to matrix.
func (s *System) neededShift() float64 {
	if s.mode == nil {
		s.mode = make([]float64, s.Size())
	}
	primal, steps := len(s.blocks.Sigma), 2
	u, v := s.correction[:primal], s.mode[:primal]
	if !s.history.hasMode {
		for j := range v { // irregular, so that no symmetry hides the eigenvector
			_, fraction := math.Modf(float64(j+1) * math.Phi)
			v[j] = fraction - 1/math.Phi
		}
		steps++
	}
	var least float64
	for range steps {
		err := s.Estimate(s.correction, s.mode)
		var square float64
		for j, share := range s.blocks.ShiftShares {
			square += share * u[j] * u[j]
		}
		s.history.hasMode = err == nil && square > 0 && vec.Finite(square)
		if !s.history.hasMode {
			return 0
		}
		least = vec.Dot(u, v) / square
		vec.Mul(v, s.blocks.ShiftShares, u)
		vec.Scale(v, 1/math.Sqrt(square), v)
	}
	return max(0, s.shifts.Primal-max(0, least))
}
