package method

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
)

const (
	// While each step takes the share fitGain off the objective, the residuals may yet vanish [FX87].
	fitGain = 0.2
	// dampingFactor is ν of [M63], by which the damping rises after a refusal and falls after a step.
	dampingFactor = 10
	// refusalLimit refusals in a row show that Gauss and Newton's matrix is of no use at a point.
	refusalLimit = 6
)

// fitRule chooses between the exact Hessian of a least-squares objective and that of Gauss and
// Newton. A step with the second is never cut short: it is damped, as by Levenberg and Marquardt [M63].
type fitRule struct {
	damping  float64 // the least δw
	refusals int

	// Of the last step.
	taken       bool
	gain        float64 // the share of the objective that it removed
	errorBefore float64
}

// observeFit takes note of the step to the trial point.
func (m *filterMethod) observeFit() {
	if m.GaussNewton {
		from := m.at.Cur.Objective
		m.fit = fitRule{
			damping: m.fit.damping / dampingFactor, taken: true,
			gain: (from - m.at.Trial.Objective) / math.Abs(from), errorBefore: m.at.MeanError(0),
		}
	}
}

// chooseHessian takes Gauss and Newton's matrix while the objective falls fast, and keeps it while the error does.
func (m *filterMethod) chooseHessian() {
	f, h := &m.fit, m.sys.Hessian
	if f.taken {
		converges := h.GaussNewton && f.gain >= -num.Reevaluated && m.at.MeanError(0) <= shaken*f.errorBefore
		h.GaussNewton = f.gain >= fitGain || converges
	}
	if f.taken = false; !h.GaussNewton {
		f.damping = 0
	}
}

// dampFit follows the refusal of the step in hand. The first damping is the curvature along it, which halves it.
func (m *filterMethod) dampFit() {
	f, d := &m.fit, m.sys.Step
	f.damping = max(dampingFactor*m.sys.Shift(), m.sys.Curvature(d)/vec.Dot(d.W, d.W))
	if f.refusals++; f.refusals > refusalLimit || !num.IsPositive(f.damping) {
		m.sys.Hessian.GaussNewton, f.damping = false, 0
	}
}
