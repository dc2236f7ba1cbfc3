package control_test

import (
	"math"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/control"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

const tick = 0.05

// pendulum is to be held upright, with a limited torque and speed.
func pendulum() *control.Problem {
	return &control.Problem{
		States:   []control.Variable{control.Var("angle"), control.Var("rate").Within(-1.5, 1.5)},
		Controls: []control.Variable{control.Var("torque").Within(-8, 8)},
		Horizon:  20 * tick,
		Rates: func(p control.Point) model.Vector {
			return model.Vector{p.X[1], model.Sin(p.X[0]).Times(9.81).Add(p.U[0])}
		},
		Running: func(p control.Point) model.Expr {
			return model.Sum(p.X[0].Pow(2).Times(10), p.X[1].Pow(2).Times(0.1), p.U[0].Pow(2).Times(0.01))
		},
	}
}

func swing(x []float64, torque float64) {
	for range 1000 {
		x[1] += tick / 1000 * (9.81*math.Sin(x[0]) + torque)
		x[0] += tick / 1000 * x[1]
	}
}

func newController(t *testing.T, p *control.Problem, scheme control.Scheme, limit int) *control.Controller {
	t.Helper()
	opts := solver.DefaultOptions()
	opts.MaxIterations = limit
	c, err := p.Controller(control.Mesh{Scheme: scheme, Intervals: 20}, opts)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAControllerHoldsAPendulumAndAllocatesNothing(t *testing.T) {
	for _, scheme := range []control.Scheme{control.RK4, control.Radau} {
		for _, limit := range []int{100, 2} {
			c, x, ctx := newController(t, pendulum(), scheme, limit), []float64{0.8, 0}, t.Context()
			step := func() {
				u, err := c.Step(ctx, x)
				if err != nil || math.Abs(u[0]) > 8 {
					t.Fatal(u, err)
				}
				swing(x, u[0])
			}
			iterations := 0
			for k := range 60 {
				step()
				plan := c.Plan()
				if iterations += plan.Iterations; plan.Iterations > limit {
					t.Fatalf("%d iterations", plan.Iterations)
				}
				if wantNear(t, "the plan's start", plan.Times[0], float64(k)*tick, 1e-12); limit > 2 {
					wantNear(t, "the predicted angle", plan.At(plan.Times[1]).X[0], x[0], 1e-4)
				}
			}
			wantNear(t, "the angle", x[0], 0, 1e-4)
			if allocations := testing.AllocsPerRun(5, step); allocations > 0 || iterations > 3*60 {
				t.Errorf("scheme %d, limit %d: %v allocations a tick, %d iterations", scheme, limit, allocations, iterations)
			}
		}
	}
}

func TestAControllerKnowsTheTime(t *testing.T) {
	p := pendulum()
	p.Running = func(p control.Point) model.Expr {
		return p.X[0].Sub(model.Sin(p.T).Times(0.3)).Pow(2).Add(p.X[1].Sub(model.Cos(p.T).Times(0.3)).Pow(2).Times(0.01))
	}
	c, x := newController(t, p, control.RK4, 100), []float64{0, 0}
	for range 40 {
		u, err := c.Step(t.Context(), x)
		if err != nil {
			t.Fatal(err)
		}
		swing(x, u[0])
	}
	wantNear(t, "the angle", x[0], 0.3*math.Sin(40*tick), 1e-3)
}

func TestAFailedTickFallsBackOnTheLastPlan(t *testing.T) {
	c := newController(t, pendulum(), control.RK4, 500)
	if _, err := c.Step(t.Context(), []float64{0.2, 0}); err != nil {
		t.Fatal(err)
	}
	planned := c.Plan().At(1.5 * tick).U[0]
	if u, err := c.Step(t.Context(), []float64{0, 5}); err == nil || !strings.Contains(err.Error(), "infeasible") || u[0] != planned {
		t.Errorf("got %v and %v, want the planned %v", u, err, planned)
	}
	if _, err := c.Step(t.Context(), []float64{0.1, 0}); err != nil {
		t.Error(err)
	}
	for want, measured := range map[string][]float64{"1 values for 2 States": {0}, "measured rate is NaN": {0, math.NaN()}} {
		if _, err := c.Step(t.Context(), measured); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
