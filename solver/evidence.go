package solver

import (
	"slices"

	"github.com/innerpath/innerpath/solver/internal/certificate"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// findings are what the attempts have learnt of whether the problem has a solution.
type findings struct {
	convex         bool    // the problem is a convex quadratic program
	firstObjective float64 // as minimized
	horizon        certificate.Horizon

	feasible    []float64 // the first feasible x, or nil
	sawFeasible bool      // whether one was at least nearly feasible

	// What a search for a feasible point is to complete: a ray, or a curve
	// along which the objective falls without end.
	ray     []float64
	landing bool

	proof *certificate.Proof // of the answer's conflict
	// answer is the proof of infeasibility or unboundedness, or else the local minimum with the least violation.
	answer *verdict.Answer
}

func (f *findings) begin(p *nlp.Program, at *newton.Iterates) {
	*f = findings{convex: f.convex, firstObjective: p.Sense * at.Cur.F, horizon: f.horizon}
	f.horizon.Draw(p, at)
}

// doubted reports whether the iterate seems feasible, but is too far out to tell.
func (r *run) doubted() bool {
	return r.at.NearlyFeasible() && !r.found.sawFeasible && !r.found.horizon.Contains(r.p, r.at)
}

// observe takes note of the iterate.
func (r *run) observe() {
	if r.doubted() {
		return
	}
	f := &r.found
	f.sawFeasible = f.sawFeasible || r.at.NearlyFeasible()
	if f.feasible == nil && r.at.Feasible() {
		f.feasible = f.horizon.Keep(r.p, r.at)
	}
	r.best.consider(r.p, r.at, r.iter, r.attempt.method.Ready())
}

// examine looks for evidence at the iterate, and returns an ending if it finds
// some. It comes before the stopping test, which a runaway iterate can pass.
func (r *run) examine() error {
	a := &r.attempt
	if a.seeksFeasibility && r.at.Feasible() && !r.doubted() {
		return r.arrive()
	}
	if end := r.seekConflict(false); end != nil || a.seeksFeasibility {
		return end
	}
	if r.memory.search.Falling() || r.doubted() || r.diverged() {
		if end := r.seekRay(); end != nil {
			return end
		}
	}
	// While the violation falls fast, the next iterates will settle a doubt for less.
	closing := r.at.Cur.Theta < a.theta/2
	a.theta = r.at.Cur.Theta
	if r.doubted() && !closing {
		return r.examineEnding(ranAway)
	}
	return nil
}

// examineEnding is the last look at the iterate of an attempt. It returns the ending,
// unless it finds a better one.
func (r *run) examineEnding(end error) error {
	f, kind := &r.found, endingOf(end)
	if kind&setbacks == 0 || r.Settled() {
		return end
	}
	if better := r.seekConflict(true); better != nil {
		return better
	}
	if kind == trapped && !f.sawFeasible && (f.answer == nil || r.at.Quality.Violation < f.answer.Quality.Violation) {
		proof, err := r.memory.search.LocalConflict()
		if err != nil {
			return err
		}
		if proof != nil {
			r.keepConflict(proof)
		}
	}
	if r.attempt.seeksFeasibility {
		return end
	}
	if better := r.seekRay(); better != nil {
		return better
	}
	if kind == ranAway && r.fallsWithoutEnd() && r.at.NearlyFeasible() {
		return r.keepUnbounded(nil)
	}
	return end
}

// arrive follows a search for a feasible point that has found one.
func (r *run) arrive() error {
	f := &r.found
	if f.ray != nil {
		ok, err := r.memory.search.Confirm(f.feasible, f.ray, f.convex)
		if ok {
			return r.keepUnbounded(f.ray)
		}
		if err != nil {
			return err
		}
	}
	if f.landing && r.ranOff() {
		return r.keepUnbounded(nil)
	}
	return gotFeasible
}

// fallsWithoutEnd reports whether the iterates have gone from a feasible point to beyond
// the limit on x, with an objective that is still falling. A convex quadratic program without cones
// can do so only along a ray, and otherwise shows the rounding of its terms.
func (r *run) fallsWithoutEnd() bool {
	needsRay := r.found.convex && r.p.Cones.Len() == 0
	r.found.landing = !needsRay && r.found.feasible != nil && r.ranOff() && !r.memory.search.Flattened()
	return r.found.landing
}

// seekConflict returns an ending if the multipliers lead to a proof of infeasibility.
func (r *run) seekConflict(insist bool) error {
	if r.found.feasible != nil || r.Settled() {
		return nil
	}
	proof, err := r.memory.search.Conflict(insist)
	if proof == nil {
		return err
	}
	proof = r.memory.search.Sharpen(proof)
	if !slices.Equal(proof.X, r.iterateX()) {
		if err := r.at.MoveTo(proof.X); err != nil {
			return ignoreUndefined(err)
		}
	}
	r.keepConflict(proof)
	return proved
}

func ignoreUndefined(err error) error {
	if nlp.IsUndefined(err) {
		return nil
	}
	return err
}

func (r *run) keepConflict(proof *certificate.Proof) {
	f := &r.found
	f.proof, f.answer = proof, &verdict.Answer{Conflict: &proof.Conflict}
	capture(f.answer, r.p, r.at)
}

// seekRay returns an ending if the steps lead to a ray: a proof, if a feasible point is known.
func (r *run) seekRay() error {
	f := &r.found
	if f.feasible == nil && r.made[feasibility] {
		return nil
	}
	ray, err := r.memory.search.Ray(f.feasible, f.convex)
	switch {
	case ray == nil:
		return err
	case f.feasible == nil:
		f.ray = ray
		return ranAway
	}
	return r.keepUnbounded(ray)
}

// keepUnbounded makes a ray from the feasible point the answer or, without one, the iterate.
func (r *run) keepUnbounded(ray []float64) error {
	if ray != nil {
		if err := r.at.MoveTo(r.found.feasible); err != nil {
			return err
		}
	}
	r.found.answer = &verdict.Answer{Ray: ray, Diverged: ray == nil}
	capture(r.found.answer, r.p, r.at)
	return proved
}

// locallyInfeasible reports whether a local minimum of the violation was reached,
// and no point seen came near to being feasible, or even much nearer than it.
func (r *run) locallyInfeasible() bool {
	const muchNearer = 100
	f := &r.found
	return f.answer != nil && !f.sawFeasible && r.best.Quality.Violation > f.answer.Quality.Violation/muchNearer
}
