package solver

import (
	"errors"
	"fmt"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/restore"
)

// recovery counts what has been tried besides the first strategy.
type recovery struct {
	fallbacks int
	escapes   int  // saddles left
	astray    bool // a strategy ran off or into a valley of the violation, and the best point leads there
}

func (r *run) canRecover() bool {
	return r.opts.Recover && r.opts.Method == Filter && r.recovery.fallbacks < fallbackCount && r.p.M+r.p.Bounds.Len() > 0
}

// changeStrategy starts the next strategy after one gave up for the given
// reason. It returns the reason if there is none worth trying.
func (r *run) changeStrategy(reason error) error {
	if r.Settled() || errors.Is(reason, errDiverging) && r.p.M == 0 {
		return reason
	}
	if r.plan.convex && r.opts.Recover {
		r.Note(fmt.Sprintf("The predictor-corrector method gave up (%v); starting again with a line search.", reason))
		return r.relaunch(strategy{scaling: r.opts.Scaling}, r.warm)
	}
	if !r.canRecover() {
		return reason
	}
	r.recovery.fallbacks++
	r.recovery.astray = r.recovery.astray || errors.Is(reason, errDiverging) || errors.Is(reason, restore.ErrStationary) && !r.found.sawFeasible
	plan, from, words := r.fallback()
	r.Note(fmt.Sprintf("Stalled (%v); going on from %s.", reason, words))
	return r.relaunch(plan, from)
}

// fallbackCount is how many strategies may follow the first.
const fallbackCount = 4

// fallback returns the next strategy, its start, and the words for both. Each
// answers another cause, and differs from all before it.
func (r *run) fallback() (plan strategy, from *nlp.Point, words string) {
	from, words = &r.best.Point, "the best point"
	if r.recovery.astray {
		from, words = r.warm, "the start"
	}
	switch r.recovery.fallbacks {
	case 1: // a μ that fell too soon, or scale factors that suited only the start
		return strategy{mu: MonotoneMu, scaling: r.opts.Scaling}, from, words + " with a monotone barrier parameter"
	case 2: // rows that are degenerate, or that lead out of the bounds
		return strategy{method: Shifted, centred: true, scaling: r.opts.Scaling}, from, "inside the bounds with the shifted method"
	case 3: // a start that is symmetric, or in a valley of the violation
		const upward = 9 // the displacement that raises each entry by about half its size
		from = &nlp.Point{X: slices.Clone(r.startingPoint(r.warm))}
		nlp.Displace(from.X, upward)
		return strategy{mu: r.opts.MuStrategy, scaling: r.opts.Scaling}, from, "another start"
	}
	// Newton's steps or the scaling lead into such a valley.
	plan = strategy{mu: r.opts.MuStrategy, scaling: r.opts.Scaling, restoreFirst: true}
	if plan.scaling == GradientScaling {
		plan.scaling = NoScaling
	}
	return plan, r.warm, "the start with feasibility first, in the model's own units"
}
