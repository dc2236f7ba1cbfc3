package solver_test

import (
	"math"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// pendulum brings a pendulum to rest with a bounded torque. It returns the
// angles, and the parameter that is the first of them.
func pendulum(m *model.Model) (angle model.Vector, first model.Expr) {
	const steps, h = 100, 0.1
	angle, first = m.Vars("angle", steps+1), m.Param("first", 2)
	rate, torque := m.Vars("rate", steps+1), m.Vars("torque", steps).Within(-1, 1)
	m.Constrain("", model.Eq(angle[0], first))
	m.Constrain("", model.Eq(rate[0], 0))
	for i := range steps {
		m.Constrain("", model.Eq(angle[i+1], angle[i].Add(rate[i+1].Times(h))))
		m.Constrain("", model.Eq(rate[i+1], rate[i].Add(torque[i].Sub(model.Sin(angle[i])).Times(h))))
	}
	m.Minimize(model.Dot(angle, angle).Add(model.Dot(torque, torque).Times(0.1)))
	return angle, first
}

func TestAnUnusedVariableChangesNothing(t *testing.T) {
	plain, padded := model.New(), model.New()
	pendulum(plain)
	angle, first := pendulum(padded)
	unused := padded.Var("unused").Start(7)
	opts := solver.DefaultOptions()
	want, got := solveModel(t, plain, opts), solveModel(t, padded, opts)
	if got.Counts.Factorizations != want.Counts.Factorizations || got.Value(unused) != 7 {
		t.Errorf("%d factorizations, want %d; the variable moved to %v", got.Counts.Factorizations, want.Counts.Factorizations, got.Value(unused))
	}
	rate, err := got.Sensitivity(first)
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "rates", []float64{rate.Value(angle[0]), rate.Value(unused)}, []float64{1, 0}, 1e-8)
}

func TestAFreeDirectionCostsFewIterations(t *testing.T) {
	plain, free := model.New(), model.New()
	pendulum(plain)
	angle, _ := pendulum(free)
	free.Constrain("difference", model.Eq(free.Var("a").Sub(free.Var("b")), angle[5]))
	opts := solver.DefaultOptions()
	want, got := solveModel(t, plain, opts), solveModel(t, free, opts)
	if got.Status != solver.Optimal || got.Iterations > want.Iterations+3 || math.Abs(got.Objective-want.Objective) > 1e-6 {
		t.Errorf("objective %v in %d iterations, want %v in about %d", got.Objective, got.Iterations, want.Objective, want.Iterations)
	}
}
