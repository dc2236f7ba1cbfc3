package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// strategy is a way to run a solve.
type strategy struct {
	method       Method
	convex       bool // use convexMethod if the problem is convex
	mu           MuStrategy
	scaling      Scaling
	restoreFirst bool
	cold         bool // take only x from the given point
	nearSolution bool // start with a small μ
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

// progress is what the loop knows about how the solve is going.
type progress struct {
	best     snapshot
	conflict snapshot // the stationary point of the violation with the least of it
	passed   passedPoint

	plan           strategy
	attempt        attempt
	iterationLimit int
	fallbacks      int // how many have been tried
	escapes        int // saddles left

	sawFeasible     bool
	acceptableRun   int
	acceptableError float64 // at the start of that run
	firstObjective  float64 // as minimized
	lastObjective   float64

	startFault fault
	failure    error
	warnings   []string
}

// attempt is the progress of one strategy.
type attempt struct {
	began            int     // its first iteration
	improved         int     // the last iteration that halved the error or clearly lowered the objective
	error, objective float64 // the marks to beat
	moved            int     // the last iteration that took the objective visibly off its level
	level            float64
}

func (s *Solver) beginAttempt() {
	s.attempt = attempt{began: s.iter, improved: s.iter, error: math.Inf(1), objective: math.Inf(1)}
}

func (p *progress) resetProgress(iterationLimit int) {
	*p = progress{best: p.best, conflict: p.conflict, passed: passedPoint{x: p.passed.x[:0]}, iterationLimit: iterationLimit}
	p.best.rank, p.conflict.rank = unseen, unseen
}

// stallPatience is how many iterations may pass without halving the error, or
// a clear gain at a feasible point. With no other strategy left to try, any
// change of the objective counts as progress.
const stallPatience = 200

// polishPatience is how many iterations may pass without bettering an acceptable point.
const polishPatience = 50

// checkProgress returns an error if the strategy should be given up. A
// provisional iterate says nothing about that, however far it strays.
func (s *Solver) checkProgress(provisional bool) error {
	if err := s.watch.ctx.Err(); err != nil || provisional {
		return err
	}
	a := &s.attempt
	if e := s.meanError(0); e < a.error/2 {
		a.error, a.improved = e, s.iter
	}
	const nearlyFeasible, gain = 1e-4, 1e-3
	f := s.cur.objective
	if s.quality.infeasibility <= nearlyFeasible && f < a.objective-gain*math.Abs(f) {
		a.objective, a.improved = f, s.iter
	}
	if math.Abs(f-a.level) > blur(f) {
		a.level, a.moved = f, s.iter
	}
	switch {
	case s.iter-max(a.improved, a.moved) > stallPatience:
		return errSlow
	case s.diverged():
		return errDiverging
	case s.best.rank == nearOptimal && s.iter-s.best.gained > polishPatience && s.options.AcceptableIterations > 0:
		return errSlow
	case s.iter-a.improved > stallPatience && s.canRecover() && s.m > 0:
		return errSlow
	}
	return nil
}

func (s *Solver) canRecover() bool {
	return s.options.Recover && s.options.Method == Filter && s.fallbacks < fallbackCount && s.m+len(s.bounds.index) > 0
}

// changeStrategy starts the next strategy after one gave up for the given
// reason. It returns the reason if there is none worth trying.
func (s *Solver) changeStrategy(reason error) error {
	// The violation of linear rows is convex, so its minimum is global.
	settled := s.best.rank >= nearOptimal || s.structure.Quadratic && s.provedInfeasible()
	if settled || errors.Is(reason, errDiverging) && s.m == 0 {
		return reason
	}
	if s.plan.convex {
		s.note(fmt.Sprintf("The predictor-corrector method gave up (%v); starting again with a line search.", reason))
		return s.relaunch(strategy{scaling: s.options.Scaling}, s.warm)
	}
	if !s.canRecover() {
		return reason
	}
	next := fallbacks()[s.fallbacks]
	s.fallbacks++
	from := s.warm
	switch next.from {
	case theBest:
		from = &s.best.Point
	case nearby:
		const far = 11 // the displacement that moves each entry by about its own size
		from = &Point{X: slices.Clone(s.startingPoint(from))}
		displace(from.X, far)
	case theStart:
	}
	if next.scaling == GradientScaling {
		next.scaling = s.options.Scaling
	}
	s.note(fmt.Sprintf("Stalled (%v); going on from %s.", reason, next.name))
	return s.relaunch(next.strategy, from)
}

func (s *Solver) relaunch(plan strategy, from *Point) error {
	s.record, s.acceptableRun, plan.cold = record{}, 0, true
	err := s.kkt.Reset()
	if err == nil {
		err = s.launch(plan, from)
	}
	return err
}

// noteConflict records that the iterate is a local minimum of the violation.
func (s *Solver) noteConflict() {
	c := &s.conflict
	if c.rank == unseen || s.quality.Violation < c.score {
		s.capture(c)
		c.rank, c.score = violating, s.quality.Violation
	}
}

// provedInfeasible is the one gate for the verdict "infeasible": a local minimum
// of the violation was reached, and no point seen came near to being feasible
// or even much nearer than it.
func (s *Solver) provedInfeasible() bool {
	return s.conflict.rank != unseen && !s.sawFeasible && s.best.quality.Violation > s.conflict.score/100
}
