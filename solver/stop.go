package solver

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/rule"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// stopTest is what the stopping test remembers.
type stopTest struct {
	acceptableRun                int     // acceptable iterates in a row
	acceptableError              float64 // at the start of that run
	lastObjective, lastViolation float64
	rounded                      int // iterates that were optimal but for rounding, and those that followed in noise
	centred                      int // steps from optimal iterates toward the centre
}

// roundedTries iterates at the level of rounding are seen, and the best of them is
// returned: their residuals scatter widely.
const roundedTries = 5

// fastFall is the factor by which the violation falls in a step of Newton's fast phase.
const fastFall = 100

// checkStop returns an ending if the iterate is the last of its attempt.
func (r *run) checkStop() error {
	switch {
	case r.converges():
		return converged
	case r.diverged() && (!r.attempt.seeksFeasibility || !r.found.landing):
		return ranAway
	case r.iter >= r.limit:
		return limited
	case r.stalls():
		return newton.ErrSlow
	}
	return r.p.Model.Meter.Context().Err()
}

// converges reports whether it is time to ask for a verdict.
func (r *run) converges() bool {
	o, t, at := r.opts, &r.attempt.stop, r.at
	if r.attempt.seeksFeasibility || !r.attempt.method.Ready() || r.doubted() {
		return false
	}
	change := math.Abs(at.Cur.F-t.lastObjective) / max(1, math.Abs(at.Cur.F))
	t.lastObjective = at.Cur.F
	if at.NearlyOptimal() && change <= o.AcceptableObjectiveChange {
		// A run that is still converging counts from its last big gain.
		if t.acceptableRun == 0 || at.Quality.Error < t.acceptableError/2 {
			t.acceptableRun, t.acceptableError = 0, at.Quality.Error
		}
		t.acceptableRun++
	} else {
		t.acceptableRun = 0
	}
	// A row of squares has a multiplier at its tip only on the central path, which is worth a few steps.
	if at.Quality.Askew && at.Optimal() && t.centred < 2*roundedTries && r.iter < r.limit {
		t.centred++
		return false
	}
	blurred := at.Quality.Rounded || t.rounded > 0 && r.p.Noise.Present && r.Settled()
	if blurred {
		t.rounded++
	}
	// With no objective the violation is all that counts, and in Newton's fast phase one more step removes it.
	fast := at.Quality.Violation < t.lastViolation/fastFall
	t.lastViolation = at.Quality.Violation
	if fast && at.Quality.Violation > o.Optimal.Error && r.iter < r.limit && vec.NormInf(r.p.Grad) == 0 && r.p.Rules.Has(rule.Polish) {
		return false
	}
	return (at.Optimal() || blurred && t.rounded >= roundedTries) && !r.breaksStrictRow() ||
		o.AcceptableIterations > 0 && t.acceptableRun >= o.AcceptableIterations
}

// breaksStrictRow reports whether the iterate violates an inequality row, by more
// than rounding, though the user has asked that none be.
func (r *run) breaksStrictRow() bool {
	return r.opts.RowRelaxation == 0 && slices.ContainsFunc(r.p.SlackRow, func(i int32) bool {
		c := r.at.Cur.C[i]
		return r.p.Rows.Violation(int(i), c) > num.Rounding*(math.Abs(c)+r.at.Lagrangian.RowSize[i]/r.p.RowScale[i])
	})
}

func (r *run) diverged() bool {
	x := r.at.Cur.W[:r.p.N]
	if r.p.ScaledVars {
		r.p.ToUser(r.p.X, x)
		x = r.p.X
	}
	return vec.NormInf(x) > r.opts.DivergenceLimit
}

// ranOff reports whether the iterate has diverged to a better objective.
func (r *run) ranOff() bool { return r.diverged() && r.p.Sense*r.at.Cur.F < r.found.firstObjective }

// patience is how many iterations an attempt may take without progress.
const patience = 100

// stalls reports whether the attempt has run out of patience. Progress is a better acceptable point, once
// there is one. Before, it is half the error or a clear gain at a feasible point, and for the
// last attempt any change of the objective, unless others have failed to find a feasible point too.
func (r *run) stalls() bool {
	p := &r.attempt.progress
	p.Update(r.at, r.iter, r.found.sawFeasible)
	last := p.Improved
	switch {
	case r.Settled() && r.opts.AcceptableIterations > 0:
		last = r.best.gained
	case r.p.M == 0 || !r.attempt.convex && !r.hasAlternative() && (r.found.sawFeasible || !r.opts.Recover):
		last = max(last, p.Moved)
	}
	return r.iter-last > patience
}
