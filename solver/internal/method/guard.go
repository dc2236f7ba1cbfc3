package method

import (
	"errors"

	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/restore"
)

const (
	// guardReduction is the factor by which restoration shrinks the violation.
	guardReduction = 0.1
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

// guard gives a method what its paper leaves out: a way on from an infeasible point where
// it is stuck, and a verdict on an infeasible problem. Both come from restoration.
type guard struct {
	base
	method  Method
	started bool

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
	g.started, g.restoring = true, false
	if first && g.opts.RestoreFirst && !g.at.Feasible() {
		g.enterRestoration(0)
		return nil
	}
	return g.method.Start(mu, warm)
}

func (g *guard) Step() error {
	for !g.restoring {
		switch err := g.method.Step(); {
		case errors.Is(err, errOutside):
			g.enterRestoration(0)
		case newton.GaveUp(err) && g.opts.Recover && !g.at.MeetsRows() && !g.loop.Settled():
			g.enterRestoration(guardReduction)
		default:
			return err
		}
	}
	return g.restore()
}

// startAfresh starts the method from the present x with new multipliers.
func (g *guard) startAfresh() error {
	it, mu := g.at.Cur, g.opts.MuInit
	g.restoring = false
	g.sys.KKT.ForgetShifts()
	g.fitSlacks(g.opts.SlackPush)
	clear(it.Y)
	g.p.Bounds.StartMultipliers(it, g.opts.BoundMultiplierInit)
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
	if g.at.Confined && len(g.p.SlackRow) > 0 && (newton.GaveUp(err) || g.restored > insideLimit) {
		// Only outside can restoration tell whether the rows are in conflict.
		g.at.Confined = false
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
