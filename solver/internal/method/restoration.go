package method

import (
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/restore"
)

// restorationMethod is restoration alone.
type restorationMethod struct {
	base
	phase  restore.Phase
	filter newton.Filter
}

// NewRestoration returns a method that only reduces the violation. It must not
// start or step from a feasible point.
func NewRestoration(s Setting) Method { return &restorationMethod{base: s.base()} }

func (m *restorationMethod) Start(mu float64, _ bool) error {
	m.phase = restore.Begin(m.p, m.at, m.sys, &m.filter, mu, 0)
	return nil
}

func (m *restorationMethod) Step() error {
	_, err := m.phase.Step()
	return err
}

func (m *restorationMethod) Mu() float64 { return m.phase.Mu() }
