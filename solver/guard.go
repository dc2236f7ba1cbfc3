package solver

import "errors"

const (
	// guardRestarts is how often a method that gave up is started again.
	guardRestarts = 10
	// guardReduction is the factor by which restoration shrinks the violation
	// before that.
	guardReduction = 0.1
	// crawlLimit steps in a row that are shorter than crawlStep count as giving up.
	crawlLimit = 15
	crawlStep  = 1e-3
)

// guard gives a method what its paper leaves out: a way on from a point where
// it is stuck, and a verdict on an infeasible problem. Both come from the
// restoration phase of the default method.
type guard struct {
	s         *Solver
	method    method
	restarts  int
	crawled   int
	restoring bool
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
	s := g.s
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
	if err := s.filter.restore(); err != nil {
		return err
	}
	if s.filter.restoration.active && !s.barrier.phaseOneDone() {
		return nil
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
	if s.quality.feasible(s.options.Acceptable) {
		s.note("Stalled; going on with new multipliers.")
		return g.startAfresh()
	}
	s.note("Stalled; looking for a point with less violation.")
	return g.enterRestoration(guardReduction)
}

// startAfresh starts the method from the present x with new multipliers.
func (g *guard) startAfresh() error {
	s := g.s
	g.restoring, g.crawled, s.mu = false, 0, s.options.MuInit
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
	g.restoring, s.mu = true, s.options.MuInit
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
