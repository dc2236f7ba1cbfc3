package method

import (
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// A shift that just corrects the inertia leaves the matrix almost singular, and
// the step far too long. So on a nonconvex problem a jammed step brings in the
// damping of Levenberg and Marquardt: a proximal term on x, in relative terms.
const (
	dampingGrowth = 2
	dampingDecay  = 4
)

// adaptDamping follows a step of length alpha along the step in hand. After a jam, the
// damping at least doubles the curvature along that step.
func (m *filterMethod) adaptDamping(d *newton.Direction, alpha float64) {
	if alpha >= jamStep || !m.nonconvex || !m.creeps() {
		m.damping /= dampingDecay
		return
	}
	var square float64
	for j, w := range m.at.Cur.W[:m.p.N] {
		square += d.W[j] * d.W[j] / max(1, w*w)
	}
	if c := m.sys.Curvature(d) / square; num.IsPositive(c) {
		m.damping = max(dampingGrowth*m.damping, c)
	}
}
