package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// The steps in this file are for when the line search alone would crawl.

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

// leastCorrected is the share of the step length that a correction must keep.
// A wild one that the bounds cut to nothing would pass any test, and gain nothing.
const leastCorrected = 0.1

// correct tries second-order corrections, [WB06] steps.
func (m *filterMethod) correct(g goal, from origin, longest float64) error {
	s, d := m.s, m.s.spare
	g.h = m.corrected
	copy(g.h, s.cur.h)
	alpha := longest
	for range s.options.MaxCorrections {
		theta := s.trial.theta
		vec.AddScaled(g.h, s.trial.h, alpha, g.h)
		s.loadRHS(g)
		if _, err := s.kkt.Refine(d.u, s.rhs); err != nil {
			return err
		}
		s.complete(d, g)
		var alphaZ float64
		alpha, alphaZ = s.stepLengths(d, m.tau)
		if alpha < leastCorrected*longest {
			break
		}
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
	s.record.tag, s.record.provisional = 'w', true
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
