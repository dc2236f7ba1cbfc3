package method

import (
	"math"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
)

// The constants of the monotone rule, [WB06] eq. (7).
const (
	BarrierAccuracy = 10  // κε
	muShrink        = 0.2 // κμ
	muPower         = 1.5 // θμ
)

// The constants of the free mode and its safeguard, [NWW09] section 5.
const (
	progressMemory = 4
	progressFactor = 0.9999
	fixedMuShare   = 0.8
)

// Where the Hessian needs a shift the predictor says little, and a μ that falls too early pins
// the iterates to whichever bounds are nearest. So μ then halves at most. A shift below
// idleShare of a step's curvature only pins down directions that change nothing, such as a free phase.
const idleShare = 1e-6

// barrierRule is the state of the barrier parameter.
type barrierRule struct {
	adaptive  bool    // whether μ may be free
	free      bool    // whether it is
	nonconvex bool    // a shift has shaped a step
	first     float64 // the least μ of the next step, while z is still that of a cold start
	raised    float64 // the largest μ that the controller has asked for
	// errors are those of the last iterates of the free mode. A new one must
	// be below the largest.
	errors [progressMemory]float64
	taken  int
}

// NextMu returns the barrier parameter that follows mu, [WB06] eq. (7).
func NextMu(mu float64) float64 { return min(muShrink*mu, math.Pow(mu, muPower)) }

func (m *filterMethod) startBarrier(warm bool) {
	adaptive := m.Adaptive && m.at.MuFloor == 0 && m.p.Degree() > 0
	m.barrierRule = barrierRule{adaptive: adaptive, free: adaptive}
	if m.p.Degree() == 0 || m.mu < m.at.LeastMu() {
		m.mu = m.at.LeastMu()
	}
	if !warm {
		m.first = m.mu
	}
}

// updateBarrier switches between the free and the monotone mode, and lowers a
// monotone μ whose barrier problem is solved.
func (m *filterMethod) updateBarrier() {
	switch floor := m.control.muFloor(m.p.Degree()); {
	case m.p.Degree() == 0:
	case m.adaptive && floor > 2*m.mu:
		m.recentre(floor)
	case m.adaptive && m.madeProgress():
		m.free = true
	case m.free:
		m.fixBarrier()
	default:
		for least := m.at.LeastMu(); m.mu > least && m.at.BarrierError(m.mu) <= BarrierAccuracy*m.mu; {
			m.setBarrier(max(least, NextMu(m.mu)))
		}
	}
}

// recentre goes back to the central path at a larger μ.
func (m *filterMethod) recentre(mu float64) {
	it := m.at.Cur
	for k, gap := range it.Gap {
		it.Z[k] = max(it.Z[k], mu/gap)
	}
	m.p.Cones.Lift(it, mu)
	m.at.Measure()
	m.setBarrier(mu)
	m.free, m.taken, m.raised = true, 0, max(m.raised, mu)
}

// madeProgress reports whether the iterate is clearly nearer to a solution than
// the last ones of the free mode, and if so adds it to them.
func (m *filterMethod) madeProgress() bool {
	e := m.at.MeanError(0)
	progress := m.taken < progressMemory
	for _, earlier := range m.errors {
		progress = progress || e <= progressFactor*earlier
	}
	if progress {
		m.errors[m.taken%progressMemory] = e
		m.taken++
	}
	return progress
}

// confine brings a μ within its limits. The ceiling is 1 for an objective that is as steep as scaling
// allows, and rises where the gradient outgrows that, as after a start at the objective's own minimum.
func (m *filterMethod) confine(mu float64) float64 {
	if m.p.Rules.Has(rule.MuCeiling) {
		mu = min(mu, max(1, m.raised, vec.NormInf(m.p.Grad)/m.MaxGradient))
	}
	return max(m.at.LeastMu(), mu)
}

// fixBarrier enters the monotone mode.
func (m *filterMethod) fixBarrier() {
	m.free = false
	m.setBarrier(m.confine(fixedMuShare * m.at.Cur.MeanProduct()))
}

func (m *filterMethod) setFreeBarrier(p newton.Probe) {
	mu, d, shift := p.Sigma*p.Mean, m.sys.Spare, m.sys.Shift()
	shaped := shift > 0 && (m.nonconvex || shift*vec.Dot(d.W, d.W) > idleShare*m.sys.Curvature(d))
	if shaped && m.p.Rules.Has(rule.CautiousMu) {
		mu = max(mu, p.Mean/2, m.mu/2)
	}
	m.nonconvex = m.nonconvex || shift > firstShift
	m.setBarrier(max(m.first, m.confine(mu)))
	m.first = 0
}

func (m *filterMethod) setBarrier(mu float64) {
	m.mu = mu
	m.filter.Reset() // its entries were measured with the old μ
}
