package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// restoration looks for a point with less violation, by damped Newton steps on
//
//	ψ = ‖h‖₂²/2ρ + μ·barrier,
//
// whose primal-dual system is the ordinary one with ρ on the dual diagonal. So
// it needs no variables, pattern or analysis of its own. [WB06] minimizes ‖h‖₁
// instead, which has local minima that ‖h‖₂ does not.
type restoration struct {
	active  bool
	entries int
	rho     float64
	mu      float64
	damping float64 // the weight of the distance from the iterate
	outerMu float64 // the barrier parameter to go back to
	enough  float64 // the θ at which to go back
	escapes int
}

const (
	// restoredMultiplier is the size that ρ gives the multipliers h/ρ at entry.
	restoredMultiplier = 100
	// stationaryShare of ψ, when it is all that a Newton step promises, marks a
	// stationary point of the violation.
	stationaryShare = 1e-9
	leastDamping    = 1e-12
)

// enterRestoration asks for θ to fall by the given factor, and by one more such
// factor for each time that this was not enough.
func (m *filterMethod) enterRestoration(reduction float64) {
	s, it := m.s, m.s.cur
	m.forbid(origin{theta: s.violation(it), phi: it.phi(s.mu)})
	size := vec.NormInf(it.h)
	mu := max(size, min(s.mu, 1e3*size)) // ψ is of the order of size
	entries := m.restoration.entries + 1
	m.restoration = restoration{
		active: true, entries: entries, rho: size / restoredMultiplier, mu: mu, damping: math.Sqrt(mu), outerMu: s.mu,
		enough: math.Pow(reduction, float64(entries)) * it.theta,
	}
	s.kkt.ForgetShifts()
	m.jammed, m.trusted = 0, 0
	clear(it.y)
	for k, gap := range it.gap {
		it.z[k] = min(it.z[k], restoredMultiplier, 10*mu/gap)
	}
	s.measure()
}

// squares returns the part of ψ that comes from the violation.
func (r *restoration) squares(it *iterate) float64 { return vec.Dot(it.h, it.h) / (2 * r.rho) }

func (r *restoration) merit(it *iterate) float64 { return r.squares(it) + r.mu*it.barrier }

// restore takes one step of restoration, and ends it if that is enough.
func (m *filterMethod) restore() error {
	s, r := m.s, &m.restoration
	s.record.restoring = true
	slope, err := m.restorationDirection()
	if err != nil {
		return err
	}
	squares, barrier := r.squares(s.cur), r.mu*float64(len(s.bounds.index))
	if max(-slope, barrier) <= stationaryShare*squares && (r.damping <= leastDamping || s.tiny(s.step)) {
		return m.leaveStationaryPoint()
	}
	share, err := m.restorationSearch(slope)
	if gaveUp(err) && max(-slope, barrier) <= math.Sqrt(stationaryShare)*squares {
		return m.leaveStationaryPoint()
	}
	if err != nil {
		return err
	}
	r.adapt(-slope, squares, barrier, share, s.kkt.DeltaW)
	if theta := s.violation(s.cur); s.quality.feasible(s.options.Optimal) ||
		theta <= r.enough && m.filter.allows(theta, s.cur.phi(r.outerMu)) {
		return m.leaveRestoration()
	}
	s.mu = r.mu
	return nil
}

// adapt updates the damping and μ after a step that promised the given fall in
// ψ, whose parts were squares and barrier, and of which share was taken.
func (r *restoration) adapt(fall, squares, barrier, share, shift float64) {
	if share == 1 || fall <= stationaryShare*squares {
		r.damping = max(leastDamping, r.damping/10)
	} else if share < 0.5 {
		r.damping *= min(100, 0.25/share)
	}
	// μ falls once its subproblem is solved. A small promise shows that, unless
	// it is a shift of the Hessian that keeps the step short.
	solved := fall <= max(0.1*barrier, r.mu, 1e-6*squares) || fall <= 1e-3*squares && shift <= r.damping
	if solved && barrier > stationaryShare*squares/10 {
		r.mu /= 10
	}
}

// restorationDirection leaves the Newton step for ψ in s.step, and returns the
// slope of ψ along it.
func (m *filterMethod) restorationDirection() (slope float64, err error) {
	s, r, it := m.s, &m.restoration, m.s.cur
	if err := s.loadMatrix(0, r.rho); err != nil {
		return 0, err
	}
	for j, w := range it.w[:s.n] {
		s.kkt.Sigma[j] += r.damping / max(1, w*w)
	}
	if err := s.kkt.Factor(s.watch.ctx, r.mu, 0); err != nil {
		return 0, err
	}
	g := goal{mu: r.mu, h: m.corrected}
	vec.AddScaled(g.h, it.h, -r.rho, it.y)
	if _, err := s.newton(s.step, g); err != nil {
		return 0, err
	}
	return s.violationSlope(s.step)/r.rho + r.mu*s.barrierSlope(s.step), nil
}

// violationSlope returns hᵀA·d, the derivative of ‖h‖₂²/2 along d.
func (s *Solver) violationSlope(d *direction) float64 {
	change := s.rhs[s.primal:]
	s.jacobian.TransMulVec(change, d.w[:s.n])
	for q, i := range s.slackRow {
		change[i] -= d.w[s.n+q]
	}
	return vec.Dot(change, s.cur.h)
}

// restorationSearch backtracks along s.step until ψ falls enough, and
// returns the share of the longest step that it took.
func (m *filterMethod) restorationSearch(slope float64) (float64, error) {
	const gain = 1e-4
	s, r, d := m.s, &m.restoration, m.s.step
	merit := r.merit(s.cur)
	longest, alphaZ := d.steps(boundaryShare(r.mu))
	for share := 1.0; share >= leastStep; share /= 2 {
		alpha := share * longest
		err := m.try(d, alpha)
		if err == nil {
			if r.merit(s.trial)-merit > gain*alpha*min(0, slope)+phiNoise(merit) {
				continue
			}
			s.record.tag = 'f'
			err = m.advance(d, alpha, alphaZ)
		}
		if !isUndefined(err) {
			return share, err
		}
	}
	return 0, errNoStep
}

// leaveStationaryPoint moves off a saddle of the violation, or else reports a
// local minimum of it.
func (m *filterMethod) leaveStationaryPoint() error {
	s, r := m.s, &m.restoration
	if r.escapes < escapeLimit {
		vec.Scale(s.cur.y, 1/r.rho, s.cur.h)
		s.measure()
		escaped, err := s.followCurvature(0, r.rho, r.merit)
		if escaped || err != nil {
			r.escapes++
			return err
		}
	}
	s.noteConflict()
	return errStationary
}

// leaveRestoration hands the point back to the ordinary iteration.
func (m *filterMethod) leaveRestoration() error {
	s, r := m.s, &m.restoration
	r.active, s.mu = false, r.outerMu
	m.shortened, m.fixedAt = 0, s.iter+1
	if !m.filter.allows(s.violation(s.cur), s.cur.phi(s.mu)) {
		m.filter.reset()
	}
	s.kkt.ForgetShifts()
	clear(s.cur.y)
	for k, gap := range s.cur.gap {
		s.cur.z[k] = min(s.mu/gap, restoredMultiplier)
	}
	s.measure()
	return s.estimateMultipliers(largestFirstMultiplier)
}
