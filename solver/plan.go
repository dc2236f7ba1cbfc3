package solver

import (
	"errors"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/restore"
)

// ending is why an attempt stopped. A setback is one after which another may do better.
type ending uint8

const (
	converged ending = 1 << iota // the iterate seems to be a solution
	proved                       // there is proof that the problem has none
	limited                      // by the number of iterations
	stopped                      // by Options.OnIteration

	stalled     // no step makes enough progress
	trapped     // in a local minimum of the violation
	ranAway     // to where rounding hides whether the rows are met
	gotFeasible // which was all that the attempt was to do

	setbacks = stalled | trapped | ranAway | gotFeasible
)

func (e ending) Error() string {
	switch e {
	case ranAway:
		return "the iterates diverge"
	case gotFeasible:
		return "the rows are met"
	}
	return "the attempt has ended"
}

// endingOf returns the ending that err stands for, or 0 if it is a real error.
func endingOf(err error) ending {
	end, _ := err.(ending) //nolint:errorlint // none is ever wrapped
	switch {
	case errors.Is(err, restore.ErrStationary):
		return trapped
	case newton.GaveUp(err):
		return stalled
	}
	return end
}

// origin is where an attempt starts.
type origin int

const (
	givenStart     origin = iota // the warm start, if there is one
	statedStart                  // that of the problem
	lastIterate                  // that of the attempt before
	displacedStart               // the stated start, moved so that no symmetry is left
	edge                         // the last iterate if it ran off from a feasible point, and else the stated start
)

// recipe says how to make an attempt.
type recipe struct {
	after ending // the endings that call for it
	words string // for the log

	from     origin
	fallback Method // takes the place of the default method
	centred  bool   // it starts far inside the bounds, with a large μ
	// seeksFeasibility leaves the objective out, and ends at the first feasible point.
	seeksFeasibility bool
}

// The attempts, in the order of the plan.
const (
	first = iota
	feasibility
	cold
	restart
	elsewhere
	attempts
)

// plan lists all attempts. After a setback the solve makes the first that follows
// such an ending, and that it has not made yet. A restart may follow each of the others.
func plan() [attempts]recipe {
	return [...]recipe{
		first:       {from: givenStart},
		feasibility: {after: ranAway | trapped, from: edge, seeksFeasibility: true, words: "looking for a feasible point"},
		cold:        {after: stalled | ranAway, from: statedStart, words: "starting again without the warm start"},
		restart:     {after: stalled | gotFeasible, from: lastIterate, words: "starting again from here, with new scale factors and multipliers"},
		elsewhere:   {after: setbacks, from: displacedStart, fallback: Shifted, centred: true, words: "starting again from well inside the bounds"},
	}
}

// next returns the attempt that is to follow an ending, and whether there is one.
func (r *run) next(end ending) (recipe, bool) {
	k := r.following(end)
	if k == first {
		return recipe{}, false
	}
	r.made[restart] = false
	r.made[k] = true
	return plan()[k], true
}

// hasAlternative reports whether another attempt would follow a stall.
func (r *run) hasAlternative() bool { return r.following(stalled) != first }

func (r *run) following(end ending) int {
	for k, recipe := range plan() {
		if recipe.after&end != 0 && !r.made[k] && r.allows(k, end) {
			return k
		}
	}
	return first
}

// allows reports whether attempt k may be made, and can still change the answer.
func (r *run) allows(k int, end ending) bool {
	switch {
	case r.Settled() || r.attempt.method == nil && r.iter == 0:
		return false
	case k == feasibility && end == ranAway, end == gotFeasible && k == restart: // a verdict hangs on them
		return r.p.M > 0
	case !r.opts.Recover, end == ranAway && r.p.M == 0:
		return false
	case k == cold || r.warm != nil && k != feasibility:
		return k == cold && r.warm != nil
	case k == restart && r.attempt.method == nil:
		return false
	}
	return r.p.Rules.Has([...]rule.Rule{feasibility: rule.FeasibilityFirst, restart: rule.Restart, elsewhere: rule.Elsewhere}[k])
}
