package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// kinkPlace says where a model has its kinks.
type kinkPlace int

const (
	noKinks kinkPlace = iota
	kinksOffOptimum
	kinksAtOptimum
)

// stageMix is one setting of all that decides which stages have work to do.
type stageMix struct {
	maximize, reversed bool // the latter by a negative ObjectiveScale
	kinks              kinkPlace
	pairs, clutter     bool
	scaling            solver.Scaling
	oddUnits           bool
}

func (mix stageMix) String() string {
	word := func(on bool, text string) string {
		if on {
			return "," + text
		}
		return ""
	}
	return [...]string{"fitted", "unscaled", "given"}[mix.scaling] + [...]string{"", ",kinks-off", ",kinks-at"}[mix.kinks] +
		word(mix.maximize, "maximize") + word(mix.reversed, "reversed") + word(mix.pairs, "pairs") + word(mix.clutter, "clutter") + word(mix.oddUnits, "units")
}

// sign is 1 if the stated objective is in effect minimized, and else −1.
func (mix stageMix) sign() float64 {
	if mix.maximize != mix.reversed {
		return -1
	}
	return 1
}

// forEachMix gives test a new model for every mix and each of some seeds.
func forEachMix(t *testing.T, seeds int, test func(*testing.T, *stagedModel)) {
	const mixes = 2 * 2 * 3 * 2 * 2 * 3 * 2
	for k := range mixes * seeds {
		rest := k
		digit := func(base int) (d int) {
			d, rest = rest%base, rest/base
			return d
		}
		mix := stageMix{digit(2) == 1, digit(2) == 1, kinkPlace(digit(3)), digit(2) == 1, digit(2) == 1, solver.Scaling(digit(3)), digit(2) == 1}
		t.Run(fmt.Sprint(mix, ",", rest), func(t *testing.T) { test(t, newStagedModel(mix, uint64(k))) })
	}
}

// stagedModel is a model whose only local optimum is planted. It is written in deviations,
// which vanish there. The cost is strictly convex in them, and has for each active
// row or bound the linear term that its multiplier balances.
type stagedModel struct {
	stageMix
	m      *model.Model
	random *rand.Rand
	curved bool // if not, all but the kinks and pairs is a quadratic program
	cost   []model.Expr
	core   []model.Expr // the deviations that the parts share

	best     []float64 // in natural units
	units    []float64 // natural units in one of each variable
	rowUnits []float64 // the factor on each row
	onKink   []int     // the variables along which the optimum has no derivative
}

const plantedCost = 3

func newStagedModel(mix stageMix, seed uint64) *stagedModel {
	s := &stagedModel{stageMix: mix, m: model.New(), random: rand.New(rand.NewPCG(seed, 41))}
	s.curved = s.random.IntN(2) == 0
	inf := math.Inf(1)
	s.core = []model.Expr{s.deviation(-inf, inf), s.deviation(-2, 3), s.deviation(-4, inf), s.deviation(-inf, 2), s.deviation(-inf, inf), s.deviation(0, 5)}
	s.cost = append(s.cost, s.core[5].Times(s.price()))
	s.row(0, s.balanced(s.form(), -s.price()), 0)
	s.row(-3, s.form(), 2)
	active := s.balanced(s.form(), s.price())
	if s.curved {
		active = active.Add(s.core[0].Pow(2)).Add(s.core[1].Pow(2))
	}
	s.row(-inf, active, 0)
	if mix.clutter {
		s.addClutter()
	}
	if mix.kinks != noKinks {
		s.addKinks()
	}
	if mix.pairs {
		s.addPair()
	}
	return s
}

func (s *stagedModel) price() float64 { return 0.5 + s.random.Float64() }

func (s *stagedModel) unit() float64 {
	if !s.oddUnits {
		return 1
	}
	return math.Pow(10, 4*s.random.Float64()-2)
}

// costless adds a variable, and returns its deviation, which has the given bounds.
func (s *stagedModel) costless(lower, upper float64) model.Expr {
	best, unit := 1+2*s.random.Float64(), s.unit()
	x := s.m.Var(fmt.Sprint("x", len(s.best))).Within((best+lower)/unit, (best+upper)/unit).Start((best + 2*s.random.Float64() - 1) / unit)
	s.best, s.units = append(s.best, best), append(s.units, unit)
	return x.Times(unit).Plus(-best)
}

// deviation is costless with a cost that is least at zero.
func (s *stagedModel) deviation(lower, upper float64) model.Expr {
	d := s.costless(lower, upper)
	s.cost = append(s.cost, d.Pow(2).Times(s.price()))
	if s.curved {
		s.cost = append(s.cost, model.Cosh(d.Times(0.5)).Plus(-1))
	}
	return d
}

func (s *stagedModel) free() model.Expr { return s.deviation(math.Inf(-1), math.Inf(1)) }

// form returns a random linear form in the core.
func (s *stagedModel) form() model.Expr {
	return model.SumOf(len(s.core), func(j int) model.Expr { return s.core[j].Times(2*s.random.Float64() - 1) })
}

// balanced returns a linear form, once the cost pulls on it as a row with that multiplier needs.
func (s *stagedModel) balanced(form model.Expr, multiplier float64) model.Expr {
	s.cost = append(s.cost, form.Times(-multiplier))
	return form
}

func (s *stagedModel) row(lower float64, body model.Expr, upper float64) int {
	unit := s.unit()
	s.rowUnits = append(s.rowUnits, unit)
	return s.m.Constrain("", model.Between(lower*unit, body.Times(unit), upper*unit)).Index()
}

// addClutter adds a fixed variable, rows that are bounds, and rows that repeat others.
func (s *stagedModel) addClutter() {
	inf := math.Inf(1)
	fixed, pinned, held := s.deviation(0, 0), s.free(), s.deviation(-inf, 4)
	s.row(0, s.balanced(pinned.Times(-3), s.price()), 0)
	s.row(0, s.balanced(held.Times(2).Add(fixed), -s.price()), inf)
	s.row(-5, s.core[0], 5)
	s.core = append(s.core, fixed, pinned, held)
	repeated := s.balanced(s.form().Add(s.free()), s.price())
	s.row(-inf, repeated, 0)
	s.row(-inf, repeated, 0)
	s.row(-1, repeated.Times(-2), 7)
}

// addKinks adds kinks to the cost and to an active row, and ties their variables to the core.
func (s *stagedModel) addKinks() {
	first := len(s.best)
	a, b, c, d, e := s.free(), s.deviation(-3, 3), s.free(), s.free(), s.free()
	s.row(0, s.balanced(model.Sum(s.form(), s.free(), a, b, c, d, e), s.price()), 0)
	rest := s.balanced(s.form().Add(s.free()), 1)
	if s.kinks == kinksAtOptimum { // the slopes are strictly inside the subdifferentials
		s.onKink = []int{first, first + 1, first + 2, first + 3, first + 4}
		s.cost = append(s.cost, model.Abs(a), a.Times(0.4), model.Max(b, b.Times(-2)), model.NormInf(c, d), c.Times(-0.3))
		s.row(math.Inf(-1), model.Norm1(e).Add(rest), 0)
		return
	}
	s.cost = append(s.cost, model.Abs(a.Plus(-0.5)).Add(a).Plus(-0.5), model.Max(b.Plus(1), b.Times(-2)).Sub(b).Plus(-1),
		model.Norm2(c.Plus(3), d.Plus(4)).Sub(c.Times(0.6)).Sub(d.Times(0.8)).Plus(-5))
	s.row(math.Inf(-1), model.Norm1(s.balanced(e, 1).Plus(0.5)).Add(rest), 0.5)
}

// addPair adds a pair whose open side has a variable to itself. So the cost would
// press the other side to zero anyway, and the other branch has no local optimum.
func (s *stagedModel) addPair() {
	sides := [2]model.Expr{s.balanced(s.form().Add(s.free()), -s.price()), s.free().Plus(1 + s.price())}
	first, units := s.random.IntN(2), [2]float64{s.unit(), s.unit()}
	s.m.Constrain("", model.Complements(sides[first].Times(units[0]), sides[1-first].Times(units[1])))
	s.rowUnits = append(s.rowUnits, units[:]...)
}

// state returns the finished problem, and the options of its mix.
func (s *stagedModel) state(t *testing.T) (solver.Problem, solver.Options) {
	t.Helper()
	if f := model.Sum(s.cost...).Plus(plantedCost).Times(s.sign()); s.maximize {
		s.m.Maximize(f)
	} else {
		s.m.Minimize(f)
	}
	p, err := s.m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	opts := solver.DefaultOptions()
	if opts.Scaling = s.scaling; s.reversed {
		opts.ObjectiveScale = -2
	}
	if st := p.Structure(); s.scaling == solver.UserScaling {
		st.VariableScale, st.ObjectiveScale = s.units, 0.25
		for _, unit := range s.rowUnits {
			st.RowScale = append(st.RowScale, 1/unit)
		}
	}
	return p, opts
}

// wantEnding wants a status, and a finite point with the stated sizes.
func (s *stagedModel) wantEnding(t *testing.T, r *solver.Result, err error, want solver.Status) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("%v after %d iterations, want %v: %s", r.Status, r.Iterations, want, r.Message)
	}
	n, m := len(s.best), len(s.rowUnits)
	for _, at := range []solver.Point{r.Point, r.Last} {
		if got := [...]int{len(at.X), len(at.ZLower), len(at.ZUpper), len(at.Lambda), len(r.Rows)}; got != [...]int{n, n, n, m, m} {
			t.Fatalf("the lengths are %v, for %d variables and %d rows", got, n, m)
		}
		if sum := dot(flatten(at), flatten(at)) + dot(r.Rows, r.Rows) + r.Objective; math.IsNaN(sum) || math.IsInf(sum, 0) {
			t.Fatalf("the point %v has the rows %v and the objective %v", at, r.Rows, r.Objective)
		}
	}
}

// wantOptimum wants the planted point, with multipliers that meet the stated KKT conditions.
func (s *stagedModel) wantOptimum(t *testing.T, p solver.Problem, r *solver.Result, err error) {
	t.Helper()
	s.wantEnding(t, r, err, solver.Optimal)
	st := *p.Structure()
	x, grad := make([]float64, len(r.X)), make([]float64, len(r.X))
	rows, jacobian := make([]float64, len(r.Rows)), make([]float64, st.Jacobian.Len())
	if p.Gradient(r.X, grad) != nil || p.Constraints(r.X, rows) != nil || p.Jacobian(r.X, jacobian) != nil {
		t.Fatal("the problem is undefined at its solution")
	}
	for q, v := range jacobian {
		grad[st.Jacobian.Col[q]] += s.sign() * v * r.Lambda[st.Jacobian.Row[q]]
	}
	for j, unit := range s.units {
		x[j], grad[j] = r.X[j]*unit, (s.sign()*grad[j]-r.ZLower[j]+r.ZUpper[j])/unit
		if r.ZLower[j] < 0 || r.ZUpper[j] < 0 {
			t.Errorf("the bounds of x[%d] have the multipliers %g and %g", j, r.ZLower[j], r.ZUpper[j])
		}
	}
	for _, j := range s.onKink {
		grad[j] = 0
	}
	wantClose(t, "x in natural units", x, s.best, 1e-5)
	wantClose(t, "the objective", []float64{r.Objective}, []float64{s.sign() * plantedCost}, 1e-6)
	wantClose(t, "the rows", r.Rows, rows, 1e-10)
	wantClose(t, "the Lagrangian's gradient", grad, make([]float64, len(grad)), 1e-5)
	wantComplementary(t, &st, r) // the planted pair's multiplier has the sign of an inequality's
	if !r.Feasible || (r.Stationarity == solver.StronglyStationary) != s.pairs {
		t.Errorf("feasible: %v; %v", r.Feasible, r.Stationarity)
	}
}

func TestEveryMixOfStagesFindsThePlantedOptimum(t *testing.T) {
	forEachMix(t, 2, func(t *testing.T, s *stagedModel) {
		p, opts := s.state(t)
		same := mustNew(t, p, opts)
		cold, err := same.Solve(t.Context())
		s.wantOptimum(t, p, cold, err)

		warm, err := same.SolveFrom(t.Context(), cold.Point)
		s.wantOptimum(t, p, warm, err)
		if !s.pairs && 2*warm.Iterations > cold.Iterations { // a warm start may reopen a pair
			t.Errorf("%d iterations from the solution, and %d from the start", warm.Iterations, cold.Iterations)
		}

		// Another solver has to infer the hidden variables and multipliers.
		warm, err = mustNew(t, p, opts).SolveFrom(t.Context(), cold.Point)
		s.wantOptimum(t, p, warm, err)
	})
}

func TestEveryMixOfStagesShowsCallbacksTheStatedProblem(t *testing.T) {
	forEachMix(t, 1, func(t *testing.T, s *stagedModel) {
		p, opts := s.state(t)
		var seen solver.Point
		variables, rows := make([]float64, len(s.units)), make([]float64, len(s.rowUnits))
		opts.OnIteration = func(it *solver.Iteration) bool {
			it.Point(&seen)
			it.Scales(variables, rows)
			return it.Number < 2
		}
		r, err := solver.Solve(t.Context(), p, opts)
		s.wantEnding(t, r, err, solver.Stopped)
		wantClose(t, "the last point shown", flatten(seen), flatten(r.Point), 1e-12)
		if s.scaling == solver.UserScaling { // a fixed variable has no unit, and none of the first six is fixed
			wantClose(t, "the variables' factors", variables[:6], s.units[:6], 1e-12)
			wantClose(t, "the rows' factors", rows, p.Structure().RowScale, 1e-12)
		}
	})
}

func TestEveryMixOfStagesNamesThePlantedConflict(t *testing.T) {
	forEachMix(t, 1, func(t *testing.T, s *stagedModel) {
		inf, u, v, w := math.Inf(1), s.free(), s.free(), s.deviation(-1, 1)
		s.row(0, model.Sum(s.form(), s.free(), u, v), 0)
		limited := v.Sub(w)
		if s.kinks != noKinks {
			limited = model.Abs(limited)
		}
		planted := []int{s.row(4, u.Add(v), inf), s.row(-inf, u, 1), s.row(-inf, limited, 1)}
		p, opts := s.state(t)
		r, err := solver.Solve(t.Context(), p, opts)
		s.wantEnding(t, r, err, solver.Infeasible)
		if c := r.Conflict; c == nil || len(c.Rows) != len(r.Rows) || len(c.Bounds) != len(r.X) {
			t.Fatalf("the conflict is %+v", c)
		}
		if !slices.Equal(slices.Sorted(slices.Values(r.ConflictRows)), planted) || !slices.Equal(r.ConflictVariables, []int{len(r.X) - 2}) {
			t.Errorf("the rows %v and the variables %v conflict, want %v and %d", r.ConflictRows, r.ConflictVariables, planted, len(r.X)-2)
		}
		wantConflict(t, p, r)
	})
}

func TestEveryMixOfStagesFindsThePlantedRay(t *testing.T) {
	forEachMix(t, 1, func(t *testing.T, s *stagedModel) {
		inf, n := math.Inf(1), len(s.best)
		u, v := s.costless(-1, inf), s.costless(-inf, inf)
		s.row(0, model.Sum(s.form(), u, v.Times(2)), 0)
		s.cost = append(s.cost, u.Neg())
		if s.kinks != noKinks {
			s.cost = append(s.cost, model.Abs(v))
		}
		p, opts := s.state(t)
		r, err := solver.Solve(t.Context(), p, opts)
		s.wantEnding(t, r, err, solver.Unbounded)
		// The cost is strictly convex in all other variables, so there is one ray.
		ray := make([]float64, n+2)
		ray[n], ray[n+1] = 2/s.units[n], -1/s.units[n+1]
		largest := max(ray[n], -ray[n+1])
		ray[n], ray[n+1] = ray[n]/largest, ray[n+1]/largest
		wantClose(t, "the ray", r.Ray, ray, 1e-9)
		if away := r.RunawayVariables; !r.Feasible || len(away) == 0 || slices.Min(away) < n || slices.Max(away) > n+1 {
			t.Errorf("feasible: %v; the variables %v run away, want %d or %d", r.Feasible, away, n, n+1)
		}
	})
}

func TestAReversedKinkEndsAtALocalMaximum(t *testing.T) {
	for _, start := range []float64{-1, -0.5, 0, 0.5, 2} {
		m := model.New()
		x := m.Var("x").Within(-1, 2).Start(start)
		m.Minimize(model.Abs(x))
		opts := solver.DefaultOptions()
		opts.ObjectiveScale = -1
		sol, want := solutionBy(t, m, opts, solver.Optimal), 2.0
		if start <= 0 && sol.Value(x) < 0 {
			want = -1
		}
		wantClose(t, fmt.Sprint("x and |x| from ", start), []float64{sol.Value(x), sol.Objective}, []float64{want, math.Abs(want)}, 1e-6)
	}
}

func TestAReversedObjectiveEndsOnItsKink(t *testing.T) {
	m := model.New()
	x, y := m.Var("x").Start(3), m.Var("y").Start(3)
	m.Maximize(model.Abs(x.Plus(-1)).Add(y.Sub(x).Pow(2)))
	opts := solver.DefaultOptions()
	opts.ObjectiveScale = -1
	wantClose(t, "x", solutionBy(t, m, opts, solver.Optimal).X, []float64{1, 1}, 1e-6)
}

func TestARayIsFoundBesideAPairAndACurvedRow(t *testing.T) {
	m := model.New()
	a, b, c, u := m.Var("a").Start(1), m.Var("b").Start(1), m.Var("c"), m.Var("u").Within(0, math.Inf(1))
	m.Minimize(model.Sum(a.Plus(1).Pow(2), b.Plus(-2).Pow(2), model.Cosh(c), u.Neg()))
	m.Constrain("", model.Le(a.Pow(2).Add(c), 0))
	m.Constrain("", model.Complements(a, b))
	wantClose(t, "the ray", solutionBy(t, m, solver.DefaultOptions(), solver.Unbounded).Ray, []float64{0, 0, 0, 1}, 1e-9)
}
