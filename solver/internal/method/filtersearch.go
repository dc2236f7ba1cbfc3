package method

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// The constants of the line search, [WB06] sections 2.3 and 2.4.
const (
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
	// tinyLimit steps in a row that change nothing end the method.
	tinyLimit = 3
	// trustLimit steps in a row may be taken against the filter's verdict.
	trustLimit = 10
)

// search is the state of the filter line search.
type search struct {
	filter             newton.Filter
	thetaMin, thetaMax float64

	obstacle       obstacle // of the last refused trial point
	blocked, lifts int
	shortened      int // steps in a row
	trusted        int // steps in a row that the filter did not accept
	cut            int // steps in a row below cutStep
	jammed         int // steps in a row that a bound cut very short
	tinySteps      int // in a row
	watchdog       watchdog
	lastStep       float64 // the length of the last step taken
	lastFall       float64 // of the objective along it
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

func (m *filterMethod) startSearch() {
	size := max(1, m.at.Cur.Theta)
	m.search = search{
		filter: m.filter, thetaMin: 1e-4 * size, thetaMax: 1e4 * size,
		watchdog: watchdog{saved: m.watchdog.saved},
	}
	m.filter.Reset()
}

// lineSearch moves along the step in hand, whose goal is g, or returns ErrNoStep. Without
// backtrack only the longest step and its corrections are tried.
func (m *filterMethod) lineSearch(g newton.Goal, backtrack bool) error {
	d := m.sys.Step
	from := origin{m.at.Violation(m.at.Cur), m.at.Cur.Phi(m.mu), vec.Dot(m.p.Grad, d.W) + m.mu*m.sys.BarrierSlope(d)}
	longest, alphaZ := m.longestSteps(d)
	if m.at.Tiny(d) {
		return m.tinyStep(longest, alphaZ)
	}
	m.tinySteps = 0
	if backtrack && !m.free && (m.watchdog.active || m.shortened >= watchdogTrigger) {
		return m.watchdogStep(from, longest, alphaZ)
	}
	if backtrack && m.trusted > 0 { // the last search was futile, and so would this one be
		if err := m.residualStep(longest, alphaZ); !newton.GaveUp(err) {
			return err
		}
	}
	m.obstacle = noDecrease
	for alpha, least := longest, m.leastAlpha(from); alpha == longest || alpha >= least && backtrack; alpha /= 2 {
		err := m.try(d, alpha)
		switch {
		case err != nil:
		case m.acceptable(from, alpha):
			err = m.take(d, from, alpha, alpha, alphaZ)
		case alpha == longest:
			err = m.rescueLongest(g, from, alpha, alphaZ)
		default:
			continue
		}
		if err == nil {
			m.adaptDamping(d, alpha)
		}
		if err == nil && alpha < longest {
			m.shortened++
		} else if err == nil {
			m.shortened = 0
		}
		if !newton.GaveUp(err) {
			return err
		}
	}
	if !backtrack {
		return newton.ErrNoStep
	}
	return m.residualStep(longest, alphaZ)
}

// A step shorter than cutStep was cut.
const cutStep = 0.5

// creeps reports whether the last two steps were cut. One alone is no sign of
// trouble, unless there has been restoration.
func (m *filterMethod) creeps() bool { return m.cut >= 2 || m.cut == 1 && m.restorations > 0 }

// blockedShare is τ for a step that a bound stops at once.
const blockedShare = 0.9

// longestSteps returns the primal and dual step lengths that the bounds allow. On a
// nonconvex problem a bound that stops a step early is often not one that
// holds the solution, so τ falls with the step's length and leaves room to turn back.
func (m *filterMethod) longestSteps(d *newton.Direction) (primal, dual float64) {
	tau := m.tau
	if m.nonconvex {
		tau = min(tau, blockedShare+(1-blockedShare)*min(d.PrimalLimit, d.DualLimit))
	}
	return m.stepLengths(d, tau)
}

// leastAlpha returns the step length below which no trial point can be
// acceptable, [WB06] eq. (23).
func (m *filterMethod) leastAlpha(from origin) float64 {
	least := newton.ThetaMargin
	if from.slope < 0 {
		least = min(least, newton.PhiMargin*from.theta/-from.slope)
		if from.theta <= m.thetaMin {
			least = min(least, math.Pow(from.theta, thetaPower)/math.Pow(-from.slope, phiPower))
		}
	}
	return max(newton.LeastStep, alphaSafety*least)
}

// objectiveStep is the switching condition, [WB06] eq. (19).
func (o origin) objectiveStep(alpha float64) bool {
	return o.slope < 0 && alpha*math.Pow(-o.slope, phiPower) > math.Pow(o.theta, thetaPower)
}

// decreases is the Armijo condition, [WB06] eq. (20).
func (o origin) decreases(phi, alpha float64) bool {
	return phi-o.phi <= armijo*alpha*o.slope+num.Noise(o.phi)
}

// acceptable judges the trial point, [WB06] step.
func (m *filterMethod) acceptable(from origin, alpha float64) bool {
	const largestRise = 1e5
	theta, phi := m.at.Violation(m.at.Trial), m.at.Trial.Phi(m.mu)
	var better bool
	if from.theta <= m.thetaMin && from.objectiveStep(alpha) {
		better = from.decreases(phi, alpha)
	} else {
		better = theta < (1-newton.ThetaMargin)*from.theta && phi-from.phi <= largestRise*max(10, math.Abs(from.phi)) ||
			phi-from.phi <= -newton.PhiMargin*from.theta+num.Noise(from.phi)
	}
	switch {
	case !better || theta > 2*from.theta && !m.watchdog.active && m.gainsByViolating(phi-from.phi, alpha):
		m.obstacle = noDecrease
	case theta > m.thetaMax:
		m.obstacle = overCeiling
	case !m.filter.Allows(theta, phi):
		m.obstacle = inFilter
	default:
		return true
	}
	return false
}

// gainsByViolating reports whether a change of φ is no gain once the violation of the trial point
// is priced at the new multipliers. [WB06] accepts any step that lowers φ, so a
// long step along a nearly flat direction can trade a point close to a solution
// for one far outside the rows.
func (m *filterMethod) gainsByViolating(change, alpha float64) bool {
	price := func(it *nlp.Iterate) float64 { return vec.Dot(m.at.Cur.Y, it.H) + alpha*vec.Dot(m.sys.Step.Y, it.H) }
	return change+price(m.at.Trial) > math.Abs(price(m.at.Cur))+num.CancellationNoise(m.at.Cur.Objective)
}

// take accepts the trial point, reached by alpha·d and judged as a step of length
// judged, and updates the filter.
func (m *filterMethod) take(d *newton.Direction, from origin, judged, alpha, alphaZ float64) error {
	objectiveStep := from.objectiveStep(judged) && from.decreases(m.at.Trial.Phi(m.mu), judged)
	if err := m.advance(d, alpha, alphaZ); err != nil {
		return err
	}
	m.at.Move.Tag, m.trusted = 'f', 0
	if !objectiveStep {
		m.at.Move.Tag = 'h'
		m.filter.Forbid(from.theta, from.phi)
	}
	if d != m.sys.Step {
		m.at.Move.Tag -= 'a' - 'A'
	}
	m.liftObstacle()
	return nil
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
	m.filter.Reset()
	m.blocked = 0
	m.lifts++
}

// try evaluates the trial point at alpha along d, with its slacks reset.
func (m *filterMethod) try(d *newton.Direction, alpha float64) error {
	return m.at.Try(d, alpha, m.p.ResetSlacks)
}

// advance steps along d to the trial point.
func (m *filterMethod) advance(d *newton.Direction, alpha, alphaZ float64) error {
	centre := m.mu // the product gap·z around which z is kept
	if m.free {
		centre = min(1e3, m.at.Cur.MeanProduct())
	}
	if m.cut++; alpha >= cutStep {
		m.cut = 0
	}
	m.lastStep, m.lastFall = alpha, m.at.Cur.Objective-m.at.Trial.Objective
	m.at.MoveDual(d, newton.RowStep(alpha, alphaZ), alphaZ)
	m.at.ClampDuals(centre)
	if m.sys.Hessian.Exact() {
		m.p.DropWrongSigns(m.at.Trial)
	}
	m.at.Move.Took(d, alpha, alphaZ)
	return m.at.Accept()
}
