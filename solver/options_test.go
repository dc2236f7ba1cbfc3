package solver_test

import (
	"context"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// restated is a problem with its structure changed.
type restated struct {
	solver.HessianProblem
	structure solver.Structure
}

func (r *restated) Structure() *solver.Structure { return &r.structure }

// hs71 returns problem 71 of Hock and Schittkowski with a structure of its own.
func hs71(t *testing.T) *restated {
	t.Helper()
	p := puzzle{start: []float64{1, 5, 5, 1}, build: func(m *model.Model, x model.Vector) {
		x.Within(1, 5)
		m.Minimize(model.Product(x[0], x[3], model.Sum(x[:3]...)).Add(x[2]))
		m.Constrain("product", model.Ge(model.Product(x...), 25))
		m.Constrain("sphere", model.Eq(squares(x), 40))
	}}.problem(t)
	return &restated{p, *p.Structure()}
}

func TestOptionsChangeThePathButNotTheAnswer(t *testing.T) {
	p := hs71(t)
	p.structure.VariableScale, p.structure.RowScale = []float64{100, 0, 0.03, 7}, []float64{0.01, 30}
	p.structure.ObjectiveScale = 0.2
	usual := solver.DefaultOptions()
	usual.MaxGradient = 5 // low enough for the scaling to act
	plain := trace(t, p, usual)
	for name, change := range map[string]func(*solver.Options){
		"user scaling":      func(o *solver.Options) { o.Scaling = solver.UserScaling },
		"no scaling":        func(o *solver.Options) { o.Scaling = solver.NoScaling },
		"low gradient cap":  func(o *solver.Options) { o.MaxGradient = 0.1 },
		"objective scale":   func(o *solver.Options) { o.ObjectiveScale = 1e3 },
		"restoration first": func(o *solver.Options) { o.StartWithRestoration = true },
		"monotone μ":        func(o *solver.Options) { o.MuStrategy = solver.MonotoneMu },
		"push":              func(o *solver.Options) { o.Push = solver.Push{Absolute: 0.3, Fraction: 0.3} },
		"slack push":        func(o *solver.Options) { o.SlackPush.Absolute = 0.5 },
		"one step length":   func(o *solver.Options) { o.StepRule = solver.StepRuleA },
	} {
		t.Run(name, func(t *testing.T) {
			opts := usual
			change(&opts)
			r := trace(t, p, opts)
			if r.Status != solver.Optimal || slices.Equal(r.objectives, plain.objectives) {
				t.Errorf("%v by way of the objectives %v, and without the change by way of %v", r.Status, r.objectives, plain.objectives)
			}
			wantTrueResiduals(t, p, r.Result)
			wantClose(t, "x, λ and z", slices.Concat(r.X, r.Lambda, r.ZLower[:1]),
				append(hs71Optimum(), -0.5522937, 0.1614686, 1.0878712), 1e-6)
		})
	}
}

// Full steps along the circle raise both the objective and the violation, which
// is the Maratos effect.
func TestCorrectionsChangeThePathButNotTheAnswer(t *testing.T) {
	p := puzzle{start: []float64{math.Cos(0.5), math.Sin(0.5)}, build: func(m *model.Model, x model.Vector) {
		m.Minimize(squares(x).Plus(-1).Times(2).Sub(x[0]))
		m.Constrain("circle", model.Eq(squares(x), 1))
	}}.problem(t)
	opts := solver.DefaultOptions()
	with := trace(t, p, opts)
	opts.MaxCorrections = 0
	without := trace(t, p, opts)
	if slices.Equal(with.objectives, without.objectives) {
		t.Errorf("both go by way of %v", with.objectives)
	}
	wantClose(t, "x", slices.Concat(with.X, without.X), []float64{1, 0, 1, 0}, 1e-7)
}

func mustNew(t *testing.T, p solver.Problem, opts solver.Options) *solver.Solver {
	t.Helper()
	s, err := solver.New(p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The barrier problem min x − μ·log x has its minimum at μ. With the term
// −μ·log(1 − x) too, that is the smaller root of x² − (1 + 2μ)·x + μ.
func TestMuTargetSolvesTheBarrierProblem(t *testing.T) {
	for _, mu := range []float64{1e-6, 1e-3, 0.1} {
		opts := solver.DefaultOptions()
		opts.MuTarget = mu
		r := puzzle{start: make([]float64, 4), build: func(m *model.Model, x model.Vector) {
			m.Minimize(model.Sum(x...))
			x[0].Within(0, math.Inf(1))
			x[1].Within(0, 1)
			m.Constrain("floor", model.Ge(x[2], 0))
			m.Constrain("range", model.Between(0, x[3], 1))
		}}.solve(t, opts)
		root := 0.5 + mu - math.Hypot(0.5, mu)
		if r.Status != solver.Optimal {
			t.Errorf("μ = %g: %v", mu, r.Status)
		}
		wantClose(t, "x", r.X, []float64{mu, root, mu, root}, 5e-8+1e-5*mu*mu) // a drift term holds back a variable with one bound
	}
}

// Programs that read Ipopt's log know only its letters for kinds of steps.
func TestLogUsesIpoptsStepLetters(t *testing.T) {
	letter := regexp.MustCompile(`(?m)e[-+]\d\d([a-zA-Z]) +\d+$`)
	for _, method := range []solver.Method{solver.Filter, solver.Residual, solver.Shifted, solver.Path, solver.Barrier} {
		var log strings.Builder
		opts := solver.DefaultOptions()
		opts.Method, opts.Log = method, &log
		for _, p := range append(falseOptima(), falseInfeasibilities()...) {
			p.solve(t, opts)
		}
		rows := letter.FindAllStringSubmatch(log.String(), -1)
		unknown := slices.IndexFunc(rows, func(row []string) bool { return strings.Trim(row[1], "fFhHkKnNRwSstTr") != "" })
		if len(rows) == 0 || unknown >= 0 {
			t.Errorf("method %v: of %d rows, row %d has an unknown letter", method, len(rows), unknown)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	for want, spoil := range map[string]func(*solver.Structure, *solver.Options){
		"Options.Optimal":       func(_ *solver.Structure, o *solver.Options) { o.Optimal.Error = math.NaN() },
		"Options.MaxIterations": func(_ *solver.Structure, o *solver.Options) { o.MaxIterations = -1 },
		"DefaultOptions":        func(_ *solver.Structure, o *solver.Options) { *o = solver.Options{} },
		"Structure.Lower has 1": func(st *solver.Structure, _ *solver.Options) { st.Lower = []float64{0} },
		"Structure.RowUpper[1]": func(st *solver.Structure, _ *solver.Options) { st.RowUpper = []float64{0, math.NaN()} },
		`"x[2]" starts at +Inf`: func(st *solver.Structure, _ *solver.Options) { st.Start = []float64{1, 1, math.Inf(1), 1} },
		"Jacobian is (2, 0)": func(st *solver.Structure, _ *solver.Options) {
			st.Jacobian = sparse.Pattern{Row: []int32{2}, Col: []int32{0}}
		},
		"Hessian has 1 row indi": func(st *solver.Structure, _ *solver.Options) { st.Hessian = sparse.Pattern{Row: []int32{0}} },
	} {
		p, opts := hs71(t), solver.DefaultOptions()
		spoil(&p.structure, &opts)
		if _, err := solver.Solve(t.Context(), p, opts); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want one with %q", err, want)
		}
	}
}

func TestCrossedBoundsAreInfeasible(t *testing.T) {
	p := hs71(t)
	p.structure.Lower = []float64{1, 6, 1, 1}
	r, err := solver.Solve(t.Context(), p, solver.DefaultOptions())
	if err != nil || r.Status != solver.Infeasible || !strings.Contains(r.Message, "x[1]") {
		t.Errorf("%+v, %v", r, err)
	}
}

// Parsers of the log take each line that starts with a digit for a row.
func TestTheLogHasOneRowForEachIterationThroughRecovery(t *testing.T) {
	var log strings.Builder
	opts := solver.DefaultOptions()
	opts.Log = &log
	r := puzzle{start: []float64{0, 0}, build: func(m *model.Model, x model.Vector) {
		m.Constrain("a", model.Eq(x[1], model.Exp(x[0])))
		m.Constrain("b", model.Eq(x[0], x[1].Pow(3)))
	}}.solve(t, opts)
	if !strings.Contains(log.String(), "Note: Since") {
		t.Fatalf("no strategy stalled:\n%s", &log)
	}
	wantOneRowEach(t, log.String(), r.Iterations)
}

func wantOneRowEach(t *testing.T, log string, iterations int) {
	t.Helper()
	rows := regexp.MustCompile(`(?m)^ *(\d+)r?[ -].*$`).FindAllStringSubmatch(log, -1)
	if len(rows) != iterations+1 {
		t.Fatalf("%d rows for %d iterations:\n%s", len(rows), iterations, log)
	}
	for k, row := range rows {
		if row[1] != strconv.Itoa(k) || len(strings.Fields(row[0])) < 9 {
			t.Errorf("row %d is %q", k, row[0])
		}
	}
}

func TestASolverNotMadeByNewIsRefused(t *testing.T) {
	var s solver.Solver
	if _, err := s.Solve(t.Context()); err == nil || !strings.Contains(err.Error(), "New") {
		t.Errorf("got the error %v", err)
	}
}

func TestNilArgumentsAreErrors(t *testing.T) {
	var (
		noContext context.Context
		opts      = solver.DefaultOptions()
	)
	for name, call := range map[string]func() (any, error){
		"Solve's context":            func() (any, error) { return solver.Solve(noContext, hs71(t), opts) },
		"CheckDerivatives's context": func() (any, error) { return solver.CheckDerivatives(noContext, hs71(t), nil) },
		"the problem":                func() (any, error) { return solver.Solve(t.Context(), nil, opts) },
		"a typed problem":            func() (any, error) { return solver.Solve(t.Context(), (*restated)(nil), opts) },
		"Functions":                  func() (any, error) { return (*solver.Functions)(nil).Problem() },
		"QuadraticProgram":           func() (any, error) { return (*solver.QuadraticProgram)(nil).Problem() },
	} {
		if _, err := call(); err == nil || !strings.Contains(err.Error(), "is nil") {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
}
