package solver

import (
	"math"

	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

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
	nlp.Point
	rows      []float64
	objective float64
	quality   verdict.Quality
	feasible  bool
}

func (s *snapshot) capture(p *nlp.Program, at *newton.Iterates) {
	p.UserPoint(&s.Point, at.Cur)
	s.rows = append(s.rows[:0], at.Cur.C...)
	s.objective, s.quality, s.feasible = at.Cur.F, at.Quality, at.Feasible() && at.Paired()
}

// incumbent is the best point of a solve so far.
type incumbent struct {
	snapshot
	rank   rank
	score  float64 // lower is better within a rank
	gained int     // the last iteration that raised the rank or halved the score
}

// clearGain is a relative gain in the objective that outweighs being near optimal.
const clearGain = 1e-4

// consider keeps the iterate if it is the best so far.
func (b *incumbent) consider(p *nlp.Program, at *newton.Iterates, iter int) {
	r, score := violating, at.Quality.Violation
	switch {
	case at.NearlyOptimal() || at.Optimal():
		r, score = nearOptimal, at.Quality.Strict
	case at.Feasible() && at.Paired():
		r, score = feasible, p.Sense*at.Cur.F
	}
	// A point that was only passed on the way down is no solution to return.
	if b.rank == nearOptimal && r == feasible && score < p.Sense*b.objective-clearGain*max(1, math.Abs(score)) {
		b.rank = unseen
	}
	if r > b.rank || r == b.rank && score < b.score {
		b.capture(p, at)
		if r != b.rank || score < b.score/2 {
			b.gained = iter
		}
		b.rank, b.score = r, score
	}
}
