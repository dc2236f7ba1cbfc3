package method

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
)

// The constants of the monotone rule, [WB06] eq. (7).
const (
	barrierAccuracy = 10  // κε
	muShrink        = 0.2 // κμ
	muPower         = 1.5 // θμ
)

// The constants of the free mode and its safeguard, [NWW09] section 5.
const (
	progressMemory = 4
	progressFactor = 0.9999
	fixedMuShare   = 0.8
)

// Limits on a free μ. The predictor sees only the linearized problem, and a μ
// that falls too early pins the iterates to whichever bounds are nearest.
const (
	muCeiling  = 1    // for an objective that is as steep as scaling allows
	leastSigma = 1e-3 // times the mean product
	// Where the Hessian needs a shift the predictor says little, and μ keeps
	// this share of its last value and of the mean product.
	shiftedSigma = 0.5
	// Shifts that stay below idleShift, and below idleShare of a step's curvature,
	// only pin down directions that change nothing, such as a free phase.
	// idleShift is the first shift that package kkt tries.
	idleShift, idleShare = 1e-4, 1e-6
)

// leastRaise is the factor on μ below which raiseBarrier leaves it alone.
const leastRaise = 2

// barrierRule is the state of the barrier parameter.
type barrierRule struct {
	adaptive     bool    // whether μ may be free
	raised       float64 // the largest μ of raiseBarrier
	placeholders bool    // z is that of a cold start, so a predictor says nothing yet
	nonconvex    bool    // a shift has passed idleShift
	free         bool
	tau          float64
	// errors are those of the last iterates of the free mode. A new one must
	// be below the largest.
	errors  [progressMemory]float64
	taken   int
	fixedAt int  // the step that last entered the monotone mode
	solved  bool // the last step found nothing left to do for this μ
}

func (m *filterMethod) startBarrier(warm bool) {
	m.barrierRule = barrierRule{placeholders: !warm}
	m.adaptive = m.Adaptive && m.p.Bounds.Len() > 0
	m.free = m.adaptive
	if m.p.Bounds.Len() == 0 {
		m.mu = m.at.LeastMu()
	}
	m.mu = max(m.mu, m.at.LeastMu())
	m.tau = newton.BoundaryShare(m.mu)
}

// updateBarrier switches between the free and the monotone mode, and lowers a
// monotone μ whose barrier problem is solved.
func (m *filterMethod) updateBarrier() {
	if m.watchdog.active || m.p.Bounds.Len() == 0 {
		return
	}
	if m.raiseBarrier() {
		return
	}
	if m.free {
		if !m.madeProgress() {
			m.fixBarrier()
		}
		return
	}
	if m.adaptive && m.fixedAt != m.steps && m.madeProgress() {
		m.free = true
		return
	}
	for least := m.at.LeastMu(); m.mu > least && (m.solved || m.at.BarrierError(m.mu) <= barrierAccuracy*m.mu); {
		m.solved = false
		m.setBarrier(max(least, min(muShrink*m.mu, math.Pow(m.mu, muPower))))
	}
}

// raiseBarrier goes back to the central path when the iterates creep, if the last
// step, taken whole, promised more of the objective than n·μ, for n bounds. That is all that a
// point near the path has left to gain, so μ has fallen too soon, and they
// would go from one bound to the next. The promise gives the new μ.
func (m *filterMethod) raiseBarrier() bool {
	it, fall := m.at.Cur, m.lastFall
	if m.lastFall = 0; !m.adaptive || !m.creeps() || m.p.Model.Pairs != nil {
		return false
	}
	mu := fall / (m.lastStep * float64(len(it.Gap)))
	if !(mu > leastRaise*m.mu) {
		return false
	}
	for k, gap := range it.Gap {
		it.Z[k] = max(it.Z[k], mu/gap)
	}
	m.at.Measure()
	m.setBarrier(mu)
	m.free, m.taken, m.raised = true, 0, max(m.raised, mu)
	return true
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

// largestMu returns the ceiling on a free μ. It rises with the gradient where that
// outgrows its scaling, as after a start at the objective's own minimum, and with raiseBarrier.
func (m *filterMethod) largestMu() float64 {
	return max(m.raised, muCeiling*max(1, vec.NormInf(m.p.Grad)/m.MaxGradient))
}

// fixBarrier enters the monotone mode.
func (m *filterMethod) fixBarrier() {
	m.free, m.solved, m.fixedAt = false, false, m.steps
	m.setBarrier(max(m.at.LeastMu(), min(m.largestMu(), fixedMuShare*m.at.Cur.MeanProduct())))
}

func (m *filterMethod) setFreeBarrier(p newton.Probe) {
	mu, least := max(p.Sigma, leastSigma)*p.Mean, m.at.LeastMu()
	if m.placeholders {
		least, m.placeholders = m.mu, false
	}
	if m.shiftMatters() {
		mu = max(mu, shiftedSigma*max(p.Mean, m.mu))
	}
	m.setBarrier(max(least, min(m.largestMu(), mu)))
	m.tau = newton.BoundaryShare(max(m.mu, m.at.BarrierError(0)))
}

// shiftMatters reports whether a shift of the Hessian has shaped the predictor.
func (m *filterMethod) shiftMatters() bool {
	d, shift := m.sys.Spare, m.sys.Shift()
	if m.nonconvex = m.nonconvex || shift > idleShift; m.nonconvex || shift == 0 {
		return shift > 0
	}
	return shift*vec.Dot(d.W, d.W) > idleShare*m.sys.Curvature(d)
}

func (m *filterMethod) setBarrier(mu float64) {
	m.mu, m.tau = mu, newton.BoundaryShare(mu)
	m.filter.Reset() // its entries were measured with the old μ
}
