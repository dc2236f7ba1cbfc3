package family

import (
	"math"

	"github.com/innerpath/innerpath/model"
)

// crane steers a trolley so that the load hanging from it follows a moving
// target, within limits on acceleration, speed and swing. With position p, swing
// angle θ and acceleration u,
//
//	p″ = u,  ℓθ″ = −g·sin θ − u·cos θ,
//
// by the trapezoidal rule. The time step is fixed and the horizon grows with
// the size, so that all sizes are equally well conditioned.
func crane(size int) *model.Model {
	const step, rope, gravity = 0.1, 4.0, 9.81
	n := size / 5
	m := model.New()
	position := m.Vars("position", n)
	speed := m.Vars("speed", n).Within(-1.5, 1.5)
	angle := m.Vars("angle", n).Within(-0.12, 0.12)
	spin := m.Vars("spin", n)
	push := m.Vars("push", n).Within(-1, 1)

	torque := make(model.Vector, n)
	for k := range torque {
		torque[k] = model.Sin(angle[k]).Times(gravity).Add(push[k].Mul(model.Cos(angle[k]))).Times(-1 / rope)
	}
	integrate := func(name string, x, rate model.Vector) {
		x[0].Within(0, 0)
		m.ConstrainEach(name, n-1, func(k int) model.Relation {
			return model.Eq(x[k+1].Sub(x[k]), rate[k].Add(rate[k+1]).Times(step/2))
		})
	}
	integrate("move", position, speed)
	integrate("accelerate", speed, push)
	integrate("swing", angle, spin)
	integrate("turn", spin, torque)

	m.Minimize(model.SumOf(n, func(k int) model.Expr {
		t := step * float64(k)
		target := 3*math.Sin(0.4*t) + math.Sin(0.4*math.Pi*t)
		load := position[k].Add(model.Sin(angle[k]).Times(rope))
		return load.Plus(-target).Pow(2).Add(push[k].Pow(2).Times(0.1))
	}))
	return m
}
