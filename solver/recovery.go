package solver

import (
	"errors"
	"fmt"
	"slices"

	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// recovery counts what has been tried besides the first strategy.
type recovery struct {
	fallbacks int
	escapes   int // saddles left
}

// fallback is a strategy for when those before it have given up.
type fallback struct {
	strategy
	from source
	name string
}

// source is where a fallback starts.
type source int

const (
	theStart source = iota
	theBest
	nearby // the start, displaced: a local minimum of the violation may not catch it
)

const fallbackCount = 6

func fallbacks() [fallbackCount]fallback {
	return [...]fallback{
		{strategy{mu: MonotoneMu}, theBest, "the best point with a monotone barrier parameter"},
		{strategy{method: Shifted}, theStart, "the start with the shifted method"},
		{strategy{mu: MonotoneMu}, theStart, "the start with a monotone barrier parameter"},
		{strategy{mu: MonotoneMu, restoreFirst: true}, theStart, "the start with feasibility first"},
		{strategy{scaling: NoScaling}, theStart, "the start without scaling"},
		{strategy{}, nearby, "another start"},
	}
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
	next := fallbacks()[r.recovery.fallbacks]
	r.recovery.fallbacks++
	from := r.warm
	switch next.from {
	case theBest:
		from = &r.best.Point
	case nearby:
		const far = 11 // the displacement that moves each entry by about its own size
		from = &nlp.Point{X: slices.Clone(r.startingPoint(from))}
		nlp.Displace(from.X, far)
	case theStart:
	}
	if next.scaling == GradientScaling {
		next.scaling = r.opts.Scaling
	}
	r.Note(fmt.Sprintf("Stalled (%v); going on from %s.", reason, next.name))
	return r.relaunch(next.strategy, from)
}
