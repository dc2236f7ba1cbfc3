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

// capture stores the iterate in dst, in the user's units.
func capture(dst *verdict.Answer, p *nlp.Program, at *newton.Iterates) {
	p.UserPoint(&dst.Point, at.Cur)
	dst.Objective, dst.Rows, dst.Quality = at.Cur.F, append(dst.Rows[:0], at.Cur.C...), at.Quality
}

// incumbent is the best point of a solve so far.
type incumbent struct {
	verdict.Answer
	rank   rank
	score  float64 // lower is better within a rank
	gained int     // the last iteration that raised the rank or halved the score
}

// clearGain is a relative gain in the objective that outweighs being near optimal.
const clearGain = 1e-4

// consider keeps the iterate if it is the best so far. One that is not ready counts by its violation alone.
func (b *incumbent) consider(p *nlp.Program, at *newton.Iterates, iter int, ready bool) {
	r, score := violating, at.Quality.Violation
	switch {
	case ready && (at.NearlyOptimal() || at.Optimal()):
		r, score = nearOptimal, at.Quality.Strict
	case ready && at.Feasible():
		r, score = feasible, p.Sense*at.Cur.F
	}
	// A point that was only passed on the way down is no solution to return.
	if b.rank == nearOptimal && r == feasible && score < p.Sense*b.Objective-clearGain*max(1, math.Abs(score)) {
		b.rank = unseen
	}
	if r > b.rank || r == b.rank && score < b.score {
		capture(&b.Answer, p, at)
		if r != b.rank || score < b.score/2 {
			b.gained = iter
		}
		b.rank, b.score = r, score
	}
}
