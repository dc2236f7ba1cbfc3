package solver

import (
	"errors"
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// The constants of Algorithm NLB in [W01].
const (
	barrierFactor  = 0.9 // ρ₀
	barrierShrink  = 0.2 // ρ₁
	barrierPower   = 1.2 // σ̃
	searchPower    = 1.5 // σ̄
	curvatureShare = 0.5 // γ̄
)

const (
	// searchRefinements limits the points tried for the sake of the curvature
	// condition.
	searchRefinements = 6
	// barrierShare is how much of the way to a bound a first trial may go. A
	// primal method can only double a gap that has become too small.
	barrierShare = 0.9
	// interiorSearches limits the runs of phase one.
	interiorSearches = 2
)

// errOutside asks the guard for a point strictly inside the inequality rows.
var errOutside = errors.New("the iterate is not strictly feasible")

// barrierMethod is the primal Newton/log-barrier method NLB of [W01], on
//
//	P = f − μ·Σ log gap,
//
// where a row's gap is its own and not that of a slack. Equations stay as rows
// of the Newton system, and add ν‖h‖₂ to P in the line search.
//
// The paper makes the objective linear: min t subject to t − f ≥ 0. Here t is
// eliminated, by giving it its best value f + μ at each point. What remains of it
// is that, just after a cut, the whole Newton matrix is μ/μ₋ times that of P for
// μ₋. So the paper's first step, of length μ/μ₋, is the unit step with the old matrix.
type barrierMethod struct {
	s *Solver
	interiorSearch
	weight float64 // ν
	cut    float64 // μ/μ₋ at the first step for a μ, else 1
	tol1   float64
	tau    float64
	solved bool // whether the iterate minimizes P well enough
	idle   int  // subproblems solved since μ last fell
	from   descent
	slope  float64 // of P + yᵀh along the step
}

// interiorSearch is the state of the search for a strictly feasible point.
type interiorSearch struct {
	phaseOne bool // whether it is going on
	searches int
	slacks   bool // it failed, so each inequality is an equation with a slack
}

func (m *barrierMethod) start(warm bool) error {
	s := m.s
	*m = barrierMethod{s: s, tol1: 1, interiorSearch: m.interiorSearch}
	if !m.slacks {
		if err := m.enterInterior(); err != nil || m.phaseOne {
			return err
		}
	}
	s.mu = max(s.mu, s.leastMu())
	s.measure()
	if warm || !m.hasEquations() {
		return nil
	}
	return s.estimateMultipliers(largestFirstMultiplier)
}

// enterInterior confines all further points to the inside of the inequality
// rows, or asks for phase one, or settles for slacks.
func (m *barrierMethod) enterInterior() error {
	s := m.s
	s.applyScaling(0) // no row may be widened
	s.interior = s.strictlyInside(s.cur)
	m.phaseOne = !s.interior && m.searches < interiorSearches
	switch {
	case s.interior:
		s.fitSlacks(s.cur, Push{})
	case m.phaseOne:
		m.searches++
	case s.options.Recover:
		m.slacks = true
		s.warnings = append(s.warnings, "The barrier method found no point strictly inside the inequality rows, so it gave them slacks.")
		s.applyScaling(s.relaxation())
		s.fitSlacks(s.cur, s.options.SlackPush)
	default:
		return errNoInterior
	}
	return nil
}

// hasEquations reports whether any row can have a residual h.
func (m *barrierMethod) hasEquations() bool { return m.slacks || m.s.m > len(m.s.slackRow) }

// strictlyInside reports whether no inequality row reaches a bound at it.
func (p *program) strictlyInside(it *iterate) bool {
	for k := p.bounds.variable; k < len(it.gap); k++ {
		if !(p.rowGap(it, k) > 0) {
			return false
		}
	}
	return true
}

// phaseOneDone reports whether restoration, in search of a strictly feasible
// point, has brought each row a fair part of the way to its slack.
func (m *barrierMethod) phaseOneDone() bool {
	s := m.s
	for k := s.bounds.variable; m.phaseOne && k < len(s.cur.gap); k++ {
		if s.rowGap(s.cur, k) < s.cur.gap[k]/10 {
			return false
		}
	}
	return m.phaseOne
}

// primalMultipliers sets z = μ/gap, which makes the gradient of the Lagrangian
// that of P + yᵀh.
func (m *barrierMethod) primalMultipliers(it *iterate, mu float64) {
	for k, gap := range it.gap {
		it.z[k] = mu / gap
	}
	m.matchRows(it)
}

func (m *barrierMethod) matchRows(it *iterate) {
	if !m.slacks {
		m.s.matchRowMultipliers(it)
	}
}

func (m *barrierMethod) step() error {
	s := m.s
	if m.phaseOne {
		return errOutside
	}
	last := s.mu
	if m.solved {
		s.mu = max(s.leastMu(), min(barrierShrink*last, barrierFactor*math.Pow(last, barrierPower)))
		m.tol1 = math.Pow(last, searchPower+2) / (s.mu * s.mu)
		if s.mu == last {
			if m.idle++; m.idle > exhaustionLimit {
				return errNoStep
			}
		}
	}
	m.cut = s.mu / last
	m.tau = 1 - (1-barrierShare)*m.cut // a cut is meant to shrink the active gaps by its factor
	m.primalMultipliers(s.cur, last)
	s.measure()
	if err := m.direction(); err != nil {
		return err
	}
	return s.descend(m, m.from)
}

// direction solves the Newton system in its augmented form, and chooses ν.
func (m *barrierMethod) direction() error {
	s, d := m.s, m.s.step
	if err := s.loadMatrix(1, 0); err != nil {
		return err
	}
	if err := s.kkt.Factor(s.watch.ctx, s.mu, s.guard.damping); err != nil {
		return err
	}
	if _, err := s.newton(d, goal{objWeight: 1, mu: s.mu}); err != nil {
		return err
	}
	slope, norm := vec.Dot(s.grad, d.w)+s.mu*s.barrierSlope(d), math.Sqrt(vec.Dot(s.cur.h, s.cur.h))
	var squares float64
	m.slope = slope
	for i, kind := range s.rows.kind {
		if y := s.cur.y[i] + d.y[i]; kind == pinned || m.slacks {
			squares += y * y
			m.slope -= y * s.cur.h[i]
		}
	}
	// The penalty is exact once ν exceeds ‖y‖₂, and the step must descend on it.
	want := 1.1 * math.Sqrt(squares)
	if norm > s.quality.thetaNoise {
		want = max(want, 2*slope/norm, 1e-6)
	}
	m.weight = max(want, m.weight/10)
	m.from = s.newDescent(m.merit(s.cur), slope-m.weight*norm)
	m.from.noise += 10 * m.weight * s.quality.thetaNoise / math.Sqrt(float64(max(1, s.m)))
	return nil
}

func (m *barrierMethod) merit(it *iterate) float64 {
	return it.phi(m.s.mu) + m.weight*math.Sqrt(vec.Dot(it.h, it.h))
}

func (m *barrierMethod) longest(d *direction) float64 {
	m.s.complete(d, goal{mu: m.s.mu})
	primal, _ := d.steps(m.tau)
	return primal
}

func (m *barrierMethod) meritAt(d *direction, alpha float64) (float64, error) {
	s := m.s
	s.record.trials++
	s.bounds.movePrimal(s.trial, s.cur, d, alpha)
	if err := s.evaluateFunctions(s.trial); err != nil {
		if isUndefined(err) && s.fault.function == outsideFault {
			return math.Inf(1), nil
		}
		return 0, err
	}
	if m.slacks {
		s.derive(s.trial)
	} else {
		s.fitSlacks(s.trial, Push{})
	}
	return m.merit(s.trial), nil
}

// visit makes s.trial the iterate, and returns the slope of P + yᵀh there.
func (m *barrierMethod) visit(d *direction, alphaY float64) (slope float64, err error) {
	s, b := m.s, &m.s.bounds
	s.moveDual(d, alphaY, 0)
	m.primalMultipliers(s.trial, s.mu)
	if err := s.accept(); err != nil {
		return 0, err
	}
	return vec.Dot(s.stationarity, d.w) + s.mu*vec.Dot(b.drift, d.gap), nil
}

func (m *barrierMethod) take(d *direction, alpha float64) (err error) {
	s := m.s
	// The slope says little along a bent step, or while equations are violated.
	if d == s.step && !m.from.flat() && m.slope < 0.9*m.from.slope {
		alpha, err = m.refine(d, alpha)
	} else {
		_, err = m.visit(d, alpha)
	}
	if err != nil {
		return err
	}
	m.solved = m.from.flat() || m.gradientNorm() <= s.mu
	s.record.took(d, alpha*m.cut, alpha, s.kkt.DeltaW)
	s.record.norm /= m.cut
	// μ/gap inherits the rounding of a small gap, and Newton's estimate does not.
	if alpha == 1 && d.dualLimit > 1 {
		vec.AddScaled(s.cur.z, s.trial.z, 1, d.z)
		m.matchRows(s.cur)
		s.measure()
	}
	return nil
}

// gradientNorm returns the size of ∇P and of h, less what the rounding of the
// gaps explains.
func (m *barrierMethod) gradientNorm() float64 {
	s, it := m.s, m.s.cur
	var noise float64
	for k := s.bounds.variable; !m.slacks && k < len(it.gap); k++ {
		i := s.rowOf(k)
		blur := epsilon * (s.rowSize[i] + math.Abs(s.bounds.value[k])) / it.gap[k]
		noise = max(noise, blur*it.z[k]*s.slope(int(i))*s.rowScale[i])
	}
	return max(vec.NormInf(s.stationarity)-noise, vec.NormInf(it.h))
}

// refine moves s.trial, which decreases P enough at alpha, toward the minimum
// along d until [W01] eq. (88) holds, and makes it the iterate.
func (m *barrierMethod) refine(d *direction, alpha float64) (float64, error) {
	s := m.s
	tolerance := max(min(m.cut*m.tol1, -curvatureShare*m.slope), m.from.noise)
	low, lowSlope, high, highSlope := 0.0, m.slope, d.primalLimit, math.Inf(1)
	if m.hasEquations() {
		high = min(high, 1) // a longer step overshoots the equations
	}
	for tries := 0; ; tries++ {
		slope, err := m.visit(d, 1)
		if err != nil || math.Abs(slope) <= tolerance || tries == searchRefinements || slope < 0 && alpha >= high {
			return alpha, err
		}
		if slope < 0 {
			low, lowSlope = alpha, slope
		} else {
			high, highSlope = alpha, slope
		}
		share := 0.5
		if highSlope < math.Inf(1) {
			share = min(0.9, max(0.1, lowSlope/(lowSlope-highSlope)))
		}
		next, best := min(4*alpha, low+share*(high-low)), m.merit(s.cur)
		s.retreat()
		merit, err := m.meritAt(d, next)
		if err != nil && !isUndefined(err) {
			return 0, err
		}
		if err == nil && merit <= best+m.from.noise && m.from.excess(merit, next) <= 0 {
			alpha = next
			continue
		}
		if next > alpha {
			high, highSlope = next, math.Inf(1)
		} else {
			low, lowSlope = next, -highSlope
		}
		if _, err := m.meritAt(d, alpha); err != nil {
			return 0, err
		}
	}
}
