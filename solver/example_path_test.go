package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// hyperbola is ψ(r) = r + √(r² + 1), a smooth relative of the quadratic penalty.
type hyperbola struct{}

func (hyperbola) At(r float64) (integral, psi, slope float64) {
	psi = math.Exp(math.Asinh(r)) // free of cancellation for r < 0
	return (r*psi + math.Asinh(r)) / 2, psi, psi / math.Hypot(r, 1)
}

func (hyperbola) Inverse(y float64) float64 { return (y - 1/y) / 2 }

func ExampleGenerator() {
	m := model.New()
	x := m.Vars("x", 2)
	m.Maximize(x[0].Times(3).Add(x[1].Times(4)))
	m.Constrain("disc", model.Le(model.Dot(x, x), 1))

	opts := solver.DefaultOptions()
	opts.Method = solver.Path
	opts.Path.Generator = hyperbola{}
	sol, err := m.Solve(context.Background(), opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.4f\n", sol.Status, sol.Values(x))
	// Output: optimal [0.6000 0.8000]
}
