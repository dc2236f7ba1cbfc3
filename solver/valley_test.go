package solver_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// wells has a shallow minimum at 60, to which the first barrier terms push the
// iterates from a start in a narrow, deeper one. The equation for x[1] takes many
// steps, which keeps μ large for long enough.
func wells() puzzle {
	return puzzle{"wells", []float64{5, 1e3}, func(m *model.Model, x model.Vector) {
		narrow := model.Exp(x[0].Within(0, 100).Plus(-5).Times(0.2).Pow(2).Neg())
		m.Minimize(x[0].Plus(-60).Times(0.0003).Pow(2).Sub(narrow.Times(0.01)))
		m.Constrain("slow", model.Eq(x[1].Pow(3).Add(x[1]), 0))
	}, [][]float64{{5, 0}}, 0.1}
}

func monotone() solver.Options {
	opts := solver.DefaultOptions()
	opts.MuStrategy, opts.Scaling = solver.MonotoneMu, solver.NoScaling
	return opts
}

func TestSecondLookFindsTheValleyThatWasLeft(t *testing.T) {
	p, opts := wells(), monotone()
	if r := p.solve(t, opts); r.Status != solver.Optimal || !p.isAnswer(r.X) {
		t.Errorf("%v at %v", r.Status, r.X)
	}
	opts.Recover = false
	if r := p.solve(t, opts); r.Status != solver.Optimal || math.Abs(r.X[0]-60) > 0.1 {
		t.Errorf("without recovery: %v at %v, want the shallow minimum", r.Status, r.X)
	}
}

func TestInterruptedSecondLookKeepsTheFirstOptimum(t *testing.T) {
	p, opts := wells(), monotone()
	opts.Recover = false
	first := p.solve(t, opts)
	for want, interrupt := range map[solver.Status]func(*solver.Options, context.CancelFunc){
		solver.Optimal: func(o *solver.Options, _ context.CancelFunc) { o.MaxIterations = first.Iterations + 2 },
		solver.Stopped: func(o *solver.Options, cancel context.CancelFunc) {
			o.OnIteration = func(it *solver.Iteration) bool {
				if it.Number == first.Iterations+2 {
					cancel()
				}
				return true
			}
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		opts := monotone()
		interrupt(&opts, cancel)
		s := mustNew(t, p.problem(t), opts)
		r, err := s.Solve(ctx)
		cancel()
		if err != nil || r.Status != want || r.X[0] != first.X[0] || r.Iterations != first.Iterations+2 {
			t.Fatalf("%+v, %v; want %v at %v", r, err, want, first.X)
		}
		if _, err := s.Sensitivity(func(float64) {}); (err == nil) != want.Solved() {
			t.Errorf("after %v, Sensitivity gives the error %v", want, err)
		}
	}
}

// The start is infeasible and lower than the multiplier at x = 0 can explain, but
// the valley around it holds no feasible point.
func TestFruitlessSecondLookLeavesSensitivities(t *testing.T) {
	m := model.New()
	x, level := m.Var("x").Start(2), m.Param("level", 0)
	m.Minimize(x.Pow(2).Neg())
	m.Constrain("level", model.Eq(x.Pow(3).Add(x), level))
	var log strings.Builder
	opts := solver.DefaultOptions()
	opts.Log = &log
	sol, err := m.Solve(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	if sol.Status != solver.Optimal || math.Abs(sol.Value(x)) > 1e-8 || !strings.Contains(log.String(), "returning to the first") {
		t.Fatalf("%v at %v:\n%s", sol.Status, sol.Value(x), &log)
	}
	wantOneRowEach(t, log.String(), sol.Iterations)
	rate, err := sol.Sensitivity(level)
	if err != nil || math.Abs(rate.Value(x)-1) > 1e-6 {
		t.Errorf("dx/dlevel is not 1: %v, %v", rate, err)
	}
}
