package solver

import "math"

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

const (
	muCap       = 1e3
	sigmaMin    = 1e-6
	infeasFloor = 0.0
	monitorMode = 0
	returnEarly = true
	keepFilter  = false
	useQuality  = false
)

// barrierRule is the state of the barrier parameter.
type barrierRule struct {
	adaptive bool // whether μ may be free
	free     bool
	tau      float64
	ceiling  float64
	// errors are those of the last iterates of the free mode. A new one must
	// be below the largest.
	errors        [progressMemory]float64
	taken         int
	fixedAt       int  // the iteration that last entered the monotone mode
	solved        bool // the last step found nothing left to do for this μ
	monitor       filter
	firstResidual float64
}

func (m *filterMethod) startBarrier() {
	s := m.s
	m.barrierRule = barrierRule{adaptive: s.plan.mu == AdaptiveMu && len(s.bounds.index) > 0, monitor: m.monitor}
	m.monitor.reset()
	m.free, m.ceiling = m.adaptive, muCap*s.options.MuInit
	if len(s.bounds.index) == 0 {
		s.mu = s.leastMu()
	}
	s.mu = max(s.mu, s.leastMu())
	m.tau = boundaryShare(s.mu)
	m.firstResidual = max(1, s.cur.theta)
}

// updateBarrier switches between the free and the monotone mode, and lowers a
// monotone μ whose barrier problem is solved.
func (m *filterMethod) updateBarrier() {
	s := m.s
	if m.watchdog.active || len(s.bounds.index) == 0 {
		return
	}
	if m.free {
		if !m.madeProgress() {
			m.fixBarrier()
		}
		return
	}
	if m.adaptive && returnEarly && m.fixedAt != s.iter && m.madeProgress() {
		m.free = true
		return
	}
	for least := s.leastMu(); s.mu > least && (m.solved || s.barrierError(s.mu) <= barrierAccuracy*s.mu); {
		m.solved = false
		if m.adaptive && m.fixedAt != s.iter && m.madeProgress() {
			m.free = true
			return
		}
		m.setBarrier(max(least, min(muShrink*s.mu, math.Pow(s.mu, muPower))))
	}
}

// madeProgress reports whether the iterate is clearly nearer to a solution than
// the last ones of the free mode, and if so adds it to them.
func (m *filterMethod) madeProgress() bool {
	e := m.s.meanError(0)
	if monitorMode == 1 {
		it := m.s.cur
		margin := 1e-5 * min(1, e)
		if !m.monitor.allows(it.theta+margin, it.objective+margin) {
			return false
		}
		m.monitor.add(it.theta, it.objective)
		return true
	}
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

// fixBarrier enters the monotone mode.
func (m *filterMethod) fixBarrier() {
	s := m.s
	m.free, m.solved, m.fixedAt = false, false, s.iter
	m.setBarrier(max(s.leastMu(), min(m.ceiling, fixedMuShare*s.cur.meanProduct())))
}

func (m *filterMethod) setFreeBarrier(p probe) {
	s := m.s
	mu := max(p.sigma, sigmaMin) * p.mean
	mu = max(mu, min(p.mean, infeasFloor*s.cur.theta/m.firstResidual))
	m.setBarrier(max(s.leastMu(), min(m.ceiling, mu)))
	m.tau = boundaryShare(max(s.mu, s.barrierError(0)))
}

func (m *filterMethod) setBarrier(mu float64) {
	m.s.mu, m.tau = mu, boundaryShare(mu)
	m.filter.reset() // its entries were measured with the old μ
}
