package solver_test

import (
	"math"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// heatedRod steers −y″ + y³ = u toward a sine, on a mesh of n points.
func heatedRod(t *testing.T, n int, bounded bool) *model.Solution {
	t.Helper()
	m, h := model.New(), 1/float64(n+1)
	y, u := m.Vars("y", n+2), m.Vars("u", n).Within(-5, 5)
	if bounded {
		y.Within(-1, 0.4).Start(-0.9)
	}
	y[0].Within(0, 0)
	y[n+1].Within(0, 0)
	m.ConstrainEach("heat", n, func(i int) model.Relation {
		return model.Eq(y[i].Add(y[i+2]).Sub(y[i+1].Times(2)), y[i+1].Pow(3).Sub(u[i]).Times(h*h))
	})
	m.Minimize(model.SumOf(n, func(i int) model.Expr {
		return y[i+1].Plus(-math.Sin(math.Pi * h * float64(i+1))).Pow(2).Add(u[i].Pow(2).Times(1e-3)).Times(h)
	}))
	s, err := m.Solve(t.Context(), solver.DefaultOptions())
	if err != nil || s.Status != solver.Optimal {
		t.Fatal(s, err)
	}
	return s
}

func TestAFineMeshTakesAboutTheIterationsOfACoarseOne(t *testing.T) {
	if coarse, fine := heatedRod(t, 50, true), heatedRod(t, 5000, true); fine.Iterations > 2*coarse.Iterations {
		t.Errorf("%d iterations on 50 points, and %d on 5,000", coarse.Iterations, fine.Iterations)
	}
}

func TestCurvatureSparesTheFitOfTheFirstMultipliers(t *testing.T) {
	if s := heatedRod(t, 50, false); s.Counts.Factorizations > s.Iterations {
		t.Errorf("%d factorizations for %d iterations", s.Counts.Factorizations, s.Iterations)
	}
}
