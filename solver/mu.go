package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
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
	muCeiling  = 10   // times Options.MuInit
	leastSigma = 1e-3 // times the mean product
	// Where the Hessian needs a shift the predictor says little, and μ keeps
	// this share of its last value and of the mean product. Nor does it fall
	// while the objective falls by more than the barrier terms together.
	shiftedSigma = 0.5
	// Shifts that stay below idleShift, and below idleShare of a step's curvature,
	// only pin down directions that change nothing, such as a free phase.
	// idleShift is the first shift that package kkt tries.
	idleShift, idleShare = 1e-4, 1e-6
)

// barrierRule is the state of the barrier parameter.
type barrierRule struct {
	adaptive      bool // whether μ may be free
	placeholders  bool // z is that of a cold start, so a predictor says nothing yet
	nonconvex     bool // a shift has passed idleShift
	lastObjective float64
	free          bool
	tau           float64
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
	m.free = m.adaptive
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

// largestMu returns the ceiling on a free μ. It rises with the gradient where that
// outgrows its scaling, as after a start at the objective's own minimum.
func (s *Solver) largestMu() float64 {
	o := &s.options
	return muCeiling * o.MuInit * max(1, vec.NormInf(s.grad)/o.MaxGradient)
}

// fixBarrier enters the monotone mode.
func (m *filterMethod) fixBarrier() {
	s := m.s
	m.free, m.solved, m.fixedAt = false, false, s.iter
	m.setBarrier(max(s.leastMu(), min(s.largestMu(), fixedMuShare*s.cur.meanProduct())))
}

func (m *filterMethod) setFreeBarrier(p probe) {
	s := m.s
	mu := max(p.sigma, leastSigma) * p.mean
	if m.placeholders {
		mu, m.placeholders = max(mu, s.mu), false
	}
	if m.shiftMatters() {
		fall := (m.lastObjective - s.cur.objective) / float64(len(s.bounds.index))
		mu = max(mu, shiftedSigma*max(p.mean, s.mu), min(s.mu, fall))
	}
	m.lastObjective = s.cur.objective
	m.setBarrier(max(s.leastMu(), min(s.largestMu(), mu)))
	m.tau = boundaryShare(max(s.mu, s.barrierError(0)))
}

// shiftMatters reports whether a shift of the Hessian has shaped the predictor.
func (m *filterMethod) shiftMatters() bool {
	s, d, shift := m.s, m.s.spare, m.s.kkt.DeltaW
	if m.nonconvex = m.nonconvex || shift > idleShift; m.nonconvex || shift == 0 {
		return shift > 0
	}
	curvature := vec.Dot(d.w, s.rhs[:s.primal]) - vec.Dot(d.y, s.rhs[s.primal:])
	return shift*vec.Dot(d.w, d.w) > idleShare*curvature
}

func (m *filterMethod) setBarrier(mu float64) {
	m.s.mu, m.tau = mu, boundaryShare(mu)
	m.filter.reset() // its entries were measured with the old μ
}
