package solver_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func squares(x model.Vector) model.Expr { return model.Dot(x, x) }

// falseOptima tempt a solver to stop too early.
func falseOptima() []puzzle {
	inf := math.Inf(1)
	return []puzzle{
		{"steep start", []float64{0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Plus(-1000).Pow(4))
		}, [][]float64{{1000}}, 0.01},
		{"large right side", []float64{0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0])
			m.Constrain("floor", model.Ge(x[0], 1e6))
		}, [][]float64{{1e6}}, 1e-4},
		{"symmetric start above a saddle", []float64{2, 2}, func(m *model.Model, x model.Vector) {
			m.Minimize(squares(x.Within(0, inf)).Neg())
			m.Constrain("sum", model.Le(x[0].Add(x[1]), 10))
		}, [][]float64{{10, 0}, {0, 10}}, 1e-6},
		{"start on a maximum", []float64{0, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Pow(2).Plus(-1).Pow(2).Add(x[1].Pow(2).Plus(-1).Pow(2)))
			m.Constrain("sum", model.Eq(x[0].Add(x[1]), 0))
		}, [][]float64{{1, -1}, {-1, 1}}, 1e-6},
		{"objective lost in a constant", []float64{5}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Within(0, 10).Plus(-1).Pow(4).Plus(1e12))
		}, [][]float64{{1}}, 0.01},
	}
}

// falseInfeasibilities are feasible but look otherwise.
func falseInfeasibilities() []puzzle {
	inf := math.Inf(1)
	return []puzzle{
		{"mixed units", []float64{0, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(squares(x))
			m.Constrain("big", model.Eq(x[0].Add(x[1]).Times(1e8), 1e8))
			m.Constrain("small", model.Eq(x[0].Sub(x[1]), 1e-17))
		}, [][]float64{{0.5, 0.5}}, 1e-8},
		{"Wächter and Biegler's trap", []float64{-2, 3, 1}, func(m *model.Model, x model.Vector) {
			x[1:].Within(0, inf)
			m.Minimize(x[0])
			m.Constrain("a", model.Eq(x[0].Pow(2).Sub(x[1]), 1))
			m.Constrain("b", model.Eq(x[0].Sub(x[2]), 0.5))
		}, [][]float64{{1, 0, 0.5}}, 1e-6},
		{"start on a maximum of the violation", []float64{0}, func(m *model.Model, x model.Vector) {
			m.Constrain("unit", model.Eq(x[0].Pow(2), 1))
		}, [][]float64{{1}, {-1}}, 1e-7},
	}
}

// domains are undefined somewhere near the path.
func domains() []puzzle {
	return []puzzle{
		{"fractional power at its bound", []float64{1}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Within(0, math.Inf(1)).Pow(1.5).Add(x[0]))
		}, [][]float64{{0}}, 1e-7},
		{"Newton leaves the domain", []float64{10}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Sub(model.Log(x[0])))
		}, [][]float64{{1}}, 1e-7},
		{"undefined start", []float64{-1}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Sub(model.Log(x[0])))
		}, [][]float64{{1}}, 1e-7},
		{"coincident start", []float64{0, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(squares(x).Add(x[0].Sub(x[1]).Pow(-2).Times(0.5)))
		}, [][]float64{{0.5, -0.5}, {-0.5, 0.5}}, 1e-7},
		{"tiny box", []float64{0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Within(5e-13, 1.5e-12).Times(1e12))
		}, [][]float64{{5e-13}}, 1e-19},
		{"tiny box, nonlinear", []float64{0}, func(m *model.Model, x model.Vector) {
			m.Minimize(model.Exp(x[0].Within(5e-13, 1.5e-12).Times(1e12)))
		}, [][]float64{{5e-13}}, 1e-19},
	}
}

// degeneracies break the assumptions of the theory.
func degeneracies() []puzzle {
	inf := math.Inf(1)
	return []puzzle{
		{"dependent rows", []float64{1, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(squares(x))
			m.Constrain("once", model.Eq(x[0].Add(x[1]), 1))
			m.Constrain("twice", model.Eq(x[0].Add(x[1]).Times(2), 2))
		}, [][]float64{{0.5, 0.5}}, 1e-7},
		{"zero Jacobian", []float64{0, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Add(x[1]))
			m.Constrain("circle", model.Eq(squares(x), 2))
		}, [][]float64{{-1, -1}}, 1e-7},
		{"no multipliers at a cusp", []float64{-2, -2}, func(m *model.Model, x model.Vector) {
			x.Within(0, inf)
			m.Minimize(x[0].Plus(-2).Pow(2).Add(x[1].Pow(2)))
			m.Constrain("cusp", model.Le(x[1], x[0].Neg().Plus(1).Pow(3)))
		}, [][]float64{{1, 0}}, 3e-3},
		{"more equations than variables", []float64{0, 0}, func(m *model.Model, x model.Vector) {
			m.Constrain("sum", model.Eq(x[0].Add(x[1]), 3))
			m.Constrain("difference", model.Eq(x[0].Sub(x[1]), 1))
			m.Constrain("product", model.Eq(x[0].Mul(x[1]), 2))
		}, [][]float64{{2, 1}}, 1e-7},
		{"no interior", []float64{1, 1, 1}, func(m *model.Model, x model.Vector) {
			x.Within(0, inf)
			m.Minimize(model.Exp(x[2]).Sub(x[2].Times(2)).Sub(x[0]))
			m.Constrain("pinch", model.Eq(x[0].Add(x[1]), 0))
		}, [][]float64{{0, 0, math.Ln2}}, 1e-6},
		{"an equation as two inequalities", []float64{3, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Add(x[1]))
			m.Constrain("in", model.Le(squares(x), 2))
			m.Constrain("out", model.Ge(squares(x), 2))
		}, [][]float64{{-1, -1}}, 1e-6},
		{"complementarity", []float64{1, 0.5}, func(m *model.Model, x model.Vector) {
			x.Within(0, inf)
			m.Minimize(x[0].Plus(-1).Pow(2).Add(x[1].Plus(-1).Pow(2)))
			m.Constrain("either", model.Eq(x[0].Mul(x[1]), 0))
		}, [][]float64{{1, 0}, {0, 1}}, 1e-6},
		{"fixed variables", []float64{9, 9}, func(m *model.Model, x model.Vector) {
			x[0].Within(2, 2)
			m.Maximize(x[0].Mul(x[1]))
			m.Constrain("disc", model.Le(squares(x), 5))
		}, [][]float64{{2, 1}}, 1e-7},
		{"all variables fixed", []float64{9}, func(m *model.Model, x model.Vector) {
			m.Minimize(model.Exp(x[0].Within(2, 2)))
			m.Constrain("met", model.Eq(x[0].Pow(2), 4))
		}, [][]float64{{2}}, 0},
		{"a row without bounds", []float64{3}, func(m *model.Model, x model.Vector) {
			m.Minimize(model.Cosh(x[0]))
			m.Constrain("free", model.Between(-inf, model.Exp(x[0]), inf))
		}, [][]float64{{0}}, 1e-7},
	}
}

func TestHardModelsReachTheirOptima(t *testing.T) {
	for _, p := range slices.Concat(falseOptima(), falseInfeasibilities(), domains(), degeneracies()) {
		for name, strategy := range map[string]solver.MuStrategy{"adaptive": solver.AdaptiveMu, "monotone": solver.MonotoneMu} {
			t.Run(p.name+"/"+name, func(t *testing.T) {
				opts := solver.DefaultOptions()
				opts.MuStrategy = strategy
				r := p.solve(t, opts)
				if r.Status != solver.Optimal || !p.isAnswer(r.X) || r.Residuals.Violation > 1e-8 {
					t.Errorf("%v at %v with %+v, want optimal at one of %v", r.Status, r.X, r.Residuals, p.answers)
				}
				if r.Counts.Analyses > 1 {
					t.Errorf("%d symbolic analyses", r.Counts.Analyses)
				}
			})
		}
	}
}

func TestInfeasibleNamesTheRowsInConflict(t *testing.T) {
	for _, p := range []puzzle{
		{name: "curves that miss", start: []float64{0, 0, 0}, build: func(m *model.Model, x model.Vector) {
			m.Constrain("bystander", model.Eq(x[2], 4))
			m.Constrain("first", model.Eq(x[1], model.Exp(x[0])))
			m.Constrain("second", model.Eq(x[0], x[1].Pow(2)))
		}},
		{name: "two values", start: []float64{0, 0}, build: func(m *model.Model, x model.Vector) {
			m.Constrain("bystander", model.Le(x[1], 4))
			m.Constrain("first", model.Eq(x[0], 0.2))
			m.Constrain("second", model.Eq(x[0], 0.8))
		}},
		{name: "linear program", start: []float64{0, 0}, build: func(m *model.Model, x model.Vector) {
			m.Minimize(model.Sum(x.Within(0, 10)...))
			m.Constrain("bystander", model.Le(x[0].Sub(x[1]), 40))
			m.Constrain("first", model.Le(x[0].Add(x[1]), 1))
			m.Constrain("second", model.Ge(x[0].Add(x[1]), 2))
		}},
		{name: "disc and half-plane", start: []float64{0, 0}, build: func(m *model.Model, x model.Vector) {
			m.Minimize(x[0])
			m.Constrain("bystander", model.Le(x[0], 40))
			m.Constrain("first", model.Le(squares(x), 1))
			m.Constrain("second", model.Ge(x[0].Add(x[1]), 3))
		}},
	} {
		t.Run(p.name, func(t *testing.T) {
			r := p.solve(t, solver.DefaultOptions())
			slices.Sort(r.ConflictRows)
			if r.Status != solver.Infeasible || r.Feasible || !slices.Equal(r.ConflictRows, []int{1, 2}) {
				t.Errorf("%v with rows %v in conflict, want infeasible with rows 1 and 2", r.Status, r.ConflictRows)
			}
			if !strings.Contains(r.Message, `"first"`) || !strings.Contains(r.Message, `"second"`) {
				t.Errorf("the message does not name the rows: %s", r.Message)
			}
		})
	}
}

func TestUnboundedNamesTheVariablesThatRunAway(t *testing.T) {
	for name, objective := range map[string]func(x model.Vector) model.Expr{
		"linear":    func(x model.Vector) model.Expr { return x[0].Sub(x[1]) },
		"concave":   func(x model.Vector) model.Expr { return x[0].Sub(x[1].Pow(2)) },
		"nonlinear": func(x model.Vector) model.Expr { return model.Cosh(x[0]).Sub(x[1]) },
	} {
		t.Run(name, func(t *testing.T) {
			r := puzzle{start: []float64{1, 1}, build: func(m *model.Model, x model.Vector) {
				x[0].Within(0, 1)
				m.Minimize(objective(x))
				m.Constrain("above", model.Ge(x[1], x[0]))
			}}.solve(t, solver.DefaultOptions())
			if r.Status != solver.Unbounded || !slices.Equal(r.RunawayVariables, []int{1}) || !strings.Contains(r.Message, "x[1]") {
				t.Errorf("%v along %v: %s", r.Status, r.RunawayVariables, r.Message)
			}
		})
	}
}

func TestAFunctionUndefinedEverywhereIsNamed(t *testing.T) {
	r := puzzle{start: []float64{1}, build: func(m *model.Model, x model.Vector) {
		m.Constrain("fine", model.Le(x[0], 3))
		m.Constrain("broken", model.Le(model.Log(x[0].Pow(2).Plus(1).Neg()), 3))
	}}.solve(t, solver.DefaultOptions())
	if r.Status != solver.EvaluationError || !strings.Contains(r.Message, `"broken"`) {
		t.Errorf("%v: %s", r.Status, r.Message)
	}
}

type nanGradient struct{ solver.HessianProblem }

func (nanGradient) Gradient(_, grad []float64) error {
	grad[0], grad[1] = 0, math.NaN()
	return nil
}

func TestANaNGradientIsNeverASuccess(t *testing.T) {
	p := puzzle{start: []float64{0, 0}, build: func(m *model.Model, x model.Vector) { m.Minimize(squares(x)) }}
	r, err := solver.Solve(t.Context(), nanGradient{p.problem(t)}, solver.DefaultOptions())
	if err != nil || r.Status != solver.EvaluationError || !strings.Contains(r.Message, "x[1]") {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestALimitReturnsTheBestPointSeen(t *testing.T) {
	p := puzzle{start: []float64{-1.2, 1}, build: func(m *model.Model, x model.Vector) {
		m.Minimize(x[1].Sub(x[0].Pow(2)).Pow(2).Times(100).Add(x[0].Plus(-1).Pow(2)))
		m.Constrain("disc", model.Le(squares(x), 3))
	}}
	for limit := range 12 {
		opts, best := solver.DefaultOptions(), math.Inf(1)
		opts.MaxIterations = limit
		opts.OnIteration = func(it *solver.Iteration) bool {
			if it.Residuals.Violation == 0 {
				best = min(best, it.Objective)
			}
			return true
		}
		r := p.solve(t, opts)
		if r.Status != solver.IterationLimit || r.Iterations != limit || !r.Feasible || r.Objective != best {
			t.Errorf("limit %d: %v after %d iterations at %v, want the best objective %v", limit, r.Status, r.Iterations, r.Objective, best)
		}
	}
}

func TestAnUnreachableToleranceGivesAcceptable(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.Optimal.Error = 1e-30
	p := puzzle{start: []float64{1, 2}, answers: [][]float64{{-1 / math.Sqrt2, -1 / math.Sqrt2}}, near: 1e-7,
		build: func(m *model.Model, x model.Vector) {
			m.Minimize(model.Exp(x[0].Add(x[1])).Add(x[0].Sub(x[1]).Pow(2)))
			m.Constrain("disc", model.Le(squares(x.Within(-3, 3)), 1))
		}}
	if r := p.solve(t, opts); r.Status != solver.Acceptable || !p.isAnswer(r.X) {
		t.Errorf("%v at %v", r.Status, r.X)
	}
}

func TestWarmStartRestsAtAnOptimumAndReleasesABound(t *testing.T) {
	for name, bend := range map[string]float64{"quadratic": 0, "nonlinear": 1e-9} {
		t.Run(name, func(t *testing.T) {
			m := model.New()
			x, p := m.Vars("x", 2).Within(0, math.Inf(1)), m.Params("p", 1, -1)
			f := x[0].Sub(p[0]).Pow(2).Add(x[1].Sub(p[1]).Pow(2))
			if bend != 0 {
				f = f.Add(model.Exp(x[0]).Times(bend))
			}
			m.Minimize(f)
			cold, err := m.Solve(t.Context(), solver.DefaultOptions())
			if err != nil {
				t.Fatal(err)
			}
			wantClose(t, "x and z", slices.Concat(cold.X, cold.ZLower), []float64{1, 0, 0, 2}, 1e-7)
			if again, err := m.Resolve(t.Context()); err != nil || again.Status != solver.Optimal || again.Iterations > 1 {
				t.Errorf("restart: %+v, %v", again.Result, err)
			}
			p.Set(1, 0.5)
			moved, err := m.Resolve(t.Context())
			if err != nil || moved.Status != solver.Optimal || moved.Counts.Analyses != 0 {
				t.Fatalf("after the change: %+v, %v", moved, err)
			}
			wantClose(t, "x", moved.X, []float64{1, 0.5}, 1e-7)
		})
	}
}

// The slope of each objective falls below any tolerance, but none has an optimum.
func TestAFlatteningObjectiveIsNeverSolved(t *testing.T) {
	for name, build := range map[string]func(m *model.Model, x model.Vector){
		"logarithm": func(m *model.Model, x model.Vector) { m.Maximize(model.Log(x[0])) },
		"root":      func(m *model.Model, x model.Vector) { m.Maximize(model.Sqrt(x[0].Within(0, math.Inf(1)))) },
		"in a row": func(m *model.Model, x model.Vector) {
			m.Maximize(x[0])
			m.Constrain("above", model.Ge(x[1], model.Exp(x[0])))
		},
	} {
		r := puzzle{start: []float64{1, 2}, build: build}.solve(t, solver.DefaultOptions())
		if r.Status.Solved() {
			t.Errorf("%s: %v at %v", name, r.Status, r.X)
		}
	}
}

func TestARunawayAlongACurveGetsAWarningAndThenAVerdict(t *testing.T) {
	p := puzzle{start: []float64{1, 1}, build: func(m *model.Model, x model.Vector) {
		m.Maximize(x[0])
		m.Constrain("parabola", model.Eq(x[1], x[0].Pow(2)))
	}}
	opts := solver.DefaultOptions()
	opts.DivergenceLimit = 1e15 // farther out, rounding hides the parabola's curvature
	r := p.solve(t, opts)
	if r.Status != solver.Unbounded || r.Ray != nil || !r.Feasible {
		t.Errorf("%v with the ray %v: %s", r.Status, r.Ray, r.Message)
	}
	opts.MaxIterations = r.Iterations - 1
	if r = p.solve(t, opts); len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], `unbounded along variable "x[1]"`) {
		t.Errorf("%v with warnings %q", r.Status, r.Warnings)
	}
}
