package family

import (
	"math"

	"github.com/innerpath/innerpath/model"
)

// reactor heats the unit square or cube, whose walls are at 0, toward a
// temperature profile that it is not allowed to reach:
//
//	minimize Σ (y − target)² + α·u²  subject to  −Δy + eʸ − 1 = u,  y ≤ 0.8,  0 ≤ u ≤ 40,
//
// with central differences on a uniform mesh.
func reactor(dimensions, size int) *model.Model {
	const alpha = 1e-4
	side := int(math.Round(math.Pow(float64(size)/2, 1/float64(dimensions))))
	n, h := 1, 1/float64(side+1)
	for range dimensions {
		n *= side
	}
	m := model.New()
	y := m.Vars("temperature", n).Within(math.Inf(-1), 0.8)
	u := m.Vars("heat", n).Within(0, 40).Start(10)
	m.ConstrainEach("balance", n, func(v int) model.Relation {
		flux := y[v].Times(float64(2 * dimensions))
		for stride := 1; stride < n; stride *= side {
			i := v / stride % side
			if i > 0 {
				flux = flux.Sub(y[v-stride])
			}
			if i < side-1 {
				flux = flux.Sub(y[v+stride])
			}
		}
		return model.Eq(flux, u[v].Sub(model.Exp(y[v])).Plus(1).Times(h*h))
	})
	m.Minimize(model.SumOf(n, func(v int) model.Expr {
		target := 0.5 + h*float64(v%side+1) // tilted, so that the solution has no mirror symmetry along this axis
		for stride := 1; stride < n; stride *= side {
			target *= math.Sqrt(math.Sin(math.Pi * h * float64(v/stride%side+1)))
		}
		return y[v].Plus(-target).Pow(2).Add(u[v].Pow(2).Times(alpha))
	}))
	return m
}
