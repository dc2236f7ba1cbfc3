package newton

import (
	"math"

	"github.com/innerpath/innerpath/solver/internal/num"
)

// Progress is how one attempt has fared, by iteration numbers.
type Progress struct {
	Began                   int     // its first iteration
	Improved                int     // the last iteration that halved the error, or in restoration the violation, or clearly lowered the objective
	error, objective, theta float64 // the marks to beat
	Moved                   int     // the last iteration that took the objective visibly off its level
	level                   float64
}

// NewProgress returns that of an attempt which begins at iteration iter.
func NewProgress(iter int) Progress {
	return Progress{Began: iter, Improved: iter, error: math.Inf(1), objective: math.Inf(1), theta: math.Inf(1)}
}

// Update takes note of the iterate.
func (p *Progress) Update(at *Iterates, iter int, sawFeasible bool) {
	if e := at.MeanError(0); e < p.error/2 {
		p.error, p.Improved = e, iter
	}
	if at.Move.Restoring && at.Cur.Theta < p.theta/2 {
		p.theta, p.Improved = at.Cur.Theta, iter
	}
	const nearlyFeasible, gain = 1e-2, 1e-3
	f := at.Cur.Objective
	// Where rounding hides the rows, they are believed only if they once were met.
	believed := sawFeasible || at.ThetaNoise <= nearlyFeasible
	if believed && at.Quality.Infeasibility <= nearlyFeasible && f < p.objective-gain*math.Abs(f) {
		p.objective, p.Improved = f, iter
	}
	if math.Abs(f-p.level) > num.CancellationNoise(f) {
		p.level, p.Moved = f, iter
	}
}
