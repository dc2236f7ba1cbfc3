package solver

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// escapeLimit is how many saddles one solve tries to leave.
	escapeLimit = 8
	// inverseIterations bounds the search for a direction of negative curvature.
	inverseIterations = 30
	// flatCurvature is the least negative curvature that is not taken for the
	// error of an almost converged point.
	flatCurvature = 1e-6
)

// leaveSaddle looks at a point that passed the stopping test. If the last step
// needed a shift of the Hessian, or there was none, the point may be a saddle,
// and a step of negative curvature is tried.
func (s *Solver) leaveSaddle(status Status) (escaped bool, err error) {
	anyPoint := s.plan.method == Residual // it also takes steps with the wrong inertia
	suspect := anyPoint || s.kkt.DeltaW > 0 || s.iter == s.attempt.began
	if !status.Solved() || !suspect || s.plan.convex || !s.curvature.exact() {
		return false, nil
	}
	if s.escapes >= escapeLimit || s.iter >= s.iterationLimit || anyPoint && !s.options.Recover {
		return false, s.warnOfSaddle()
	}
	saddle := s.cur.f
	escaped, err = s.followCurvature(1, 0, func(it *iterate) float64 {
		return it.phi(s.mu) + vec.Dot(s.cur.y, it.h)
	})
	if gaveUp(err) {
		return false, nil
	}
	if !escaped || err != nil {
		return false, err
	}
	s.note("The point is a saddle; leaving it along a direction of negative curvature.")
	s.escapes++
	s.acceptableRun = 0
	s.best.rank, s.best.score = feasible, s.sense*saddle
	s.beginAttempt()
	if err := s.recentre(); err != nil {
		return false, err
	}
	return true, s.method.start(true)
}

// followCurvature steps along a direction of negative curvature of the system
// for objWeight and dual, if there is one along which merit falls.
func (s *Solver) followCurvature(objWeight, dual float64, merit func(*iterate) float64) (bool, error) {
	curvature, err := s.negativeCurvature(objWeight, dual)
	if curvature == 0 || err != nil {
		return false, err
	}
	d, start := s.step, merit(s.cur)
	reach := max(1, vec.NormInf(s.cur.w[:s.n])) / vec.NormInf(d.w)
	for {
		// The fall must show above the accuracy of the point.
		promised := -curvature * reach * reach / 2
		if promised <= s.options.Acceptable.Error*max(s.objScale, math.Abs(start))/10 {
			return false, nil
		}
		for range 2 {
			vec.Scale(d.u, -1, d.u)
			s.complete(d, goal{mu: s.mu})
			if reach > 0.99*d.primalLimit {
				continue
			}
			err := s.try(d, reach)
			if err == nil && merit(s.trial) <= start-promised/2 {
				s.moveDual(d, 0, 0)
				s.record.took(d, reach, 0, s.kkt.DeltaW)
				s.record.tag = 'n'
				if err = s.accept(); err == nil {
					return true, nil
				}
			}
			if err != nil && !isUndefined(err) {
				return false, err
			}
		}
		reach /= 2
	}
}

// negativeCurvature looks for a unit vector that keeps the linearized rows and
// along which the curvature is negative. It leaves the vector in s.step and
// returns the curvature, or 0. Inverse iteration with the shifted matrix, which
// is just positive definite on such vectors, tends to the most negative one.
func (s *Solver) negativeCurvature(objWeight, dual float64) (float64, error) {
	if err := s.loadMatrix(objWeight, dual); err != nil {
		return 0, err
	}
	if err := s.kkt.FactorTightly(s.watch.ctx, s.mu, flatCurvature); err != nil || s.kkt.DeltaW <= flatCurvature {
		return 0, err
	}
	d := s.step
	var random rand.PCG
	random.Seed(1, 2)
	for j := range d.w {
		d.w[j] = uniform(&random) - 0.5
	}
	for _, j := range s.fixed {
		d.w[j] = 0
	}
	var curvature float64
	for range inverseIterations {
		copy(s.rhs, d.w)
		clear(s.rhs[s.primal:])
		if _, err := s.kkt.Refine(d.u, s.rhs); err != nil {
			return 0, err
		}
		norm := math.Sqrt(vec.Dot(d.w, d.w))
		if !isPositive(norm) {
			return 0, nil
		}
		vec.Scale(d.u, 1/norm, d.u)
		last := curvature
		curvature = s.kkt.Curvature(d.w) + (dual+s.kkt.DeltaC)*vec.Dot(d.y, d.y)
		if curvature < 0 && curvature > 1.1*last {
			break
		}
	}
	if curvature < -flatCurvature {
		return curvature, nil
	}
	return 0, nil
}
