package method

import (
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// watchdogTrigger shortened steps in a row start a watchdog, which takes
// watchdogSteps full steps on trust.
const (
	watchdogTrigger = 10
	watchdogSteps   = 3
)

// watchdog lets full steps go uphill for a while, [WB06] section 3.2.
type watchdog struct {
	active bool
	steps  int
	origin origin
	alpha  float64
	saved  *nlp.Iterate
}

// watchdogStep takes the longest step, and judges it against the point at which
// the watchdog began.
func (m *filterMethod) watchdogStep(from origin, alpha, alphaZ float64) error {
	w := &m.watchdog
	if !w.active {
		if w.saved == nil {
			w.saved = m.p.NewIterate()
		}
		w.saved.CopyFrom(m.at.Cur)
		w.active, w.steps, w.origin, w.alpha, m.shortened = true, 0, from, alpha, 0
	}
	if err := m.try(m.sys.Step, alpha); err != nil {
		return err
	}
	if m.acceptable(w.origin, w.alpha) {
		w.active = false
		return m.take(m.sys.Step, w.origin, w.alpha, alpha, alphaZ)
	}
	if w.steps++; w.steps > watchdogSteps {
		return newton.ErrNoStep
	}
	m.at.Move.Tag, m.at.Move.Provisional = 'w', true
	return m.advance(m.sys.Step, alpha, alphaZ)
}

// abandonWatchdog returns to where the watchdog began, and steps from there.
func (m *filterMethod) abandonWatchdog() error {
	m.watchdog.active = false
	m.at.Trial.CopyFrom(m.watchdog.saved)
	if err := m.at.Accept(); err != nil {
		return err
	}
	return m.Step()
}
