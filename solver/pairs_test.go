package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func equilibria() []puzzle {
	inf := math.Inf(1)
	return []puzzle{
		{"either or, from the ridge between", []float64{0, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Plus(-1).Pow(2).Add(x[1].Plus(-1).Pow(2)))
			m.Constrain("", model.Complements(x[0], x[1]))
		}, [][]float64{{1, 0}, {0, 1}}, 1e-6},
		{"both sides held at zero", []float64{1, 2}, func(m *model.Model, x model.Vector) {
			m.Maximize(x[0].Add(x[1]).Neg())
			m.Constrain("", model.Complements(x[0], x[1]))
		}, [][]float64{{0, 0}}, 1e-7},
		{"both sides zero and free", []float64{1, 2}, func(m *model.Model, x model.Vector) {
			m.Minimize(squares(x))
			m.Constrain("", model.Complements(x[0], x[1]))
		}, [][]float64{{0, 0}}, 1e-4},
		// The follower makes q = max(0, (10 − p)/2), and the leader's profit is p·(12 − p − q).
		{"a leader and a follower", []float64{0, 0}, func(m *model.Model, x model.Vector) {
			p, q := x[0].Within(0, inf), x[1]
			m.Maximize(p.Mul(p.Add(q).Neg().Plus(12)))
			m.Constrain("", model.Complements(q, q.Times(2).Add(p).Plus(-10)))
		}, [][]float64{{7, 1.5}}, 1e-6},
		// The inner problem is the point y of [0, 1] that is nearest to x.
		{"a projection inside", []float64{0, 0, 0, 0}, func(m *model.Model, x model.Vector) {
			m.Minimize(x[0].Plus(-3).Pow(2).Add(x[1].Pow(2)))
			m.Constrain("", model.Eq(x[1].Sub(x[0]), x[2].Sub(x[3])))
			m.Constrain("", model.Complements(x[1], x[2]))
			m.Constrain("", model.Complements(x[1].Neg().Plus(1), x[3]))
		}, [][]float64{{3, 1, 0, 2}}, 1e-6},
		// Plants with the costs 1, 3 and 8 and the capacity 2 meet the demand 15/price.
		{"a market", []float64{1, 0, 0, 0, 0, 0, 0}, func(m *model.Model, x model.Vector) {
			price, made, rent := x[0].Within(0.01, inf), x[1:4], x[4:]
			for k, cost := range []float64{1, 3, 8} {
				m.Constrain("", model.Complements(made[k], rent[k].Sub(price).Plus(cost)))
				m.Constrain("", model.Complements(rent[k], made[k].Neg().Plus(2)))
			}
			m.Constrain("", model.Eq(model.Sum(made...), price.Pow(-1).Times(15)))
		}, [][]float64{{3.75, 2, 2, 0, 2.75, 0.75, 0}}, 1e-6},
		// Two springs in a row are pulled by 3, and the first meets a stop after 1.
		{"a stop", []float64{0, 0, 0}, func(m *model.Model, x model.Vector) {
			m.Constrain("", model.Eq(x[0].Times(2).Sub(x[1]).Add(x[2]), 0))
			m.Constrain("", model.Eq(x[1].Sub(x[0]), 3))
			m.Constrain("", model.Complements(x[0].Neg().Plus(1), x[2]))
		}, [][]float64{{1, 4, 2}}, 1e-6},
	}
}

func TestEquilibriaReachTheirAnswers(t *testing.T) {
	for _, p := range equilibria() {
		for method := solver.Filter; method <= solver.Barrier; method++ {
			for _, source := range []solver.HessianSource{solver.ExactHessian, solver.LimitedMemory} {
				if source != solver.ExactHessian && (method != solver.Filter || len(p.answers) > 1) {
					continue // it cannot see the ridge
				}
				t.Run(fmt.Sprint(p.name, "/", method, "/", source), func(t *testing.T) {
					opts := withHessian(source)
					opts.Method = method
					problem := p.problem(t)
					r, err := solver.Solve(t.Context(), problem, opts)
					if err != nil || r.Status != solver.Optimal || r.Stationarity != solver.StronglyStationary || !p.isAnswer(r.X) {
						t.Fatalf("%v after %d iterations, %v at %v, want one of %v; error %v", r.Status, r.Iterations, r.Stationarity, r.X, p.answers, err)
					}
					wantStationary(t, problem, r)
				})
			}
		}
	}
}

// wantStationary checks the pairs and the Lagrangian's gradient of the stated problem.
func wantStationary(t *testing.T, p solver.Problem, r *solver.Result) {
	t.Helper()
	st := p.Structure()
	grad, c, jac := make([]float64, len(r.X)), make([]float64, len(r.Rows)), make([]float64, st.Jacobian.Len())
	if p.Gradient(r.X, grad) != nil || p.Constraints(r.X, c) != nil || p.Jacobian(r.X, jac) != nil {
		t.Fatal("the problem is undefined")
	}
	wantClose(t, "rows", r.Rows, c, 0)
	for _, pair := range st.Complements {
		if side := math.Abs(min(c[pair[0]], c[pair[1]])); side > min(1e-6, r.Residuals.Violation) {
			t.Errorf("the pair %v has the smaller side %g, and the violation is %g", pair, side, r.Residuals.Violation)
		}
	}
	for j := range grad {
		if st.Maximize {
			grad[j] = -grad[j]
		}
		grad[j] += r.ZUpper[j] - r.ZLower[j]
	}
	for q, v := range jac {
		grad[st.Jacobian.Col[q]] += v * r.Lambda[st.Jacobian.Row[q]]
	}
	wantClose(t, "the Lagrangian's gradient", grad, make([]float64, len(grad)), 1e-6)
}

// A monotone complementarity problem has one solution, which is planted here: with
// variables at either bound or between, with one bound, two or none, or fixed.
func TestPlantedBoundComplements(t *testing.T) {
	for seed := range uint64(40) {
		random, m, inf := rand.New(rand.NewPCG(seed, 3)), model.New(), math.Inf(1)
		x := m.Vars("x", 2+random.IntN(8))
		answer, unit := make([]float64, len(x)), math.Pow(10, float64(random.IntN(5)-2))
		for j := range answer {
			answer[j] = unit * random.NormFloat64()
		}
		var pairs [][2]int
		for j, v := range answer {
			kind := [...][3]float64{{0, inf, 1}, {-inf, 0, -1}, {0, 2, 1}, {-2, 0, -1}, {-1, 1, 0}, {-1, inf, 0}, {-inf, inf, 0}, {0, 0, -1}}[random.IntN(8)]
			x[j].Within(v+unit*kind[0], v+unit*kind[1])
			row := x[j].Plus(-v).Plus(unit * kind[2])
			for k := range x {
				row = row.Add(x[k].Plus(-answer[k]).Times(math.Sin(float64((j - k) * (j + k + int(seed)))))) // skew-symmetric
			}
			pairs = append(pairs, [2]int{m.Constrain("", model.Eq(row, 7)).Index(), j})
		}
		m.Minimize(model.Sum(x...).Times(float64(seed % 2)))
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		p.Structure().BoundComplements = pairs
		r, err := solver.Solve(t.Context(), p, solver.DefaultOptions())
		if err != nil || r.Status != solver.Optimal {
			t.Fatalf("seed %d: %+v, %v", seed, r, err)
		}
		wantClose(t, fmt.Sprint("seed ", seed), r.X, answer, 1e-6*unit)
		wantStationary(t, p, r)
	}
}

// The minimum is at 0, where no multipliers make the point strongly stationary.
func TestAWeakerKindOfPointIsNamed(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 3)
	m.Minimize(x[0].Add(x[1]).Sub(x[2]))
	m.Constrain("", model.Le(x[2], x[0].Times(4)))
	m.Constrain("", model.Le(x[2], x[1].Times(4)))
	m.Constrain("", model.Complements(x[0], x[1]))
	_, r := solveStated(t, m, solver.DefaultOptions())
	if r.Status != solver.Acceptable || r.Stationarity != solver.CStationary && r.Stationarity != solver.MStationary || len(r.Warnings) != 1 {
		t.Errorf("%v, %v after %d iterations, with warnings %q", r.Status, r.Stationarity, r.Iterations, r.Warnings)
	}
	wantClose(t, "x", r.X, []float64{0, 0, 0}, 1e-5)
}

func TestPairsWithoutASolution(t *testing.T) {
	for name, c := range map[string]struct {
		build func(m *model.Model, x model.Vector)
		want  solver.Status
	}{
		"both must be positive": {func(_ *model.Model, x model.Vector) { x.Within(0.1, 2) }, solver.Infeasible},
		"one must be negative":  {func(_ *model.Model, x model.Vector) { x[0].Within(-2, -1) }, solver.Infeasible},
		"one may grow":          {func(m *model.Model, x model.Vector) { m.Maximize(x[0]) }, solver.Unbounded},
		"both would have to": {func(m *model.Model, x model.Vector) {
			m.Maximize(x[0].Add(x[1]))
			m.Constrain("", model.Between(-1, x[0].Sub(x[1]), 1))
		}, solver.Optimal},
	} {
		m := model.New()
		x := m.Vars("x", 2)
		m.Constrain("pair", model.Complements(x[0], x[1]))
		c.build(m, x)
		_, r := solveStated(t, m, solver.DefaultOptions())
		if r.Status != c.want || c.want == solver.Infeasible && (r.Feasible || !strings.Contains(r.Message, `"pair"`)) {
			t.Errorf("%s: %v after %d iterations: %s", name, r.Status, r.Iterations, r.Message)
		}
	}
}

func TestPairsChangeSidesInAResolve(t *testing.T) {
	m := model.New()
	x, force, pull := m.Var("x"), m.Var("force"), m.Param("pull", 3)
	m.Constrain("", model.Eq(x.Add(force), pull))
	m.Constrain("", model.Complements(x.Neg().Plus(1), force))
	m.Minimize(x.Pow(2))
	for k, p := range []float64{3, 3, 3.1, 0.5, 0.6, 2} {
		pull.Set(p)
		s, err := m.Resolve(t.Context())
		if err != nil || s.Status != solver.Optimal || k == 1 && s.Iterations > 1 || s.Iterations > 40 {
			t.Fatalf("pull %g: %v, %v", p, s, err)
		}
		wantClose(t, "x and the force", s.X, []float64{min(p, 1), max(p-1, 0)}, 1e-7)
		rate, err := s.Sensitivity(pull)
		if err != nil {
			t.Fatal(err)
		}
		wantClose(t, "the rate of x", []float64{rate.Value(x)}, []float64{map[bool]float64{true: 1}[p < 1]}, 1e-5)
	}
}

func TestAnOpenPairIsNotFeasible(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.MaxIterations = 3
	r, err := solver.Solve(t.Context(), equilibria()[3].problem(t), opts)
	if err != nil || r.Feasible || r.Stationarity != solver.Unclassified || r.Residuals.Violation < math.Abs(min(r.Rows[0], r.Rows[1])) {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestBadPairsAreRefused(t *testing.T) {
	for want, change := range map[string]func(st *solver.Structure){
		"Complements[0] has row 2":           func(st *solver.Structure) { st.Complements = [][2]int{{0, 2}} },
		"BoundComplements[0] has variable -": func(st *solver.Structure) { st.BoundComplements = [][2]int{{0, -1}} },
		"more than one":                      func(st *solver.Structure) { st.BoundComplements = [][2]int{{0, 1}} },
	} {
		p := equilibria()[0].problem(t)
		s := mustNew(t, p, solver.DefaultOptions())
		change(p.Structure())
		if _, err := s.Solve(t.Context()); err == nil || !strings.Contains(err.Error(), "changed between solves") {
			t.Errorf("a change of the pairs gives the error %v", err)
		}
		if _, err := solver.New(p, solver.DefaultOptions()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error is %v, want %q", err, want)
		}
	}
}

func TestPairsInOtherUnits(t *testing.T) {
	for _, p := range equilibria()[3:] {
		for seed := range uint64(6) {
			random, m := rand.New(rand.NewPCG(seed, 5)), model.New()
			p.build(m, m.Vars("x", len(p.start)).Start(p.start...))
			problem, err := m.Problem()
			if err != nil {
				t.Fatal(err)
			}
			r, err := solver.Solve(t.Context(), newRowsInUnits(problem, random), solver.DefaultOptions())
			if err != nil || r.Status != solver.Optimal || !p.isAnswer(r.X) {
				t.Errorf("%s, seed %d: %v after %d iterations at %v; error %v", p.name, seed, r.Status, r.Iterations, r.X, err)
			}
		}
	}
}

// rowsInUnits multiplies the rows of the pairs, whose bounds do not matter.
type rowsInUnits struct {
	solver.HessianProblem
	units []float64
}

func newRowsInUnits(p solver.HessianProblem, random *rand.Rand) rowsInUnits {
	st := p.Structure()
	units := slices.Repeat([]float64{1}, len(st.RowLower))
	for _, pair := range st.Complements {
		for _, i := range pair {
			units[i] = math.Pow(10, float64(random.IntN(7)-3))
		}
	}
	return rowsInUnits{p, units}
}

func (p rowsInUnits) Constraints(x, c []float64) error {
	err := p.HessianProblem.Constraints(x, c)
	for i, unit := range p.units {
		c[i] *= unit
	}
	return err
}

// Jacobian suffices, as the pairs of the models that it is used on are linear.
func (p rowsInUnits) Jacobian(x, values []float64) error {
	err := p.HessianProblem.Jacobian(x, values)
	for q, i := range p.Structure().Jacobian.Row {
		values[q] *= p.units[i]
	}
	return err
}

func TestShortSolvesOfPairsAddUp(t *testing.T) {
	p, opts := equilibria()[5], solver.DefaultOptions()
	whole := optimumOf(t, mustNew(t, p.problem(t), opts))
	opts.MaxIterations = 1
	s := mustNew(t, p.problem(t), opts)
	for range whole.Iterations + 2 {
		if r, err := s.Resume(t.Context()); err != nil || r.Status == solver.Optimal {
			wantClose(t, "x", r.X, p.answers[0], p.near)
			return
		}
	}
	t.Errorf("not solved in %d calls", whole.Iterations+2)
}
