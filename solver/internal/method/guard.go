package method

import (
	"errors"

	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/restore"
)

const (
	// guardRestarts is how often a method that gave up is started again.
	guardRestarts = 10
	// guardReduction is the factor by which restoration shrinks the violation
	// before that.
	guardReduction = 0.1
	// restartPush scales the push of a cold start to that of a restart.
	restartPush = 0.1
	// shortStepLimit steps in a row that are shorter than shortestStep count as giving up.
	shortStepLimit = 15
	shortestStep   = 1e-3
	// insideLimit is how many steps restoration takes inside the rows of the
	// barrier method before it leaves them.
	insideLimit = 30
)

// confined is a method that stays strictly inside the inequality rows. Its Step
// returns errOutside to ask for such a point.
type confined interface {
	// nearlyInside reports whether restoration has done enough to that end.
	nearlyInside() bool
}

var errOutside = errors.New("the iterate is not strictly feasible")

// guard gives a method what its paper leaves out: a way on from a point where
// it is stuck, and a verdict on an infeasible problem. Both come from restoration.
type guard struct {
	base
	method     Method
	started    bool
	restarts   int
	shortSteps int // short steps in a row

	restoration restore.Phase
	filter      newton.Filter // holds the point at which restoration began
	restoring   bool
	restored    int // steps of this restoration
}

func guarded(s Setting, m Method) Method { return &guard{base: s.base(), method: m} }

func (g *guard) Mu() float64 {
	if g.restoring {
		return g.restoration.Mu()
	}
	return g.method.Mu()
}

func (g *guard) Start(mu float64, warm bool) error {
	first := !g.started
	g.started, g.restoring, g.shortSteps = true, false, 0
	if first && g.opts.RestoreFirst && !g.at.Feasible() {
		g.enterRestoration(0)
		return nil
	}
	return g.method.Start(mu, warm)
}

func (g *guard) Step() error {
	for !g.restoring {
		switch err := g.ownStep(); {
		case errors.Is(err, errOutside):
			g.enterRestoration(0)
		case newton.GaveUp(err) && g.mayRestart():
			if err := g.restart(); err != nil {
				return err
			}
		default:
			return err
		}
	}
	return g.restore()
}

func (g *guard) ownStep() error {
	if g.shortSteps >= shortStepLimit && g.mayRestart() {
		return newton.ErrSlow
	}
	err := g.method.Step()
	if g.shortSteps++; g.at.Move.Primal >= shortestStep {
		g.shortSteps = 0
	}
	return err
}

func (g *guard) mayRestart() bool {
	return g.opts.Recover && g.restarts < guardRestarts && !g.loop.Settled()
}

// restart moves the variables off their bounds, if the model is defined there,
// and goes on with new multipliers or with restoration.
func (g *guard) restart() error {
	g.restarts++
	b := &g.p.Bounds
	g.at.Trial.CopyFrom(g.at.Cur)
	b.PushInside(g.at.Trial, 0, b.Variable, g.opts.Push.Times(restartPush))
	if err := g.at.Jump(); err != nil && !nlp.IsUndefined(err) {
		return err
	}
	if g.at.NearlyFeasible() {
		g.loop.Note("Stalled; going on with new multipliers.")
		return g.startAfresh()
	}
	g.loop.Note("Stalled; looking for a point with less violation.")
	g.enterRestoration(guardReduction)
	return nil
}

// startAfresh starts the method from the present x with new multipliers.
func (g *guard) startAfresh() error {
	const largestMultiplier = 1e3 // as for the first y
	it, mu := g.at.Cur, g.opts.MuInit
	g.restoring, g.shortSteps = false, 0
	g.sys.KKT.ForgetShifts()
	g.fitSlacks(g.opts.SlackPush)
	clear(it.Y)
	for k, gap := range it.Gap {
		it.Z[k] = max(g.opts.BoundMultiplierInit, min(mu/gap, largestMultiplier)) / max(1, gap)
	}
	g.at.Measure()
	return g.method.Start(mu, false)
}

func (g *guard) enterRestoration(reduction float64) {
	g.restoring, g.restored = true, 0
	g.fitSlacks(g.opts.SlackPush)
	g.at.Measure()
	mu := g.at.LeastMu()
	if g.p.Bounds.Len() > 0 {
		mu = max(mu, g.opts.MuInit)
	}
	g.filter.Reset()
	g.restoration = restore.Begin(g.p, g.at, g.sys, &g.filter, mu, reduction)
}

// restore takes a step of restoration, and hands back to the method at its end.
func (g *guard) restore() error {
	done, err := g.restoration.Step()
	g.restored++
	if g.p.Interior && len(g.p.SlackRow) > 0 && (newton.GaveUp(err) || g.restored > insideLimit) {
		// Only outside can restoration tell whether the rows are in conflict.
		g.p.Interior = false
		g.loop.Warn("The barrier method could not meet the equations from inside the inequality rows, and went outside.")
		g.enterRestoration(guardReduction)
		return nil
	}
	if m, ok := g.method.(confined); ok && !done {
		done = m.nearlyInside()
	}
	if err != nil || !done {
		return err
	}
	return g.startAfresh()
}
