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

// Limits on a free μ. The predictor sees only the linearized problem, and a μ
// that falls too early pins the iterates to whichever bounds are nearest.
const (
	muCeiling  = 10   // times Options.MuInit
	leastSigma = 1e-3 // times the mean product
	// Where the Hessian needs a shift the predictor says little, and μ keeps
	// this share of its last value and of the mean product. Nor does it fall
	// while the objective falls by more than the barrier terms together.
	shiftedSigma = 0.5
)

// barrierRule is the state of the barrier parameter.
type barrierRule struct {
	adaptive      bool // whether μ may be free
	placeholders  bool // z is that of a cold start, so a predictor says nothing yet
	lastObjective float64
	free          bool
	tau           float64
	ceiling       float64
	// errors are those of the last iterates of the free mode. A new one must
	// be below the largest.
	errors  [progressMemory]float64
	taken   int
	fixedAt int  // the iteration that last entered the monotone mode
	solved  bool // the last step found nothing left to do for this μ
}

func (m *filterMethod) startBarrier(warm bool) {
	s := m.s
	m.barrierRule = barrierRule{placeholders: !warm, lastObjective: s.cur.objective}
	m.adaptive = s.plan.mu == AdaptiveMu && len(s.bounds.index) > 0
	m.free, m.ceiling = m.adaptive, muCeiling*s.options.MuInit
	if len(s.bounds.index) == 0 {
		s.mu = s.leastMu()
	}
	s.mu = max(s.mu, s.leastMu())
	m.tau = boundaryShare(s.mu)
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
	if m.adaptive && m.fixedAt != s.iter && m.madeProgress() {
		m.free = true
		return
	}
	for least := s.leastMu(); s.mu > least && (m.solved || s.barrierError(s.mu) <= barrierAccuracy*s.mu); {
		m.solved = false
		m.setBarrier(max(least, min(muShrink*s.mu, math.Pow(s.mu, muPower))))
	}
}

// madeProgress reports whether the iterate is clearly nearer to a solution than
// the last ones of the free mode, and if so adds it to them.
func (m *filterMethod) madeProgress() bool {
	e := m.s.meanError(0)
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
	mu := max(p.sigma, leastSigma) * p.mean
	if m.placeholders {
		mu, m.placeholders = max(mu, s.mu), false
	}
	if s.kkt.DeltaW > 0 {
		fall := (m.lastObjective - s.cur.objective) / float64(len(s.bounds.index))
		mu = max(mu, shiftedSigma*max(p.mean, s.mu), min(s.mu, fall))
	}
	m.lastObjective = s.cur.objective
	m.setBarrier(max(s.leastMu(), min(m.ceiling, mu)))
	m.tau = boundaryShare(max(s.mu, s.barrierError(0)))
}

func (m *filterMethod) setBarrier(mu float64) {
	m.s.mu, m.tau = mu, boundaryShare(mu)
	m.filter.reset() // its entries were measured with the old μ
}
