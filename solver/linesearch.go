package solver

import (
	"math"

	"github.com/innerpath/innerpath/internal/vec"
)

// The constants of the line search, [WB06] sections 2.3 and 2.4.
const (
	thetaMargin    = 1e-5 // γθ
	phiMargin      = 1e-8 // γφ
	thetaPower     = 1.1  // sθ
	phiPower       = 2.3  // sφ
	armijo         = 1e-8 // ηφ
	alphaSafety    = 0.05 // γα
	correctionGain = 0.99 // κsoc
)

const (
	// blockedLimit searches in a row that end on a refusal by the filter alone,
	// or by its ceiling alone, have that obstacle lifted, at most liftLimit times.
	blockedLimit = 5
	liftLimit    = 5
	// watchdogTrigger shortened steps in a row start a watchdog, which takes
	// watchdogSteps full steps on trust.
	watchdogTrigger = 10
	watchdogSteps   = 3
	// leastStep ends a search from a feasible point.
	leastStep = 1e-12
	// tinyLimit steps in a row that change nothing end the method.
	tinyLimit = 3
	// trustLimit steps in a row may be taken against the filter's verdict.
	trustLimit = 10
)

// search is the state of the filter line search.
type search struct {
	filter             filter
	thetaMin, thetaMax float64

	obstacle       obstacle // of the last refused trial point
	blocked, lifts int
	shortened      int // steps in a row
	trusted        int // steps in a row that the filter did not accept
	tinySteps      int // in a row
	watchdog       watchdog
	corrected      []float64 // the residual of a second-order correction
}

// obstacle is what refused a trial point.
type obstacle int

const (
	noDecrease obstacle = iota
	inFilter
	overCeiling
)

// origin is the point against which trial points are judged.
type origin struct {
	theta, phi float64
	slope      float64 // of φ along the step
}

// watchdog lets full steps go uphill for a while, [WB06] section 3.2.
type watchdog struct {
	active bool
	steps  int
	origin origin
	alpha  float64
	saved  *iterate
}

func (m *filterMethod) startSearch() {
	size := max(1, m.s.cur.theta)
	m.search = search{
		filter: m.filter, thetaMin: 1e-4 * size, thetaMax: 1e4 * size,
		watchdog: watchdog{saved: m.watchdog.saved}, corrected: resize(m.corrected, m.s.m),
	}
	m.filter.reset()
}

// violation returns θ less its noise, so that rounding decides nothing.
func (s *Solver) violation(it *iterate) float64 { return max(0, it.theta-s.quality.thetaNoise) }

// lineSearch moves along s.step, whose goal is g, or returns errNoStep. Without
// backtrack only the longest step and its corrections are tried.
func (m *filterMethod) lineSearch(g goal, backtrack bool) error {
	s, d := m.s, m.s.step
	from := origin{s.violation(s.cur), s.cur.phi(s.mu), vec.Dot(s.grad, d.w) + s.mu*s.barrierSlope(d)}
	longest, alphaZ := s.stepLengths(d, m.tau)
	if s.tiny(d) {
		return m.tinyStep(longest, alphaZ)
	}
	m.tinySteps = 0
	if backtrack && !m.free && (m.watchdog.active || m.shortened >= watchdogTrigger) {
		return m.watchdogStep(from, longest, alphaZ)
	}
	m.obstacle = noDecrease
	for alpha, least := longest, m.leastAlpha(from); alpha == longest || alpha >= least && backtrack; alpha /= 2 {
		err := m.try(d, alpha)
		switch {
		case err != nil:
		case m.acceptable(from, alpha):
			err = m.take(d, from, alpha, alpha, alphaZ)
		case alpha == longest:
			err = m.secondChance(g, from, alpha, alphaZ)
		default:
			continue
		}
		if err == nil && alpha < longest {
			m.shortened++
		} else if err == nil {
			m.shortened = 0
		}
		if !gaveUp(err) {
			return err
		}
	}
	if !backtrack {
		return errNoStep
	}
	return m.residualStep(longest, alphaZ)
}

// leastAlpha returns the step length below which no trial point can be
// acceptable, [WB06] eq. (23).
func (m *filterMethod) leastAlpha(from origin) float64 {
	least := thetaMargin
	if from.slope < 0 {
		least = min(least, phiMargin*from.theta/-from.slope)
		if from.theta <= m.thetaMin {
			least = min(least, math.Pow(from.theta, thetaPower)/math.Pow(-from.slope, phiPower))
		}
	}
	return max(leastStep, alphaSafety*least)
}

// objectiveStep is the switching condition, [WB06] eq. (19).
func (o origin) objectiveStep(alpha float64) bool {
	return o.slope < 0 && alpha*math.Pow(-o.slope, phiPower) > math.Pow(o.theta, thetaPower)
}

// decreases is the Armijo condition, [WB06] eq. (20).
func (o origin) decreases(phi, alpha float64) bool {
	return phi-o.phi <= armijo*alpha*o.slope+phiNoise(o.phi)
}

// acceptable judges s.trial, [WB06] step.
func (m *filterMethod) acceptable(from origin, alpha float64) bool {
	const largestRise = 1e5
	theta, phi := m.s.violation(m.s.trial), m.s.trial.phi(m.s.mu)
	var better bool
	if from.theta <= m.thetaMin && from.objectiveStep(alpha) {
		better = from.decreases(phi, alpha)
	} else {
		better = theta < (1-thetaMargin)*from.theta && phi-from.phi <= largestRise*max(10, math.Abs(from.phi)) ||
			phi-from.phi <= -phiMargin*from.theta+phiNoise(from.phi)
	}
	switch {
	case !better:
		m.obstacle = noDecrease
	case theta > m.thetaMax:
		m.obstacle = overCeiling
	case !m.filter.allows(theta, phi):
		m.obstacle = inFilter
	default:
		return true
	}
	return false
}

// take accepts s.trial, reached by alpha·d and judged as a step of length
// judged, and updates the filter.
func (m *filterMethod) take(d *direction, from origin, judged, alpha, alphaZ float64) error {
	s := m.s
	objectiveStep := from.objectiveStep(judged) && from.decreases(s.trial.phi(s.mu), judged)
	if err := m.advance(d, alpha, alphaZ); err != nil {
		return err
	}
	s.record.tag, m.trusted = 'f', 0
	if !objectiveStep {
		s.record.tag = 'h'
		m.forbid(from)
	}
	if d != s.step {
		s.record.tag -= 'a' - 'A'
	}
	m.liftObstacle()
	return nil
}

// forbid adds a point to the filter, [WB06] eq. (22).
func (m *filterMethod) forbid(o origin) {
	m.filter.add((1-thetaMargin)*o.theta, o.phi-phiMargin*o.theta)
}

// liftObstacle clears the filter, or raises its ceiling, when that alone keeps
// shortening the steps.
func (m *filterMethod) liftObstacle() {
	if m.blocked++; m.obstacle == noDecrease {
		m.blocked = 0
	}
	if m.blocked < blockedLimit || m.lifts >= liftLimit {
		return
	}
	if m.obstacle == overCeiling {
		m.thetaMax *= 100
	}
	m.filter.reset()
	m.blocked = 0
	m.lifts++
}

// secondChance follows a refusal of the longest step, which is in s.trial.
func (m *filterMethod) secondChance(g goal, from origin, alpha, alphaZ float64) error {
	s := m.s
	if s.trial.theta <= m.thetaMin && math.Abs(s.trial.phi(s.mu)-from.phi) <= blur(from.phi) {
		if err := m.residualStep(alpha, alphaZ); !gaveUp(err) {
			return err
		}
		return errNoStep
	}
	if theta := s.violation(s.trial); theta == 0 || theta < from.theta {
		return errNoStep
	}
	return m.correct(g, from, alpha)
}

// correct tries second-order corrections, [WB06] steps.
func (m *filterMethod) correct(g goal, from origin, longest float64) error {
	s, d := m.s, m.s.spare
	g.h = m.corrected
	copy(g.h, s.cur.h)
	alpha, alphaZ := longest, 0.0
	for range s.options.MaxCorrections {
		theta := s.trial.theta
		vec.AddScaled(g.h, s.trial.h, alpha, g.h)
		s.loadRHS(g)
		if _, err := s.kkt.Refine(d.u, s.rhs); err != nil {
			return err
		}
		s.complete(d, g)
		alpha, alphaZ = s.stepLengths(d, m.tau)
		if err := m.try(d, alpha); err != nil {
			return err
		}
		if m.acceptable(from, longest) {
			return m.take(d, from, longest, alpha, alphaZ)
		}
		if s.trial.theta > correctionGain*theta {
			break
		}
	}
	return errNoStep
}

// residualStep takes the longest step if it shrinks the residual of the barrier
// problem, whatever the filter says: [WB06] section 3.3. Since a maximum has no
// residual either, it may not climb from a feasible point.
func (m *filterMethod) residualStep(alpha, alphaZ float64) error {
	const gain = 0.999
	s, before, phi := m.s, m.s.meanError(m.s.mu), m.s.cur.phi(m.s.mu)
	if m.trusted >= trustLimit {
		return errNoStep
	}
	alpha = min(alpha, alphaZ)
	if err := m.try(s.step, alpha); err != nil {
		return err
	}
	if s.quality.feasible(s.options.Optimal) && s.trial.phi(s.mu) > phi+blur(phi)+math.Abs(vec.Dot(s.cur.y, s.cur.h)) {
		return errNoStep
	}
	if err := m.advance(s.step, alpha, alpha); err != nil {
		return err
	}
	if s.meanError(s.mu) <= gain*before {
		s.record.tag = 's'
		m.trusted++
		return nil
	}
	if err := s.accept(); err != nil { // back to the iterate before
		return err
	}
	return errNoStep
}

// tinyStep takes a step that is too small to judge, for the multipliers' sake.
func (m *filterMethod) tinyStep(alpha, alphaZ float64) error {
	s := m.s
	if m.tinySteps++; m.tinySteps > tinyLimit && s.mu <= s.leastMu() {
		return errNoStep
	}
	if err := m.try(s.step, alpha); err != nil {
		return err
	}
	m.solved, m.watchdog.active, s.record.tag = m.tinySteps > 1, false, 't'
	return m.advance(s.step, alpha, alphaZ)
}

// watchdogStep takes the longest step, and judges it against the point at which
// the watchdog began.
func (m *filterMethod) watchdogStep(from origin, alpha, alphaZ float64) error {
	s, w := m.s, &m.watchdog
	if !w.active {
		if w.saved == nil {
			w.saved = newIterate(&s.program)
		}
		w.saved.copyFrom(s.cur)
		w.active, w.steps, w.origin, w.alpha, m.shortened = true, 0, from, alpha, 0
	}
	if err := m.try(s.step, alpha); err != nil {
		return err
	}
	if m.acceptable(w.origin, w.alpha) {
		w.active = false
		return m.take(s.step, w.origin, w.alpha, alpha, alphaZ)
	}
	if w.steps++; w.steps > watchdogSteps {
		return errNoStep
	}
	s.record.tag = 'w'
	return m.advance(s.step, alpha, alphaZ)
}

// abandonWatchdog returns to where the watchdog began, and steps from there.
func (m *filterMethod) abandonWatchdog() error {
	m.watchdog.active = false
	if err := m.s.restoreIterate(m.watchdog.saved); err != nil {
		return err
	}
	return m.step()
}
