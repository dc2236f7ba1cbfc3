package solver_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// traced is a solve with all that it showed on the way.
type traced struct {
	*solver.Result
	objectives, mus []float64
	log             string
}

func trace(t *testing.T, p solver.Problem, opts solver.Options) (run traced) {
	t.Helper()
	var log strings.Builder
	opts.Log, opts.OnIteration = &log, func(it *solver.Iteration) bool {
		run.objectives, run.mus = append(run.objectives, it.Objective), append(run.mus, it.Mu)
		return true
	}
	var err error
	if run.Result, err = solver.Solve(t.Context(), p, opts); err != nil {
		t.Fatal(err)
	}
	run.log = log.String()
	return run
}

// diet is a linear program.
func diet(t *testing.T) solver.Problem {
	return puzzle{start: []float64{0, 0, 0}, build: func(m *model.Model, x model.Vector) {
		x.Within(0, 10)
		m.Minimize(model.Sum(x[0].Times(2), x[1].Times(3), x[2]))
		m.Constrain("a", model.Ge(model.Sum(x[0], x[1].Times(4), x[2].Times(0.3)), 5))
		m.Constrain("b", model.Eq(x[0].Sub(x[2]), 1))
	}}.problem(t)
}

func TestAnOptionActsOrGetsANote(t *testing.T) {
	changes := map[string]func(*solver.Options){
		"mu_init":                    func(o *solver.Options) { o.MuInit = 7 },
		"mu_strategy":                func(o *solver.Options) { o.MuStrategy = solver.MonotoneMu },
		"bound_mult_init_val":        func(o *solver.Options) { o.BoundMultiplierInit = 30 },
		"step_rule":                  func(o *solver.Options) { o.StepRule = solver.StepRuleA },
		"residual_centrality":        func(o *solver.Options) { o.Centrality = solver.ProductCentrality },
		"broyden_phi":                func(o *solver.Options) { o.BroydenPhi = 0.2 },
		"limited_memory_max_history": func(o *solver.Options) { o.History = 2 },
		"path_function":              func(o *solver.Options) { o.Path.Function = solver.PowerPenalty },
		"Path.Generator":             func(o *solver.Options) { o.Path.Generator = hyperbola{} },
		"path_power":                 func(o *solver.Options) { o.Path.Power = 3 },
		"path_offset":                func(o *solver.Options) { o.Path.Offset = 1 },
		"path_equation_power":        func(o *solver.Options) { o.Path.EquationPower = 3 },
		"path_shrink":                func(o *solver.Options) { o.Path.Shrink = 0.3 },
		"path_shift_multipliers":     func(o *solver.Options) { o.Path.ShiftMultipliers = true },
	}
	for kind, p := range map[string]solver.Problem{"nonlinear": hs71(t), "linear": diet(t)} {
		for method := solver.Filter; method <= solver.Barrier; method++ {
			opts := solver.DefaultOptions()
			opts.Method = method
			plain := trace(t, p, opts)
			if strings.Contains(plain.log, "no effect") {
				t.Errorf("the defaults get a note:\n%s", plain.log)
			}
			for name, change := range changes {
				opts := opts
				change(&opts)
				run := trace(t, p, opts)
				acted, noted := !slices.Equal(run.objectives, plain.objectives), strings.Contains(run.log, "Note: "+name+" ")
				if acted == noted {
					t.Errorf("%s problem, method %d, %s: acted %v, noted %v", kind, method, name, acted, noted)
				}
			}
		}
	}
}

func TestMuInitDoesNotCapTheAdaptiveMu(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.MuInit = 1e-8
	if mus := trace(t, hs71(t), opts).mus; slices.Max(mus) < 1e-4 {
		t.Errorf("μ takes the values %v", mus)
	}
}

func TestALinearProgramIsNotRestartedWithoutRecover(t *testing.T) {
	p := puzzle{start: []float64{0, 0}, build: func(m *model.Model, x model.Vector) {
		x.Within(0, 1)
		m.Minimize(x[0])
		m.Constrain("a", model.Ge(x[0].Add(x[1]), 3))
	}}.problem(t)
	opts := solver.DefaultOptions()
	opts.Recover = false
	if run := trace(t, p, opts); strings.Contains(run.log, "again") || run.Status.Solved() {
		t.Error(run.log)
	}
}
