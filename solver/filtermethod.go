package solver

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// filterMethod is the filter line-search method of [WB06]. Its barrier
// parameter is free, and comes from a predictor step, for as long as that makes
// progress, and monotone otherwise [NWW09].
type filterMethod struct {
	s *Solver
	barrierRule
	search
	restoration restoration
	proximal    float64 // 0, or dualProximal once it is needed
	shiftFloor  float64 // the least δw, raised after a failure at a feasible point
}

func (m *filterMethod) start(warm bool) error {
	s := m.s
	m.proximal, m.shiftFloor, m.restoration.active, m.restoration.entries = 0, 0, false, 0
	if !warm {
		if err := s.estimateMultipliers(largestFirstMultiplier); err != nil {
			return err
		}
	}
	m.startBarrier(warm)
	m.startSearch()
	if s.plan.restoreFirst && !s.quality.feasible(s.options.Optimal) {
		m.enterRestoration(0)
	}
	return nil
}

// step is one pass of Algorithm A of [WB06].
func (m *filterMethod) step() error {
	if m.restoration.active {
		return m.restore()
	}
	if m.jams() {
		m.enterRestoration(min(jamReduction, m.s.options.RestorationReduction))
		return m.restore()
	}
	for failures := 0; ; failures++ {
		m.updateBarrier()
		err := m.newtonStep()
		if !gaveUp(err) {
			return err
		}
		if m.watchdog.active {
			return m.abandonWatchdog()
		}
		switch {
		case m.free:
			m.fixBarrier()
		case !m.s.quality.feasible(m.s.options.Optimal):
			m.enterRestoration(m.s.options.RestorationReduction)
			return m.restore()
		case failures < feasibleRetries:
			// There is nothing to restore. Distrust the filter and the model.
			m.filter.reset()
			m.shiftFloor = max(1e-4, 100*m.s.kkt.DeltaW)
		default:
			return err
		}
	}
}

// jams reports whether the steps from infeasible points keep being cut to almost
// nothing. The linearized rows then lead out of the bounds, and each further
// step only inflates the multipliers.
func (m *filterMethod) jams() bool {
	s := m.s
	if m.jammed++; s.shown.PrimalStep >= jamStep || m.watchdog.active || s.cur.theta <= m.thetaMin {
		m.jammed = 0
	}
	return m.jammed > jamLimit && !s.quality.feasible(s.options.Optimal)
}

// feasibleRetries is how often a failed step from a feasible point is repeated
// with a larger shift of the Hessian.
const feasibleRetries = 6

// dualProximal·μ on the dual diagonal bounds the multipliers of a problem whose
// bounds and rows leave no interior, which would otherwise grow like μ/gap
// while the gaps collapse. It vanishes with μ, so no bound need be relaxed.
// It also blunts the rows of an ill-conditioned Jacobian, so it waits until a
// bound's multiplier is squeezed times the objective's gradient.
const (
	dualProximal = 1e-10
	squeezed     = 1e6
)

func (m *filterMethod) newtonStep() error {
	s := m.s
	if m.proximal == 0 && vec.NormInf(s.cur.z) > squeezed*max(1, vec.NormInf(s.grad)) {
		m.proximal = dualProximal
	}
	if err := s.loadMatrix(1, m.proximal*s.mu); err != nil {
		return err
	}
	// The proximal term leaves this much of θ alone, by design.
	s.quality.thetaNoise += m.proximal * s.mu * vec.Norm1(s.cur.y)
	if err := s.kkt.Factor(s.watch.ctx, s.mu, m.shiftFloor); err != nil {
		return err
	}
	if m.shiftFloor /= 10; m.shiftFloor < 1e-10 {
		m.shiftFloor = 0
	}
	if m.free {
		if err := m.predictorCorrector(); !errors.Is(err, errNoStep) {
			return err
		}
	}
	g := goal{objWeight: 1, mu: s.mu}
	if _, err := s.newton(s.step, g); err != nil {
		return err
	}
	return m.lineSearch(g, true)
}

// predictorCorrector chooses μ and tries the corrected step. That need not be a
// descent direction, so it is taken whole or not at all.
func (m *filterMethod) predictorCorrector() error {
	s := m.s
	for {
		p, err := s.predict()
		if err != nil {
			return err
		}
		m.setFreeBarrier(p)
		// The second-order term is that of the step which the predictor can take.
		g := s.correctedGoal(s.mu, p.primal*p.dual)
		refactored, err := s.correctedStep(g, s.correctorLimit())
		if err != nil {
			return err
		}
		if !refactored {
			return m.lineSearch(g, false)
		}
	}
}

// tiny reports whether d changes w by no more than rounding, [WB06] section 3.9.
func (s *Solver) tiny(d *direction) bool {
	for j, step := range d.w {
		if math.Abs(step) > 10*epsilon*(1+math.Abs(s.cur.w[j])) {
			return false
		}
	}
	return vec.NormInf(s.cur.h) < 1e-4
}
