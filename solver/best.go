package solver

import "math"

// rank orders points: any point is better than all those of a lower rank.
type rank int

const (
	unseen      rank = iota
	violating        // better with less violation
	feasible         // better with a lower objective
	nearOptimal      // within the acceptable level; better with less error
)

// snapshot is an iterate in the user's units.
type snapshot struct {
	Point
	rows      []float64
	objective float64
	quality   quality
	rank      rank
	score     float64 // lower is better within a rank
	gained    int     // the last iteration that raised the rank or halved the score
}

// clearGain is a relative gain in the objective that outweighs being near optimal.
const clearGain = 1e-4

// remember keeps the iterate if it is the best so far.
func (s *Solver) remember() {
	q := &s.quality
	r, score := violating, q.Violation
	switch {
	case q.meets(s.options.Acceptable) || q.meets(s.options.Optimal):
		r, score = nearOptimal, q.Error
	case q.feasible(s.options.Optimal):
		r, score = feasible, s.sense*s.cur.f
	}
	s.sawFeasible = s.sawFeasible || q.feasible(s.options.Acceptable)
	// A point that was only passed on the way down is no solution to return.
	if s.best.rank == nearOptimal && r == feasible && score < s.sense*s.best.objective-clearGain*max(1, math.Abs(score)) {
		s.best.rank = unseen
	}
	if r > s.best.rank || r == s.best.rank && score < s.best.score {
		s.capture(&s.best)
		if r != s.best.rank || score < s.best.score/2 {
			s.best.gained = s.iter
		}
		s.best.rank, s.best.score = r, score
	}
}

func (s *Solver) capture(dst *snapshot) {
	s.currentPoint(&dst.Point)
	dst.rows = append(dst.rows[:0], s.cur.c...)
	dst.objective, dst.quality = s.cur.f, s.quality
}

func resize(v []float64, n int) []float64 {
	if cap(v) < n {
		return make([]float64, n)
	}
	return v[:n]
}

// currentPoint stores the iterate in dst, in the user's units.
func (s *Solver) currentPoint(dst *Point) {
	dst.X, dst.Lambda = resize(dst.X, s.n), resize(dst.Lambda, s.m)
	dst.ZLower, dst.ZUpper = resize(dst.ZLower, s.n), resize(dst.ZUpper, s.n)
	toUser, it, b := 1/s.objScale, s.cur, &s.bounds
	s.toUser(dst.X, it.w)
	for i, y := range it.y {
		dst.Lambda[i] = y * s.rowScale[i] * toUser
	}
	clear(dst.ZLower)
	clear(dst.ZUpper)
	for k, j := range b.index[:b.variable] {
		z := it.z[k] * toUser
		if s.scaledVars {
			z /= s.unit[j]
		}
		if b.sign[k] > 0 {
			dst.ZLower[j] = z
		} else {
			dst.ZUpper[j] = z
		}
	}
	if len(s.fixed) > 0 {
		s.fixedMultipliers(dst)
	}
}

// fixedMultipliers gives each fixed variable the multiplier that makes the
// Lagrangian stationary, on the side that its sign fits.
func (s *Solver) fixedMultipliers(dst *Point) {
	for _, j := range s.fixed {
		dst.ZLower[j] = s.sense * s.userGradient[j]
	}
	pattern := s.structure.Jacobian
	for p, slot := range s.jacobian.slot {
		if slot < 0 {
			dst.ZLower[pattern.Col[p]] += dst.Lambda[pattern.Row[p]] * s.jacobian.user[p]
		}
	}
	for _, j := range s.fixed {
		z := dst.ZLower[j]
		if math.IsNaN(z) {
			z = 0 // the function need not be differentiable along a fixed variable
		}
		dst.ZLower[j], dst.ZUpper[j] = max(z, 0), max(-z, 0)
	}
}
