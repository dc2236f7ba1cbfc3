package solver_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func withoutPresolve() solver.Options {
	opts := solver.DefaultOptions()
	opts.Presolve = false
	return opts
}

// cluttered is strictly convex, with many short and repeated rows through one
// point. A miss moves the first row, which often leaves no point.
func cluttered(random *rand.Rand, miss float64) puzzle {
	const n = 6
	seed := random.Uint64()
	return puzzle{start: make([]float64, n), build: func(m *model.Model, x model.Vector) {
		random := rand.New(rand.NewPCG(seed, 0))
		room := func() float64 { return []float64{0, 1, 2, math.Inf(1)}[random.IntN(4)] }
		point, row := make([]float64, n), make([]float64, n)
		var f model.Expr
		for j := range x {
			point[j] = float64(random.IntN(5) - 2)
			x[j].Within(point[j]-room(), point[j]+room())
			f = f.Add(x[j].Plus(3 * random.NormFloat64()).Pow(2)).Add(x[j].Pow(float64(2 + 2*(seed&1))))
		}
		m.Minimize(f)
		m.ConstrainEach("row", 7, func(i int) model.Relation {
			if random.IntN(3) > 0 {
				clear(row)
				for range 1 + random.IntN(3) {
					row[random.IntN(n)] = float64(random.IntN(7) - 3)
				}
			}
			scale, value := []float64{1, -1, 0.3}[random.IntN(3)], 0.0
			for j, a := range row {
				value += a * point[j]
			}
			if value *= scale; i == 0 {
				value += miss
			}
			return model.Between(value-room(), model.Dot(row, x).Times(scale), value+room())
		})
	}}
}

// wantComplementary checks that each multiplier points at a bound that is reached.
func wantComplementary(t *testing.T, st *solver.Structure, r *solver.Result) {
	t.Helper()
	check := func(multiplier, distance float64) {
		if multiplier > 1e-7 && multiplier*distance > 1e-5 {
			t.Errorf("the multiplier %g points at a bound %g away", multiplier, distance)
		}
	}
	for j, x := range r.X {
		check(r.ZLower[j], x-sideOf(st.Lower, j, -1))
		check(r.ZUpper[j], sideOf(st.Upper, j, 1)-x)
	}
	for i, c := range r.Rows {
		check(-r.Lambda[i], c-sideOf(st.RowLower, i, -1))
		check(r.Lambda[i], sideOf(st.RowUpper, i, 1)-c)
	}
}

func TestPresolveKeepsTheSolution(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 150 {
		problem := cluttered(random, 0).problem(t)
		s := mustNew(t, problem, solver.DefaultOptions())
		r := optimumOf(t, s)
		wantTrueResiduals(t, problem, r)
		wantComplementary(t, problem.Structure(), r)
		if whole, err := solver.Solve(t.Context(), problem, withoutPresolve()); err == nil && whole.Status.Solved() {
			wantClose(t, "x", r.X, whole.X, 1e-3)
		}
		if warm, err := s.SolveFrom(t.Context(), r.Point); err != nil || warm.Status != solver.Optimal || warm.Iterations > 2 {
			t.Errorf("from the solution: %v after %d iterations (%v)", warm.Status, warm.Iterations, err)
		}
	}
}

// The weights of a conflict must cancel in x, and add up to a contradiction.
func TestPresolveKeepsTheConflict(t *testing.T) {
	random, proved, found := rand.New(rand.NewPCG(3, 4)), 0, 0
	for range 300 {
		p := cluttered(random, 7)
		r, problem := p.solve(t, solver.DefaultOptions()), p.problem(t)
		if r.Status == solver.Optimal {
			continue
		} else if r.Status != solver.Infeasible || r.Conflict == nil || !r.Conflict.Global {
			t.Fatalf("%v: %s", r.Status, r.Message)
		}
		if found++; r.Iterations == 0 {
			proved++
		}
		st, sum, slope := problem.Structure(), 0.0, slices.Clone(r.Conflict.Bounds)
		add := func(weights, values, lower, upper []float64, listed []int) {
			for k, w := range weights {
				if w > 0 {
					sum += w * (values[k] - sideOf(upper, k, 1))
				} else if w < 0 {
					sum += w * (values[k] - sideOf(lower, k, -1))
				}
				if (w != 0) != slices.Contains(listed, k) {
					t.Errorf("the weights are %v, and the list %v", weights, listed)
				}
			}
		}
		add(r.Conflict.Rows, r.Rows, st.RowLower, st.RowUpper, r.ConflictRows)
		add(r.Conflict.Bounds, r.X, st.Lower, st.Upper, r.ConflictVariables)
		values := make([]float64, st.Jacobian.Len())
		_ = problem.Jacobian(r.X, values)
		for q, v := range values {
			slope[st.Jacobian.Col[q]] += r.Conflict.Rows[st.Jacobian.Row[q]] * v
		}
		wantClose(t, "the sum and its slope", append(slope, sum), append(make([]float64, len(slope)), 1), 1e-6)
	}
	if proved < 50 || found-proved < 3 {
		t.Errorf("presolve proved %d of %d conflicts", proved, found)
	}
}

func TestPresolveFollowsParameters(t *testing.T) {
	m := model.New()
	x, y, z := m.Var("x"), m.Var("y"), m.Var("z")
	level, slope := m.Param("level", 2), m.Param("slope", 0)
	m.Minimize(model.Sum(x.Pow(2), y.Pow(2), z.Plus(-1).Pow(2)))
	first := m.Constrain("first", model.Eq(x.Add(slope.Mul(z)), level))
	m.Constrain("second", model.Ge(y.Sub(x), 1))
	var log strings.Builder
	opts := solver.DefaultOptions()
	opts.Log = &log
	sol, err := m.Solve(t.Context(), opts)
	for _, at := range []float64{2, 3} {
		if level.Set(at); at != 2 {
			sol, err = m.Resolve(t.Context())
		}
		if err != nil || at != 2 && sol.Counts.Analyses != 0 {
			t.Fatalf("%v, %+v", err, sol)
		}
		byLevel, errLevel := sol.Sensitivity(level)
		bySlope, errSlope := sol.Sensitivity(slope)
		if errLevel != nil || errSlope != nil {
			t.Fatal(errLevel, errSlope)
		}
		wantClose(t, "values and derivatives",
			[]float64{sol.Value(y), sol.Dual(first), byLevel.Value(y), byLevel.Dual(first), bySlope.Value(x), bySlope.Value(z)},
			[]float64{at + 1, 4*at + 2, 1, 4, -1, 2*at + 1}, 1e-5)
	}
	if !strings.Contains(log.String(), "Presolve dropped 2 of the rows, fixed 1 of the variables") {
		t.Errorf("the log is\n%s", &log)
	}

	slope.Set(1) // no row is short now
	if sol, err = m.Resolve(t.Context()); err != nil || math.Abs(sol.Value(x)-1.0/3) > 1e-6 {
		t.Fatalf("%v, %v", sol, err)
	}
	slope.Set(0)
	if sol, err = m.Resolve(t.Context()); err != nil {
		t.Fatal(err)
	}
	level.Set(4)
	if _, err := sol.Sensitivity(level); err == nil {
		t.Error("there is a derivative after the data changed")
	}
}

func TestPresolveGivesWayOnTheEdgeOfADomain(t *testing.T) {
	for _, f := range []func(model.Expr) model.Expr{model.Sqrt, func(x model.Expr) model.Expr { return x.Mul(model.Log(x)) }} {
		p := puzzle{start: []float64{1, 1, 0}, build: func(m *model.Model, x model.Vector) {
			m.Minimize(f(x[0]).Add(x[2].Plus(-1).Pow(2)))
			m.Constrain("nothing", model.Le(model.Sum(x[:2].Within(0, 5)...), 0))
		}}
		if r, whole := p.solve(t, solver.DefaultOptions()), p.solve(t, withoutPresolve()); r.Status != whole.Status || !slices.Equal(r.X, whole.X) {
			t.Errorf("%v at %v, and without presolve %v at %v", r.Status, r.X, whole.Status, whole.X)
		}
	}
}

func TestRowThatIsNotAsPromisedIsNoticed(t *testing.T) {
	p := puzzle{start: []float64{0}, build: func(m *model.Model, x model.Vector) {
		m.Minimize(x[0].Plus(-3).Pow(2))
		m.Constrain("square", model.Le(x[0].Pow(2), 1))
	}}.problem(t)
	lying := &restated{p, *p.Structure()}
	lying.structure.RowCurvature = []solver.Curvature{solver.Linear}
	if r, err := solver.Solve(t.Context(), lying, solver.DefaultOptions()); err != nil || r.Status != solver.Failed || !strings.Contains(r.Message, `"square"`) {
		t.Errorf("%v, %v", r, err)
	}
}
