package method

import (
	"math"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// The steps in this file are for when the line search alone would crawl.

// rescueLongest follows a refusal of the longest step, which led to the trial point.
func (m *filterMethod) rescueLongest(g newton.Goal, from origin, alpha, alphaZ float64) error {
	if m.at.Trial.Theta <= m.thetaMin && math.Abs(m.at.Trial.Phi(m.mu)-from.phi) <= num.CancellationNoise(from.phi) {
		if err := m.residualStep(alpha, alphaZ); !newton.GaveUp(err) {
			return err
		}
		return newton.ErrNoStep
	}
	if theta := m.at.Violation(m.at.Trial); theta == 0 || theta < from.theta {
		return newton.ErrNoStep
	}
	return m.correct(g, from, alpha)
}

// correct tries second-order corrections, [WB06] steps.
func (m *filterMethod) correct(g newton.Goal, from origin, longest float64) error {
	d := m.sys.Spare
	g.H = m.sys.Rows
	copy(g.H, m.at.Cur.H)
	alpha := longest
	for range m.opts.MaxCorrections {
		theta := m.at.Trial.Theta
		vec.AddScaled(g.H, m.at.Trial.H, alpha, g.H)
		if err := m.sys.Refine(d, g); err != nil {
			return err
		}
		var alphaZ float64
		alpha, alphaZ = m.longestSteps(d)
		if alpha < shaken*shaken*longest { // it would be accepted for a step that it does not take
			break
		}
		if err := m.try(d, alpha); err != nil {
			return err
		}
		if m.acceptable(from, longest) {
			return m.take(d, from, longest, alpha, alphaZ)
		}
		if m.at.Trial.Theta > correctionGain*theta {
			break
		}
	}
	return newton.ErrNoStep
}

// residualStep takes the longest step if it shrinks the residual of the barrier
// problem, whatever the filter says: [WB06] section 3.3. Since a maximum has no
// residual either, it may not climb from a feasible point.
func (m *filterMethod) residualStep(alpha, alphaZ float64) error {
	const gain = 0.999 // κF
	before, phi := m.at.MeanError(m.mu), m.at.Cur.Phi(m.mu)
	if !m.p.Rules.Has(rule.ResidualStep) {
		return newton.ErrNoStep
	}
	alpha = min(alpha, alphaZ)
	if err := m.try(m.sys.Step, alpha); err != nil {
		return err
	}
	if m.at.MeetsRows() && m.at.Trial.Phi(m.mu) > phi+num.CancellationNoise(phi)+math.Abs(vec.Dot(m.at.Cur.Y, m.at.Cur.H)) {
		return newton.ErrNoStep
	}
	if err := m.advance(m.sys.Step, alpha, alpha); err != nil {
		return err
	}
	if m.at.MeanError(m.mu) <= gain*before {
		m.at.Move.Tag = 's'
		return nil
	}
	if err := m.at.Accept(); err != nil { // back to the iterate before
		return err
	}
	return newton.ErrNoStep
}
