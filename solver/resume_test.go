package solver_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// swingUp raises a pendulum from rest, which is feasible, by a limited torque.
func swingUp(t *testing.T) *restated {
	const steps, h = 20, 0.1
	p := puzzle{start: make([]float64, 3*steps+2), build: func(m *model.Model, x model.Vector) {
		angle, speed, torque := x[:steps+1], x[steps+1:2*steps+2], x[2*steps+2:].Within(-8, 8)
		angle[0].Within(0, 0)
		speed[0].Within(0, 0)
		m.Minimize(model.SumOf(steps, func(k int) model.Expr {
			m.Constrain("", model.Eq(angle[k+1], angle[k].Add(speed[k+1].Times(h))))
			m.Constrain("", model.Eq(speed[k+1], speed[k].Add(torque[k].Sub(model.Sin(angle[k]).Times(9.81)).Times(h))))
			return angle[k+1].Plus(-math.Pi).Pow(2).Add(torque[k].Pow(2).Times(0.01))
		}))
	}}.problem(t).(*confined).HessianProblem
	st := *p.Structure()
	st.Lower, st.Upper = slices.Clone(st.Lower), slices.Clone(st.Upper)
	return &restated{p, st}
}

func resume(ctx context.Context, t *testing.T, s *solver.Solver) *solver.Result {
	t.Helper()
	r, err := s.Resume(ctx)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// finish resumes until the solve ends by itself, and returns the iterations too.
func finish(t *testing.T, s *solver.Solver) (r *solver.Result, total int) {
	t.Helper()
	for range 1000 {
		r = resume(t.Context(), t, s)
		if total += r.Iterations; r.Status != solver.IterationLimit {
			break
		}
	}
	return r, total
}

func TestTicksTakeTheStepsOfOneLongSolve(t *testing.T) {
	problems := map[string]solver.Problem{"swingUp": swingUp(t), "hs71": hs71(t), "diet": diet(t)}
	for _, p := range falseInfeasibilities() {
		problems[p.name] = p.problem(t)
	}
	for name, p := range problems {
		opts := solver.DefaultOptions()
		for opts.Method = solver.Filter; opts.Method <= solver.Barrier; opts.Method++ {
			for _, opts.Hessian = range []solver.HessianSource{solver.ExactHessian, solver.LimitedMemory} {
				opts.MaxIterations = 300
				long := trace(t, p, opts)
				if long.Status != solver.Optimal || strings.Contains(long.log, "Note: Since") || opts.Method == solver.Barrier && opts.Hessian != solver.ExactHessian {
					continue // recovery depends on the best point of a call, and barrier's pairs on when they are taken
				}
				for _, opts.MaxIterations = range []int{1, 3, 5} {
					if r, total := finish(t, mustNew(t, p, opts)); r.Status != long.Status || total != long.Iterations || !slices.Equal(r.X, long.X) {
						t.Errorf("%s, method %d, Hessian %d, ticks of %d: %v after %d iterations, against %d",
							name, opts.Method, opts.Hessian, opts.MaxIterations, r.Status, total, long.Iterations)
					}
				}
			}
		}
	}
}

func TestLastIsTheLastIterate(t *testing.T) {
	var seen solver.Point
	opts := solver.DefaultOptions()
	opts.MaxIterations, opts.OnIteration = 2, func(it *solver.Iteration) bool { it.Point(&seen); return true }
	s := mustNew(t, swingUp(t), opts)
	first := resume(t.Context(), t, s)
	kept := flatten(first.Last)
	if !slices.Equal(kept, flatten(seen)) || slices.Equal(first.Last.X, first.X) {
		t.Errorf("Last is %v, the best point %v and the last iterate %v", first.Last.X, first.X, seen.X)
	}
	if r, _ := finish(t, s); &r.Last.X[0] != &r.X[0] || !slices.Equal(kept, flatten(first.Last)) {
		t.Error("a solution is not its own Last, or an earlier result has changed")
	}
}

// The initial state and the limits of the torque drift for a while, by steps that
// carry the limits across the iterate.
func TestTicksFollowChangingData(t *testing.T) {
	opts := solver.DefaultOptions()
	for opts.Method = solver.Filter; opts.Method <= solver.Barrier; opts.Method++ {
		for _, opts.MaxIterations = range []int{1, 3, 5} {
			p := swingUp(t)
			s, st := mustNew(t, p, opts), &p.structure
			var tracked *solver.Result
			for tick := range 100 {
				st.Lower[0], st.Upper[0] = 0.001*float64(tick), 0.001*float64(tick)
				for j := 42; j < len(st.Upper); j++ {
					st.Lower[j], st.Upper[j] = st.Lower[j]+0.001, st.Upper[j]-0.001
				}
				tracked = resume(t.Context(), t, s)
				for j, x := range tracked.Last.X {
					if x < st.Lower[j] || x > st.Upper[j] {
						t.Fatalf("x[%d] = %g is outside its bounds", j, x)
					}
				}
			}
			r, _ := finish(t, s)
			if r.Status != solver.Optimal {
				t.Fatalf("method %d, ticks of %d: %v", opts.Method, opts.MaxIterations, r.Status)
			}
			wantTrueResiduals(t, p, r)
			wantClose(t, "the last tick", tracked.Last.X, r.X, 0.05)
		}
	}
}

func TestResumeSurvivesAnyChangeAndAnyInterruption(t *testing.T) {
	for name, change := range map[string]func(*solver.Structure){
		"nothing":           func(*solver.Structure) {},
		"a bound vanishes":  func(st *solver.Structure) { st.Upper[3] = math.Inf(1) },
		"a box jumps":       func(st *solver.Structure) { st.Lower[3], st.Upper[3] = 0.2, 0.9 },
		"a row's bound":     func(st *solver.Structure) { st.RowLower[0] = 30 },
		"a variable is set": func(st *solver.Structure) { st.Lower[1], st.Upper[1] = 4, 4 },
		"bounds cross":      func(st *solver.Structure) { st.Lower[1] = 6 },
	} {
		for calls := 1; calls < 30; calls++ {
			f, left := hs71Functions(), calls
			ctx, cancel := context.WithCancel(t.Context())
			objective, gradient := f.Objective, f.Gradient
			count := func() {
				if left--; left == 0 {
					cancel()
				}
			}
			f.Objective = func(x []float64) (float64, error) { count(); return objective(x) }
			f.Gradient = func(x, g []float64) error { count(); return gradient(x, g) }
			s := solverOf(t, fence(t, f), solver.DefaultOptions())
			resume(ctx, t, s)
			resume(ctx, t, s)
			cancel()
			change(&f.Structure)
			got, want := resume(t.Context(), t, s), resume(t.Context(), t, solverOf(t, f, solver.DefaultOptions()))
			if got.Status != want.Status || want.Status.Solved() && math.Abs(got.Objective-want.Objective) > 1e-6 {
				t.Errorf("%s, after %d calls: %v at %g, want %v at %g", name, calls, got.Status, got.Objective, want.Status, want.Objective)
			}
		}
	}
}

func TestTicksKeepHiddenVariablesHidden(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2).Start(3, -2)
	m.Minimize(model.Abs(x[0].Plus(-1)).Add(x[1].Sub(x[0]).Pow(4)))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	opts := solver.DefaultOptions()
	long := optimumOf(t, mustNew(t, p, opts))
	opts.MaxIterations = 1
	s := mustNew(t, p, opts)
	for range long.Iterations + 1 { // the last one starts from a solution
		if last := resume(t.Context(), t, s).Last; len(flatten(last)) != 6 {
			t.Fatalf("Last is %+v", last)
		}
	}
	r, _ := finish(t, s)
	wantClose(t, "x", r.X, long.X, 1e-3)
}
