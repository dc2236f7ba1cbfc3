package family

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/model"
)

// denoise finds the image u of least total variation within a given distance of a noisy image f of a disc:
//
//	minimize Σ tᵢ  subject to  ‖∇uᵢ‖ ≤ tᵢ,  ‖u − f‖ ≤ radius.
//
// It is in the standard form of conic solvers, where each entry of a cone is a variable. There
// is a short cone for each pixel, most of them at their tips, and one long cone.
func denoise(size int) *model.Model {
	const noise = 0.1
	side := int(math.Round(math.Sqrt(float64(size) / 5)))
	pixels, random := side*side, rand.New(rand.NewPCG(1, 2))
	m := model.New()
	u, residual := m.Vars("u", pixels), m.Vars("residual", pixels)
	t, right, down := m.Vars("t", pixels), m.Vars("right", pixels), m.Vars("down", pixels)
	m.ConstrainEach("data", pixels, func(i int) model.Relation {
		f := noise * random.NormFloat64()
		if 3*math.Hypot(float64(i%side-side/2), float64(i/side-side/2)) < float64(side) {
			f++
		}
		return model.Eq(u[i].Sub(residual[i]), f)
	})
	// The image is periodic.
	m.ConstrainEach("across", pixels, func(i int) model.Relation { return model.Eq(right[i], u[i/side*side+(i+1)%side].Sub(u[i])) })
	m.ConstrainEach("along", pixels, func(i int) model.Relation { return model.Eq(down[i], u[(i+side)%pixels].Sub(u[i])) })
	m.ConstrainEach("slope", pixels, func(i int) model.Relation { return model.Le(model.Norm2(right[i], down[i]), t[i]) })
	distance := model.Sqrt(model.SumOf(pixels, func(i int) model.Expr { return residual[i].Pow(2) }))
	m.Constrain("fit", model.Le(distance, noise*float64(side)))
	m.Minimize(model.SumOf(pixels, func(i int) model.Expr { return t[i] }))
	return m
}
