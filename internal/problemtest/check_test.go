package problemtest

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

// exponential is f = eˣ, whose derivatives are off by the given factors.
type exponential struct{ first, second float64 }

func (exponential) Structure() *solver.Structure {
	s := &solver.Structure{Start: []float64{0}}
	s.Hessian.Add(0, 0)
	return s
}

func (exponential) Objective(x []float64) (float64, error) { return math.Exp(x[0]), nil }
func (exponential) Constraints(_, _ []float64) error       { return nil }
func (exponential) Jacobian(_, _ []float64) error          { return nil }

func (e exponential) Gradient(x, grad []float64) error {
	grad[0] = e.first * math.Exp(x[0])
	return nil
}

func (e exponential) Hessian(x []float64, weight float64, _, values []float64) error {
	values[0] = weight * e.second * math.Exp(x[0])
	return nil
}

func TestSmallErrorsAreFound(t *testing.T) {
	for p, right := range map[exponential]bool{{1, 1}: true, {1.001, 1.001}: false, {1, 1.001}: false} {
		if err := Derivatives(p, []float64{1}, rand.New(rand.NewPCG(1, 2))); (err == nil) != right {
			t.Errorf("factors %v: got %v", p, err)
		}
	}
}
