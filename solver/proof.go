package solver

import (
	"errors"

	"github.com/innerpath/innerpath/solver/internal/evidence"
	"github.com/innerpath/innerpath/solver/internal/restore"
)

// findings are what a solve has learnt of whether it has a solution.
type findings struct {
	search      evidence.Search
	feasible    []float64 // the first feasible x that was believed, or empty
	sawFeasible bool      // whether one was at least nearly feasible
	detoured    bool
	theta       float64   // at the iterate before
	conflict    *conflict // the proof, or else the local minimum with the least violation
	ray         []float64 // from the feasible point
}

// conflict is evidence of infeasibility, and the point at which it holds.
type conflict struct {
	snapshot
	*evidence.Proof
}

// ending is an error that ends a solve with a status.
type ending Status

func (e ending) Error() string { return Status(e).String() }

// observe takes note of the iterate.
func (r *run) observe() {
	f := &r.found
	if f.search.Start == nil {
		f.search.Begin(r.p, r.at, r.sys, r.opts.evidence())
		f.feasible = make([]float64, 0, r.p.N)
	}
	believed := !r.at.NearlyFeasible() || f.search.Believes()
	if believed && r.at.NearlyFeasible() && r.at.Paired() {
		f.sawFeasible = true
		if len(f.feasible) == 0 && r.at.Feasible() {
			f.feasible = f.feasible[:r.p.N]
			r.p.ToUser(f.feasible, r.at.Cur.W)
			f.search.BelieveAll()
		}
	}
	if believed {
		r.best.consider(r.p, r.at, r.iter)
	}
}

// closingRate is the factor by which the violation falls on the way to a solution.
const closingRate = 4

// examine looks for evidence at the iterate, and returns an ending if it finds
// some. It comes before the stopping test, which a runaway iterate can pass.
func (r *run) examine() error {
	f := &r.found
	doubted := r.at.NearlyFeasible() && !f.search.Believes()
	if err := r.seekConflict(false); err != nil {
		return err
	}
	if f.search.Falling() || doubted && !f.detoured || r.diverged() {
		if err := r.seekRay(); err != nil {
			return err
		}
	}
	// While the violation falls fast, the next iterates will settle the doubt for less.
	closing := r.at.Cur.Theta < f.theta/closingRate
	if f.theta = r.at.Cur.Theta; doubted && !f.sawFeasible {
		if closing {
			return nil
		}
		return r.detour()
	}
	if doubted {
		f.search.BelieveAll()
		r.observe()
	}
	return nil
}

// examineSetback is the last look at an iterate from which a strategy found no
// way on. It returns the reason, unless it finds a better one.
func (r *run) examineSetback(reason error) error {
	f := &r.found
	if r.Settled() {
		return reason
	}
	err := r.examineConflict(reason)
	if err == nil {
		err = r.seekRay()
	}
	switch {
	case err != nil || !errors.Is(reason, errDiverging):
	case !f.sawFeasible:
		err = r.detour()
	case r.ranOff() && r.stands(Unbounded):
		err = r.land()
	}
	if err != nil {
		return err
	}
	return reason
}

func (r *run) seekConflict(insist bool) error {
	if len(r.found.feasible) > 0 || r.Settled() {
		return nil
	}
	proof, err := r.found.search.Conflict(insist)
	if proof == nil {
		return err
	}
	r.keepConflict(proof)
	if proof = r.found.search.Sharpen(proof); proof != nil {
		r.keepConflict(proof)
	}
	return ending(Infeasible)
}

// examineConflict insists on a proof after a setback. Without one, it records the
// iterate if that is the best local minimum of the violation.
func (r *run) examineConflict(reason error) error {
	f := &r.found
	if err := r.seekConflict(true); err != nil || f.sawFeasible || !errors.Is(reason, restore.ErrStationary) {
		return err
	}
	if f.conflict != nil && f.conflict.quality.Violation <= r.at.Quality.Violation {
		return nil
	}
	proof, err := f.search.LocalConflict()
	if proof != nil {
		r.keepConflict(proof)
	}
	return err
}

func (r *run) keepConflict(proof *evidence.Proof) {
	r.found.conflict = &conflict{Proof: proof}
	r.found.conflict.capture(r.p, r.at)
}

// locallyInfeasible reports whether a local minimum of the violation was reached,
// and no point seen came near to being feasible, or even much nearer than it.
func (r *run) locallyInfeasible() bool {
	f := &r.found
	return f.conflict != nil && !f.sawFeasible && r.best.quality.Violation > f.conflict.quality.Violation/100
}

// seekRay looks for a ray, and then for a feasible point from which it starts.
func (r *run) seekRay() error {
	f := &r.found
	from := f.search.Start
	if len(f.feasible) > 0 {
		from = f.feasible
	} else if f.detoured {
		return nil
	}
	ray, err := f.search.Ray(from, r.plan.convex)
	if ray == nil {
		return err
	}
	if len(f.feasible) == 0 {
		if err := r.detour(); err != nil || len(f.feasible) == 0 {
			return err
		}
		if ok, err := f.search.Confirm(f.feasible, ray, r.plan.convex); !ok {
			return err
		}
	}
	if err := f.search.MoveTo(f.feasible); err != nil {
		return err
	}
	r.best.capture(r.p, r.at)
	f.ray = ray
	return ending(Unbounded)
}

// stands reports whether a status from the stopping test is more than an effect
// of runaway iterates.
func (r *run) stands(status Status) bool {
	if status == Unbounded {
		return len(r.found.feasible) > 0 && !r.found.search.Flattened()
	}
	return !status.Solved() || r.found.search.Believes()
}
