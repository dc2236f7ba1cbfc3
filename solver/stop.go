package solver

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// stopTest is what the stopping test remembers.
type stopTest struct {
	acceptableRun   int     // acceptable iterates in a row
	acceptableError float64 // at the start of that run
	firstObjective  float64 // as minimized
	lastObjective   float64
	rounded         int // iterates that were optimal but for rounding
}

// roundedTries iterates at the level of rounding are seen, and the best of them is
// returned: their residuals scatter widely.
const roundedTries = 5

// checkStop applies the stopping tests to the iterate.
func (r *run) checkStop() (status Status, done bool) {
	o, t, at := r.opts, &r.stop, r.at
	change := math.Abs(at.Cur.F-t.lastObjective) / max(1, math.Abs(at.Cur.F))
	t.lastObjective = at.Cur.F
	if at.NearlyOptimal() && change <= o.AcceptableObjectiveChange {
		// A run that is still converging counts from its last big gain.
		if t.acceptableRun == 0 || at.Quality.Error < t.acceptableError/4 {
			t.acceptableRun, t.acceptableError = 0, at.Quality.Error
		}
		t.acceptableRun++
	} else {
		t.acceptableRun = 0
	}
	if at.Quality.Rounded {
		t.rounded++
	}
	switch {
	case (at.Optimal() || at.Quality.Rounded && t.rounded >= roundedTries) && !r.breaksStrictRow():
		return Optimal, true
	case o.AcceptableIterations > 0 && t.acceptableRun >= o.AcceptableIterations:
		return Acceptable, true
	case r.ranOff() && at.NearlyFeasible():
		return Unbounded, true
	case r.iter >= r.limit:
		return IterationLimit, true
	}
	return Failed, false
}

// breaksStrictRow reports whether the iterate violates an inequality row, by more
// than rounding, though the user has asked that none be.
func (r *run) breaksStrictRow() bool {
	return r.opts.RowRelaxation == 0 && slices.ContainsFunc(r.p.SlackRow, func(i int32) bool {
		c := r.at.Cur.C[i]
		return r.p.Rows.Violation(int(i), c) > num.Rounding*(math.Abs(c)+r.at.Lagrangian.RowSize[i]/r.p.RowScale[i])
	})
}

func (r *run) diverged() bool { return vec.NormInf(r.p.X) > r.opts.DivergenceLimit }

// ranOff reports whether the iterate has diverged to a better objective.
func (r *run) ranOff() bool { return r.diverged() && r.p.Sense*r.at.Cur.F < r.stop.firstObjective }

const errDiverging newton.Setback = "the iterates diverge"

// How many iterations may pass
const (
	// without halving the error, or a clear gain at a feasible point, while there
	// is another strategy to try;
	crawlPatience = 80
	// without either, or any change of the objective;
	stallPatience = 200
	// and without bettering an acceptable point.
	polishPatience = 50
)

// checkProgress returns an error if the strategy should be given up. A
// provisional iterate says nothing about that, however far it strays.
func (r *run) checkProgress() error {
	if err := r.p.Model.Meter.Context().Err(); err != nil || r.at.Move.Provisional {
		return err
	}
	p := &r.progress
	p.Update(r.at, r.iter, r.found.sawFeasible)
	switch idle := r.iter - p.Improved; {
	case min(idle, r.iter-p.Moved) > stallPatience:
		return newton.ErrSlow
	case r.diverged():
		return errDiverging
	case r.Settled() && r.iter-r.best.gained > polishPatience && r.opts.AcceptableIterations > 0,
		idle > crawlPatience && r.plan.convex,
		idle > crawlPatience && r.canRecover() && r.p.M > 0 && (r.p.Model.Pairs == nil || idle > stallPatience):
		return newton.ErrSlow
	}
	return nil
}
