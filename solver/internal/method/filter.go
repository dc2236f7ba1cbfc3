package method

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/restore"
)

// FilterOptions steer the filter method.
type FilterOptions struct {
	Adaptive             bool    // whether μ may be free
	MaxGradient          float64 // to which scaling brought the objective's gradient
	RestorationReduction float64
}

// filterMethod is the filter line-search method of [WB06]. Its barrier
// parameter is free, and comes from a predictor step, for as long as that makes
// progress, and monotone otherwise [NWW09].
type filterMethod struct {
	base
	FilterOptions
	barrierRule
	search
	steps int // calls of Step

	restoration  restore.Phase
	restoring    bool
	restorations int

	proximal   float64 // 0, or dualProximal once it is needed
	damping    float64 // see adaptDamping
	shiftFloor float64 // the least δw, raised after a failure at a feasible point
}

// NewFilter returns the filter line-search method.
func NewFilter(s Setting, o FilterOptions) Method {
	return &filterMethod{base: s.base(), FilterOptions: o}
}

func (m *filterMethod) Start(mu float64, warm bool) error {
	m.mu, m.proximal, m.damping, m.shiftFloor, m.restoring, m.restorations = mu, 0, 0, 0, false, 0
	if !warm {
		if err := m.sys.EstimateMultipliers(); err != nil {
			return err
		}
	}
	m.startBarrier(warm)
	m.startSearch()
	if m.opts.RestoreFirst && !m.at.Feasible() {
		m.enterRestoration(0)
	}
	return nil
}

func (m *filterMethod) Mu() float64 {
	if m.restoring {
		return m.restoration.Mu()
	}
	return m.mu
}

// feasibleRetries is how often a failed step from a feasible point is repeated
// with a larger shift of the Hessian.
const feasibleRetries = 6

// Step is one pass of Algorithm A of [WB06].
func (m *filterMethod) Step() error {
	m.steps++
	if !m.restoring && m.jams() {
		m.enterRestoration(min(jamReduction, m.RestorationReduction))
	}
	for failures := 0; !m.restoring; failures++ {
		m.updateBarrier()
		switch err := m.newtonStep(); {
		case !newton.GaveUp(err):
			return err
		case m.watchdog.active:
			return m.abandonWatchdog()
		case m.free:
			m.fixBarrier()
		case !m.at.Feasible():
			m.enterRestoration(m.RestorationReduction)
		case failures < feasibleRetries:
			// There is nothing to restore. Distrust the filter and the model.
			m.filter.Reset()
			m.shiftFloor = max(1e-4, 100*m.sys.Shift())
		default:
			return err
		}
	}
	return m.restore()
}

// A step shorter than jamStep is jammed. jamLimit of them in a row call for
// restoration, which must shrink the violation by jamReduction, or they would jam
// again at once.
const (
	jamLimit     = 10
	jamStep      = 0.05
	jamReduction = 0.5
)

// jams reports whether the steps from infeasible points keep being cut to almost
// nothing. The linearized rows then lead out of the bounds, and each further
// step only inflates the multipliers.
func (m *filterMethod) jams() bool {
	if m.jammed++; m.lastStep >= jamStep || m.watchdog.active || m.at.Cur.Theta <= m.thetaMin {
		m.jammed = 0
	}
	return m.jammed > jamLimit && !m.at.Feasible()
}

// enterRestoration asks for θ to fall by the given factor, and by one more such
// factor for each time that this was not enough.
func (m *filterMethod) enterRestoration(reduction float64) {
	m.restorations++
	m.restoration = restore.Begin(m.p, m.at, m.sys, &m.filter, m.mu, math.Pow(reduction, float64(m.restorations)))
	m.restoring, m.jammed, m.trusted, m.lastFall, m.damping = true, 0, 0, 0, 0
	m.regularize()
}

func (m *filterMethod) restore() error {
	done, err := m.restoration.Step()
	if done {
		m.restoring, m.shortened, m.fixedAt, m.lastStep = false, 0, m.steps+1, m.at.Move.Primal
	}
	return err
}

// dualProximal·μ on the dual diagonal is a proximal term on the multipliers
// [FO12]. It makes each subproblem regular, and bounds the multipliers of rows that
// depend on each other or leave no interior. It vanishes with μ, so it moves no
// solution. It also blunts the rows of an ill-conditioned Jacobian, so it waits
// for a sign of trouble: a jammed step, restoration, or a bound's multiplier that
// is squeezed times the objective's gradient.
const (
	dualProximal = 1e-6
	squeezed     = 1e6
)

// regularize turns the proximal term on for good. Large multipliers also give
// their rows large curvature, so it confines the Hessian's shift to where that is.
func (m *filterMethod) regularize() {
	if m.p.Model.Pairs != nil {
		return // their leak gives the rows an interior, and short steps are part of closing it
	}
	m.proximal = dualProximal
	m.sys.ShiftLocally(m.p.M > 0)
}

func (m *filterMethod) newtonStep() error {
	if m.proximal == 0 && (m.lastStep > 0 && m.lastStep < jamStep || vec.NormInf(m.at.Cur.Z) > squeezed*max(1, vec.NormInf(m.p.Grad))) {
		m.regularize()
	}
	dual := m.proximal * min(m.mu, muCeiling)
	if err := m.sys.Load(1, dual); err != nil {
		return err
	}
	m.sys.Damp(m.damping)
	// The proximal term leaves this much of θ alone, by design.
	m.at.ThetaNoise += dual * vec.Norm1(m.at.Cur.Y)
	if err := m.sys.Factor(kkt.Adaptive, m.mu, m.shiftFloor); err != nil {
		return err
	}
	if m.shiftFloor /= 10; m.shiftFloor < 1e-10 {
		m.shiftFloor = 0
	}
	if m.free {
		if err := m.predictorCorrector(); !errors.Is(err, newton.ErrNoStep) {
			return err
		}
	}
	g := newton.Goal{ObjWeight: 1, Mu: m.mu}
	if err := m.sys.Solve(m.sys.Step, g); err != nil {
		return err
	}
	return m.lineSearch(g, true)
}

// predictorCorrector chooses μ and tries the corrected step. That need not be a
// descent direction, so it is taken whole or not at all.
func (m *filterMethod) predictorCorrector() error {
	for {
		p, err := m.sys.Predict()
		if err != nil {
			return err
		}
		m.setFreeBarrier(p)
		// The second-order term is that of the step which the predictor can take.
		g := m.sys.CorrectedGoal(m.mu, p.Primal*p.Dual)
		refactored, err := m.sys.CorrectedStep(g)
		if err != nil {
			return err
		}
		if !refactored {
			return m.lineSearch(g, false)
		}
	}
}
