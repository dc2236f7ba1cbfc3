package solver

import (
	"errors"
	"slices"
)

const (
	// guardRestarts is how often a method that gave up is started again.
	guardRestarts = 10
	// guardReduction is the factor by which restoration shrinks the violation
	// before that.
	guardReduction = 0.1
	// unjamShare scales the push of a cold start to that of a restart.
	unjamShare = 0.1
	// crawlLimit steps in a row that are shorter than crawlStep count as giving up.
	crawlLimit = 15
	crawlStep  = 1e-3
	// insideLimit is how many steps restoration takes inside the rows of the
	// barrier method before it leaves them.
	insideLimit = 30
)

// guard gives a method what its paper leaves out: a way on from a point where
// it is stuck, and a verdict on an infeasible problem. Both come from the
// restoration phase of the default method.
type guard struct {
	s         *Solver
	method    method
	restarts  int
	crawled   int // short steps in a row
	restoring bool
	damping   float64 // the least δw; see Solver.damp
	restored  int     // steps of this restoration
}

func (g *guard) start(warm bool) error {
	s := g.s
	g.restoring, g.crawled = false, 0
	if s.plan.restoreFirst && s.escapes == 0 && !s.quality.feasible(s.options.Optimal) {
		return g.enterRestoration(0)
	}
	return g.method.start(warm)
}

func (g *guard) step() error {
	for !g.restoring {
		err := g.ownStep()
		switch {
		case errors.Is(err, errOutside):
			err = g.enterRestoration(0)
		case gaveUp(err) && g.mayRestart():
			err = g.restart()
		default:
			return err
		}
		if err != nil {
			return err
		}
	}
	return g.restore()
}

// restore takes a step of restoration, and hands back to the method at its end.
func (g *guard) restore() error {
	s := g.s
	err := s.filter.restore()
	g.restored++
	if s.interior && len(s.slackRow) > 0 && (gaveUp(err) || g.restored > insideLimit) {
		// Only outside can restoration tell whether the rows are in conflict.
		const warning = "The barrier method could not meet the equations from inside the inequality rows, and went outside."
		if s.interior = false; !slices.Contains(s.warnings, warning) {
			s.warnings = append(s.warnings, warning)
		}
		return g.enterRestoration(guardReduction)
	}
	if err != nil || s.filter.restoration.active && !s.barrier.phaseOneDone() {
		return err
	}
	return g.startAfresh()
}

func (g *guard) ownStep() error {
	if g.crawled >= crawlLimit && g.mayRestart() {
		return errSlow
	}
	err := g.method.step()
	if g.crawled++; g.s.record.primal >= crawlStep {
		g.crawled = 0
	}
	return err
}

func (g *guard) mayRestart() bool {
	return g.s.options.Recover && g.restarts < guardRestarts && g.s.best.rank < nearOptimal
}

func (g *guard) restart() error {
	s := g.s
	g.restarts++
	if err := s.unjam(); err != nil {
		return err
	}
	if s.quality.feasible(s.options.Acceptable) {
		s.note("Stalled; going on with new multipliers.")
		return g.startAfresh()
	}
	s.note("Stalled; looking for a point with less violation.")
	return g.enterRestoration(guardReduction)
}

// unjam moves the variables off their bounds, if the model is defined there.
func (s *Solver) unjam() error {
	push := s.options.Push
	s.trial.copyFrom(s.cur)
	s.bounds.pushInside(s.trial, 0, s.bounds.variable, Push{push.Absolute * unjamShare, push.Fraction * unjamShare})
	err := s.evaluate(s.trial)
	if err == nil {
		err = s.accept()
	}
	if isUndefined(err) {
		return nil
	}
	return err
}

// startAfresh starts the method from the present x with new multipliers.
func (g *guard) startAfresh() error {
	s := g.s
	g.restoring, g.crawled, s.mu = false, 0, s.options.MuInit
	s.kkt.ForgetShifts()
	s.fitSlacks(s.cur, s.options.SlackPush)
	clear(s.cur.y)
	for k, gap := range s.cur.gap {
		s.cur.z[k] = max(s.options.BoundMultiplierInit, min(s.mu/gap, largestFirstMultiplier)) / max(1, gap)
	}
	s.measure()
	return g.method.start(false)
}

func (g *guard) enterRestoration(reduction float64) error {
	s := g.s
	g.restoring, g.restored, s.mu = true, 0, s.options.MuInit
	s.fitSlacks(s.cur, s.options.SlackPush)
	s.measure()
	if err := s.filter.start(true); err != nil {
		return err
	}
	if !s.filter.restoration.active {
		s.filter.enterRestoration(reduction)
	}
	return nil
}
