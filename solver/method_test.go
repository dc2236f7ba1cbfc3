package solver_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func centralities() map[string]solver.Centrality {
	return map[string]solver.Centrality{
		"Algorithm 1": solver.NoCentrality, "Algorithm 2": solver.ProductCentrality, "Algorithm 2 with fII": solver.FullCentrality,
	}
}

func stepRules() map[string]solver.StepRule {
	return map[string]solver.StepRule{"rule A": solver.StepRuleA, "rule B": solver.StepRuleB, "rule C": solver.StepRuleC}
}

func paths() map[string]solver.PathOptions {
	all := map[string]solver.PathOptions{}
	for name, change := range map[string]func(*solver.PathOptions){
		"log":             func(*solver.PathOptions) {},
		"shifted log":     func(o *solver.PathOptions) { o.Offset = 2 },
		"inverse":         func(o *solver.PathOptions) { o.Function = solver.InverseBarrier },
		"shifted inverse": func(o *solver.PathOptions) { o.Function, o.Power, o.Offset = solver.InverseBarrier, 3, 2 },
		"quadratic":       func(o *solver.PathOptions) { o.Function = solver.PowerPenalty },
		"cubic":           func(o *solver.PathOptions) { o.Function, o.Power, o.EquationPower = solver.PowerPenalty, 3, 3 },
		"exponential":     func(o *solver.PathOptions) { o.Function, o.EquationPower = solver.ExponentialPenalty, 1.5 },
		"a user's":        func(o *solver.PathOptions) { o.Generator = hyperbola{} },
	} {
		o := solver.DefaultOptions().Path
		change(&o)
		all[name] = o
		o.ShiftMultipliers = true
		all[name+" with multiplier shifts"] = o
	}
	return all
}

// forEachMethod runs test with the options of each method but the default.
func forEachMethod(t *testing.T, test func(*testing.T, solver.Options)) {
	for name, method := range map[string]solver.Method{
		"residual": solver.Residual, "shifted": solver.Shifted, "path": solver.Path, "barrier": solver.Barrier,
	} {
		opts := solver.DefaultOptions()
		opts.Method = method
		t.Run(name, func(t *testing.T) { test(t, opts) })
	}
}

func TestEachMethodAgreesWithTheDefaultUnderEachRuleAndHessian(t *testing.T) {
	want := optimumOf(t, solverOf(t, hs71Functions(), solver.DefaultOptions()))
	forEachMethod(t, func(t *testing.T, opts solver.Options) {
		for ruleName, rule := range stepRules() {
			for _, source := range []solver.HessianSource{solver.ExactHessian, solver.BFGS, solver.LimitedMemory, solver.FiniteDifference} {
				opts.StepRule, opts.Hessian = rule, source
				got := optimumOf(t, solverOf(t, fence(t, hs71Functions()), opts))
				wantClose(t, ruleName+": the point", flatten(got.Point), flatten(want.Point), 1e-5)
			}
		}
	})
}

func TestEachPathEndsAtTheSolutionFromAnInfeasibleStart(t *testing.T) {
	for name, path := range paths() {
		opts, f := solver.DefaultOptions(), fence(t, hs71Functions())
		opts.Method, opts.Path, f.Start = solver.Path, path, []float64{1, 2, 2, 1}
		wantClose(t, name+": x", optimumOf(t, solverOf(t, f, opts)).X, hs71Optimum(), 1e-6)
	}
}

// misinverted is a generator with a wrong Inverse.
type misinverted struct{ hyperbola }

func (misinverted) Inverse(y float64) float64 { return y }

func TestAnInconsistentGeneratorIsRefused(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.Path.Generator = misinverted{}
	if err := opts.Validate(); err == nil || !strings.Contains(err.Error(), "Path.Generator") {
		t.Errorf("got the error %v", err)
	}
}

func TestEachMethodAllocatesNothingPerIteration(t *testing.T) {
	forEachMethod(t, func(t *testing.T, opts solver.Options) {
		last := -1
		opts.OnIteration = func(it *solver.Iteration) bool { return it.Number != last }
		s := solverOf(t, hs71Functions(), opts)
		total := optimumOf(t, s).Iterations
		allocations := func(iterations int) float64 {
			last = iterations
			return testing.AllocsPerRun(3, func() {
				if r, err := s.Solve(t.Context()); err != nil || r.Iterations != iterations || r.Counts.Analyses > 0 {
					t.Fatalf("%d iterations, %d analyses, error %v", r.Iterations, r.Counts.Analyses, err)
				}
			})
		}
		if short, long := allocations(1), allocations(total-1); long > short {
			t.Errorf("%g allocations in 1 iteration, and %g in %d", short, long, total-1)
		}
	})
}

func TestEachMethodGainsFromAWarmStart(t *testing.T) {
	forEachMethod(t, func(t *testing.T, opts solver.Options) {
		s := solverOf(t, hs71Functions(), opts)
		cold := optimumOf(t, s)
		warm, err := s.SolveFrom(t.Context(), cold.Point)
		if err != nil || warm.Status != solver.Optimal || 2*warm.Iterations > cold.Iterations {
			t.Errorf("%v after %d iterations, against %d cold; error %v", warm.Status, warm.Iterations, cold.Iterations, err)
		}
	})
}

func solutionBy(t *testing.T, m *model.Model, opts solver.Options, want solver.Status) *model.Solution {
	t.Helper()
	sol, err := m.Solve(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	if sol.Status != want {
		t.Fatalf("%v after %d iterations, want %v: %s", sol.Status, sol.Iterations, want, sol.Message)
	}
	return sol
}

func TestEachMethodTakesEveryShapeOfModel(t *testing.T) {
	bowl := func(x model.Vector) model.Expr { return x[0].Plus(-2).Pow(2).Add(x[1].Plus(-1).Pow(2)) }
	shapes := map[string]struct {
		state func(*model.Model, model.Vector)
		x     []float64
	}{
		"unconstrained": {func(m *model.Model, x model.Vector) { m.Minimize(bowl(x)) }, []float64{2, 1}},
		"a fixed variable and a free row": {func(m *model.Model, x model.Vector) {
			m.Minimize(bowl(x))
			x[0].Within(3, 3)
			m.Constrain("free", model.Between(math.Inf(-1), x[0].Mul(x[1]), math.Inf(1)))
		}, []float64{3, 1}},
		"no objective": {func(m *model.Model, x model.Vector) {
			m.Constrain("a", model.Eq(x[0].Pow(3), 8))
			m.Constrain("b", model.Eq(x[0].Add(x[1]), 5))
		}, []float64{2, 3}},
		"dependent equations": {func(m *model.Model, x model.Vector) {
			m.Minimize(bowl(x))
			for _, k := range []float64{1, 2, 3} {
				m.Constrain("", model.Eq(x[0].Add(x[1]).Times(k), k))
			}
		}, []float64{1, 0}},
		"a maximized linear program": {func(m *model.Model, x model.Vector) {
			x.Within(0, math.Inf(1))
			m.Maximize(x[0].Times(3).Add(x[1].Times(2)))
			m.Constrain("a", model.Le(x[0].Add(x[1]), 4))
			m.Constrain("b", model.Le(x[0].Times(2).Add(x[1]), 5))
		}, []float64{1, 3}},
		"a solution far from its bound": {func(m *model.Model, x model.Vector) {
			x.Within(-1e7, math.Inf(1))
			m.Minimize(bowl(x))
		}, []float64{2, 1}},
	}
	forEachMethod(t, func(t *testing.T, opts solver.Options) {
		for name, shape := range shapes {
			t.Run(name, func(t *testing.T) {
				m := model.New()
				shape.state(m, m.Vars("x", 2).Start(1, 0.5))
				wantClose(t, "x", solutionBy(t, m, opts, solver.Optimal).X, shape.x, 1e-6)
			})
		}
	})
}

func TestEachMethodNamesTheRowsOfAnInfeasibleModel(t *testing.T) {
	forEachMethod(t, func(t *testing.T, opts solver.Options) {
		for _, line := range []func(model.Expr) model.Relation{
			func(e model.Expr) model.Relation { return model.Ge(e, 3) },
			func(e model.Expr) model.Relation { return model.Eq(e, 3) },
		} {
			m := model.New()
			x := m.Vars("x", 2).Start(0.3, 0.1)
			m.Minimize(x[0])
			m.Constrain("disc", model.Le(model.Dot(x, x), 1))
			m.Constrain("line", line(x[0].Add(x[1])))
			if sol := solutionBy(t, m, opts, solver.Infeasible); !slices.Contains(sol.ConflictRows, 1) {
				t.Errorf("the rows in conflict are %v", sol.ConflictRows)
			}
		}
	})
}

func TestEachMethodNoticesAnUnboundedModel(t *testing.T) {
	forEachMethod(t, func(t *testing.T, opts solver.Options) {
		m := model.New()
		x := m.Vars("x", 2).Start(2, 1)
		m.Minimize(x[1].Pow(2).Sub(x[0]))
		m.Constrain("side", model.Ge(x[0].Sub(x[1]), 0))
		solutionBy(t, m, opts, solver.Unbounded)
	})
}

// hilltop starts at its maximum, a KKT point between the minima ±1.
func hilltop() *model.Model {
	m := model.New()
	x := m.Var("x").Within(-3, 3)
	m.Minimize(x.Pow(2).Plus(-1).Pow(2))
	return m
}

func TestEachMethodLeavesAMaximum(t *testing.T) {
	forEachMethod(t, func(t *testing.T, opts solver.Options) {
		if sol := solutionBy(t, hilltop(), opts, solver.Optimal); sol.Objective > 1e-10 || len(sol.Warnings) > 0 {
			t.Errorf("ended at %v with the warnings %q", sol.X, sol.Warnings)
		}
	})
}

func TestResidualWarnsOfAMaximumThatItMayNotLeave(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.Method, opts.Recover = solver.Residual, false
	if sol := solutionBy(t, hilltop(), opts, solver.Optimal); len(sol.Warnings) != 1 || !strings.Contains(sol.Warnings[0], "wrong inertia") {
		t.Errorf("ended at %v with the warnings %q", sol.X, sol.Warnings)
	}
	if sol := solutionBy(t, rosenSuzuki(), opts, solver.Optimal); len(sol.Warnings) > 0 {
		t.Errorf("a minimum has the warnings %q", sol.Warnings)
	}
}

// pinchedModel has no interior: its rows hold x₀·x₁ at 0 from both sides.
func pinchedModel() *model.Model {
	m := model.New()
	x := m.Vars("x", 2).Within(0, math.Inf(1)).Start(1, 0.5)
	m.Minimize(x[0].Plus(-2).Pow(2).Add(x[1].Plus(-1).Pow(2)))
	m.Constrain("below", model.Le(x[0].Mul(x[1]), 0))
	m.Constrain("above", model.Ge(x[0].Mul(x[1]), 0))
	return m
}

func TestShiftedSolvesComplementarityWithoutRestarts(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.Method, opts.Recover = solver.Shifted, false
	wantClose(t, "x", solutionBy(t, pinchedModel(), opts, solver.Optimal).X, []float64{2, 0}, 1e-6)
}

func TestBarrierSaysWhenThereIsNoInterior(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.Method = solver.Barrier
	sol := solutionBy(t, pinchedModel(), opts, solver.Optimal)
	wantClose(t, "x", sol.X, []float64{2, 0}, 1e-6)
	if !strings.Contains(strings.Join(sol.Warnings, " "), "strictly inside") {
		t.Errorf("the warnings are %q", sol.Warnings)
	}
	opts.Recover = false
	if sol := solutionBy(t, pinchedModel(), opts, solver.Failed); !strings.Contains(sol.Message, "strictly inside") {
		t.Errorf("the message is %q", sol.Message)
	}
}

func TestBarrierStaysStrictlyFeasibleOnceItIs(t *testing.T) {
	for _, start := range [][]float64{{3, 3, 3, 3}, {1, 2, 2, 1}} {
		f, opts := fence(t, hs71Functions()), solver.DefaultOptions()
		inside := func(x []float64) bool { return x[0]*x[1]*x[2]*x[3] > 25 }
		reached, objective := inside(start), f.Objective
		f.Start, f.Objective = start, func(x []float64) (float64, error) {
			if reached && !inside(x) {
				t.Errorf("from %v, the objective is evaluated at %v", start, x)
			}
			return objective(x)
		}
		var p solver.Point
		opts.Method, opts.OnIteration = solver.Barrier, func(it *solver.Iteration) bool {
			it.Point(&p)
			reached = reached || it.Number > 0 && !it.Restoration
			if reached && !inside(p.X) {
				t.Errorf("from %v, iterate %d is %v", start, it.Number, p.X)
			}
			return true
		}
		if r := optimumOf(t, solverOf(t, f, opts)); !reached || !inside(r.X) {
			t.Errorf("from %v, the solution %v is not strictly feasible", start, r.X)
		}
	}
}

// The usual push from the bound of x would cross the row, and so would the move
// that centres a warm start.
func TestBarrierKeepsAStrictlyFeasibleStart(t *testing.T) {
	for _, start := range []float64{0, 1e-9, 0.001, 0.004999} {
		m := model.New()
		x := m.Var("x").Within(0, 1).Start(start)
		m.Minimize(x.Plus(-1).Pow(2))
		m.Constrain("cap", model.Le(x, 0.005))
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		opts, watched := solver.DefaultOptions(), &farthest{HessianProblem: p}
		opts.Method = solver.Barrier
		s := mustNew(t, watched, opts)
		wantClose(t, "x", optimumOf(t, s).X, []float64{0.005}, 1e-7)
		if r, err := s.SolveFrom(t.Context(), solver.Point{X: []float64{start}}); err != nil || r.Status != solver.Optimal {
			t.Errorf("warm from %g: %+v, %v", start, r, err)
		}
		if watched.x >= 0.005 {
			t.Errorf("from %g, the objective is evaluated at %g", start, watched.x)
		}
	}
}

// farthest records the largest x[0] at which the objective is evaluated.
type farthest struct {
	solver.HessianProblem
	x float64
}

func (f *farthest) Objective(x []float64) (float64, error) {
	f.x = max(f.x, x[0])
	return f.HessianProblem.Objective(x)
}
