package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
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
	// jamLimit steps in a row shorter than jamStep call for restoration, which
	// must shrink the violation by jamReduction, or they would jam again at once.
	jamLimit     = 5
	jamStep      = 0.05
	jamReduction = 0.5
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
	jammed         int // steps in a row that a bound cut very short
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
	case !better || theta > 2*from.theta && !m.watchdog.active && m.borrowed(phi-from.phi, alpha):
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

// borrowed reports whether a change of φ is no gain once the violation of s.trial
// is priced at the new multipliers. [WB06] accepts any step that lowers φ, so a
// long step along a nearly flat direction can trade a point close to a solution
// for one far outside the rows.
func (m *filterMethod) borrowed(change, alpha float64) bool {
	s := m.s
	price := func(it *iterate) float64 { return vec.Dot(s.cur.y, it.h) + alpha*vec.Dot(s.step.y, it.h) }
	return change+price(s.trial) > math.Abs(price(s.cur))+blur(s.cur.objective)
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
