package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// convexMethod is Mehrotra's predictor-corrector method [M92] with Gondzio's
// correctors [G96], for linear and convex quadratic programs. Newton's method
// is exact on their rows, so it needs no line search.
type convexMethod struct {
	s      *Solver
	short  int // steps in a row that were short
	boosts int // how often the start has been enlarged
}

const (
	// convexPatience is how many iterations may pass without halving the error.
	convexPatience = 60
	// The method is quick from a start that is larger than the solution, and
	// jams from one much smaller. So shortLimit steps in a row below shortStep
	// start it again, boostFactor times farther inside, at most boostLimit times.
	shortStep   = 0.1
	shortLimit  = 4
	boostFactor = 1e3
	boostLimit  = 2
)

// isConvex reports whether the constant Hessian is positive semidefinite.
func (s *Solver) isConvex() (bool, error) {
	if err := s.curvature.load(1); err != nil {
		return false, err
	}
	// Diagonal dominance settles most cases without a factorization.
	slack, hess := s.step.w[:s.n], s.hessian
	clear(slack)
	for j := range s.n {
		rows, values := hess.Column(j)
		if values[0] < 0 {
			return false, nil
		}
		slack[j] += values[0] * (1 + rounding)
		for p, i := range rows[1:] {
			slack[i] -= math.Abs(values[p+1])
			slack[j] -= math.Abs(values[p+1])
		}
	}
	dominant := true
	for _, v := range slack {
		dominant = dominant && v >= 0
	}
	for _, w := range s.weights {
		dominant = dominant && w >= 0
	}
	if dominant {
		return true, nil
	}
	// With a huge D the rows drop out, and the inertia is the Hessian's.
	const noise, huge = 1e-9, 1e100
	vec.Fill(s.kkt.Sigma, noise*max(vec.NormInf(hess.Values), vec.NormInf(s.weights)))
	vec.Fill(s.kkt.Dual, huge)
	definite, err := s.kkt.FactorShifted(s.watch.ctx, 0, 0)
	return definite, err
}

func (m *convexMethod) start(warm bool) error {
	s := m.s
	if err := s.curvature.load(1); err != nil {
		return err
	}
	m.short, m.boosts = 0, 0
	if warm || len(s.bounds.index) == 0 {
		return nil
	}
	if err := m.centralStart(); !gaveUp(err) {
		return err
	}
	return nil // the plain start will do
}

// centralStart is the start of [M92] section 7, for two-sided bounds: the
// nearest point that meets the rows and the least multipliers that meet
// stationarity, both moved well inside their bounds.
func (m *convexMethod) centralStart() error {
	s := m.s
	it, b, d := s.trial, &s.bounds, s.step
	vec.Fill(s.kkt.Sigma, 1)
	if err := s.factorProjection(); err != nil {
		return err
	}
	clear(s.rhs[:s.primal])
	vec.Scale(s.rhs[s.primal:], -1, s.cur.h)
	if err := s.kkt.Estimate(d.u, s.rhs); err != nil {
		return err
	}
	it.copyFrom(s.cur)
	vec.AddScaled(it.w, it.w, 1, d.w)
	b.measureGaps(it)

	if err := s.projectGradient(s.grad); err != nil {
		return err
	}
	copy(it.y, d.y)
	// Now ∇f + Aᵀy ≈ −d.w, which the bounds' multipliers should take up.
	for k, j := range b.index {
		it.z[k] = -b.sign[k] * d.w[j]
		if b.drift[k] == 0 {
			it.z[k] = max(0, it.z[k])
		}
	}
	b.shiftInside(it, math.Pow(boostFactor, float64(m.boosts)))
	if err := s.evaluate(it); err != nil {
		return err
	}
	s.mu = it.meanProduct()
	return s.accept()
}

// shiftInside adds one amount to every gap and another to every z, which makes
// them positive and their products alike. boost multiplies both amounts.
func (b *bounds) shiftInside(it *iterate, boost float64) {
	const leastShift = 0.1
	var gapShift, zShift float64
	for k, gap := range it.gap {
		gapShift, zShift = max(gapShift, -1.5*gap), max(zShift, -1.5*it.z[k])
	}
	var products, gaps, zs float64
	for k := range b.index {
		if b.drift[k] != 0 || it.gap[k] <= b.width(k)/2 {
			gap, z := it.gap[k]+gapShift, it.z[k]+zShift
			products, gaps, zs = products+gap*z, gaps+gap, zs+z
		}
	}
	if products > 0 {
		gapShift, zShift = gapShift+products/(2*zs), zShift+products/(2*gaps)
	}
	gapShift, zShift = boost*max(gapShift, leastShift), boost*max(zShift, leastShift)
	for k := range b.index {
		it.z[k] += zShift
		if least := min(gapShift, b.width(k)/2); b.drift[k] != 0 {
			b.setGap(it, k, it.gap[k]+gapShift)
		} else if it.gap[k] < least {
			b.setGap(it, k, least)
		}
	}
}

func (m *convexMethod) step() error {
	s := m.s
	if s.iter-s.attempt.improved > convexPatience {
		return errSlow
	}
	if m.short >= shortLimit && m.boosts < boostLimit && !s.quality.meets(s.options.Acceptable) {
		s.note("The steps are short; starting again from farther inside the bounds.")
		m.short, m.boosts = 0, m.boosts+1
		s.beginAttempt()
		return m.centralStart()
	}
	if err := s.loadMatrix(1, 0); err != nil {
		return err
	}
	if err := s.kkt.FactorConvex(s.watch.ctx); err != nil {
		return err
	}
	if err := m.direction(); err != nil {
		return err
	}
	d := s.step
	primal, dual := s.stepLengths(d, min(0.9999, max(0.995, 1-s.mu)))
	if m.short++; max(primal, dual) >= shortStep {
		m.short = 0
	}
	if err := s.try(d, primal); err != nil {
		return err
	}
	s.moveDual(d, dual, dual)
	s.record.took(d, primal, dual, s.kkt.DeltaW)
	return s.accept()
}

// direction leaves the corrected step in s.step.
func (m *convexMethod) direction() error {
	s := m.s
	if len(s.bounds.index) == 0 {
		s.mu = s.leastMu()
		_, err := s.newton(s.step, goal{objWeight: 1})
		return err
	}
	for {
		p, err := s.predict()
		if err != nil {
			return err
		}
		s.mu = max(s.leastMu(), p.sigma*p.mean)
		weight := 1.0
		if reach := min(p.primal, p.dual); reach < shortStep {
			weight = reach // the predictor says little about so long a step
		}
		if refactored, err := s.correctedStep(s.correctedGoal(s.mu, weight), s.correctorLimit()); err != nil || !refactored {
			return err
		}
	}
}
