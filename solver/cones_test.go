package solver_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func solvedWith(t *testing.T, m *model.Model, opts solver.Options, want solver.Status) *model.Solution {
	t.Helper()
	sol, err := m.Solve(t.Context(), opts)
	if err != nil || sol.Status != want {
		t.Fatalf("%v, %v; want %v", sol, err, want)
	}
	return sol
}

// coneForms state ‖(u, v)‖ ≤ 2r, or uᵀu ≤ 4·r·r′ for r′ = r. Each is steeper than the root by its factor times r.
func coneForms() map[string]func(m *model.Model, u, v, r model.Expr) (model.Relation, float64) {
	return map[string]func(*model.Model, model.Expr, model.Expr, model.Expr) (model.Relation, float64){
		"root": func(_ *model.Model, u, v, r model.Expr) (model.Relation, float64) {
			return model.Le(model.Norm2(u, v).Sub(r.Times(2)), 0), 0
		},
		"squares": func(_ *model.Model, u, v, r model.Expr) (model.Relation, float64) {
			return model.Le(u.Mul(u).Add(v.Pow(2)).Sub(r.Times(2).Pow(2)), 0), 4
		},
		"rotated": func(m *model.Model, u, v, r model.Expr) (model.Relation, float64) {
			twin := m.Var("twin").Within(0, math.Inf(1))
			m.Constrain("", model.Eq(twin, r))
			return model.Le(u.Pow(2).Add(v.Pow(2)).Sub(r.Mul(twin).Times(4)), 0), 4
		},
	}
}

// The least of r² − 3a·u − 4a·v is at r = 5a, (u, v) = (6a, 8a), where the root has the multiplier 5a.
func TestEveryFormOfAConeSpeaksOfTheStatedRow(t *testing.T) {
	for name, form := range coneForms() {
		for _, method := range []solver.Method{solver.Filter, solver.Shifted} {
			m, opts := model.New(), solver.DefaultOptions()
			u, v, r, a := m.Var("u"), m.Var("v"), m.Var("r").Within(0, math.Inf(1)), m.Param("a", 1)
			relation, factor := form(m, u, v, r)
			row := m.Constrain("cone", relation)
			m.Minimize(r.Pow(2).Sub(a.Mul(u.Times(3).Add(v.Times(4)))))
			opts.Method = method
			sol := solvedWith(t, m, opts, solver.Optimal)
			multiplier, rate := 5.0, 5.0
			if factor > 0 {
				multiplier, rate = 1/factor, 0
			}
			last := len(sol.Rows) - 1
			wantClose(t, name, []float64{sol.X[0], sol.X[1], sol.X[2], sol.Rows[last], sol.Lambda[last]}, []float64{6, 8, 5, 0, multiplier}, 1e-5)
			d, err := sol.Sensitivity(a)
			if err != nil {
				t.Fatal(name, err)
			}
			wantClose(t, name+", its rates", []float64{d.Value(u), d.Value(v), d.Value(r), -d.Dual(row)}, []float64{6, 8, 5, rate}, 1e-3)
			a.Set(1.01)
			if warm, err := m.Resolve(t.Context()); err != nil || math.Abs(warm.X[2]-5.05) > 1e-5 || method == solver.Filter && warm.Iterations >= sol.Iterations {
				t.Error(name, warm, err, "after", sol)
			}
		}
	}
}

func TestTheTipIsReachedInFewIterationsAlsoFromAFile(t *testing.T) {
	for name, form := range coneForms() {
		m := model.New()
		u, v, r := m.Var("u").Start(3), m.Var("v").Start(-4), m.Var("r").Within(0, math.Inf(1)).Start(1)
		relation, _ := form(m, u.Plus(-1), v, r)
		m.Constrain("cone", relation)
		m.Minimize(r.Add(u.Times(0.45)))
		var file bytes.Buffer
		if err := nl.Write(&file, m); err != nil {
			t.Fatal(err)
		}
		p, err := nl.Read(&file)
		if err != nil {
			t.Fatal(err)
		}
		if r, err := solver.Solve(t.Context(), p, solver.DefaultOptions()); err != nil || r.Status != solver.Optimal || math.Abs(r.Objective-0.45) > 1e-7 || r.Iterations > 15 {
			t.Error(name, r, err)
		}
	}
}

func TestSquaresAreNoConeOnceTheirRadiusMayBeNegative(t *testing.T) {
	m := model.New()
	u, r := m.Var("u").Within(1, 2), m.Var("r").Within(0, 5).Start(-4)
	m.Constrain("", model.Le(u.Pow(2), r.Pow(2)))
	m.Minimize(r)
	wantClose(t, "as a cone", solvedWith(t, m, solver.DefaultOptions(), solver.Optimal).X, []float64{1, 1}, 1e-6)
	r.Within(-5, 5)
	if got := solvedWith(t, m, solver.DefaultOptions(), solver.Optimal).Objective; math.Abs(got+5) > 1e-6 {
		t.Errorf("the objective is %g, want -5", got)
	}
}

func TestConesHaveProofs(t *testing.T) {
	for name, form := range coneForms() {
		for _, unbounded := range []bool{false, true} {
			m := model.New()
			u, v, r := m.Var("u"), m.Var("v"), m.Var("r").Within(0, math.Inf(1))
			relation, _ := form(m, u, v, r)
			m.Constrain("cone", relation)
			if m.Minimize(r.Sub(u)); unbounded {
				sol := solvedWith(t, m, solver.DefaultOptions(), solver.Unbounded)
				if d := sol.Ray; d == nil || math.Hypot(d[0], d[1]) > 2*d[2]*(1+1e-12) || d[2] >= d[0] {
					t.Error(name, "has the ray", d)
				}
				continue
			}
			m.Constrain("far", model.Ge(u.Add(v), r.Times(3).Plus(1)))
			if sol := solvedWith(t, m, solver.DefaultOptions(), solver.Infeasible); !sol.Conflict.Global || sol.Iterations > 15 || !strings.Contains(sol.Message, `"cone"`) {
				t.Error(name, sol)
			}
		}
	}
}

// inBalls asks for a point within the given radius of each centre.
func inBalls(radius float64, centres ...[]float64) *model.Model {
	m := model.New()
	x := m.Vars("x", len(centres[0]))
	m.Minimize(x[0])
	m.ConstrainEach("ball", len(centres), func(k int) model.Relation {
		return model.Le(model.Norm2(x.Sub(model.Consts(centres[k]...))...), radius)
	})
	return m
}

func TestOfManyDisjointBallsAProofNamesTwo(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 5 {
		centres := make([][]float64, 40)
		for k := range centres {
			for range 30 {
				centres[k] = append(centres[k], 3*random.NormFloat64())
			}
		}
		conflict := solvedWith(t, inBalls(1, centres...), solver.DefaultOptions(), solver.Infeasible).Conflict
		if named := slices.DeleteFunc(conflict.Rows, func(weight float64) bool { return weight == 0 }); len(named) != 2 || !conflict.Global {
			t.Errorf("the proof has the weights %v, want two", named)
		}
	}
}

func TestALongConeNeedsNoWiderGapForAProof(t *testing.T) {
	const radius, gap = 1e-4, 5e-6
	for _, n := range []int{4, 10_000} {
		other := slices.Repeat([]float64{(2*radius + gap) / math.Sqrt(float64(n))}, n)
		sol := solvedWith(t, inBalls(radius, make([]float64, n), other), solver.DefaultOptions(), solver.Infeasible)
		if !sol.Conflict.Global || sol.Iterations > 20 {
			t.Errorf("in %d dimensions: %d iterations, and %s", n, sol.Iterations, sol.Message)
		}
	}
}

func TestAQuadraticProgramStatesCones(t *testing.T) {
	// The point of the line x + y = 2 that is nearest to the origin.
	q := solver.QuadraticProgram{
		C: []float64{0, 0, 1}, A: mat.NewDense(4, 3, []float64{1, 1, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1}),
		RowLower: []float64{2, 9, 9, 0}, RowUpper: []float64{2, 9, 9, math.Inf(1)}, Cones: []solver.Cone{{Row: 3, Norm: []int{1, 2}}},
	}
	solve := func() (*solver.Result, error) {
		p, err := q.Problem()
		if err != nil {
			return nil, err
		}
		return solver.Solve(t.Context(), p, solver.DefaultOptions())
	}
	r, err := solve()
	if err != nil || r.Status != solver.Optimal {
		t.Fatal(r, err)
	}
	half := math.Sqrt(0.5)
	wantClose(t, "x and the multipliers", slices.Concat(r.X, r.Lambda), []float64{1, 1, math.Sqrt2, -half, half, half, -1}, 1e-6)
	for want, c := range map[string]solver.Cone{"has two bounds": {Row: 0, Norm: []int{1}}, "no rows": {Row: 3}, "has row 3": {Row: 3, Norm: []int{3}}, "has row 4": {Row: 3, Norm: []int{4}}} {
		q.Cones = []solver.Cone{c}
		if _, err := solve(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v does not say %q", err, want)
		}
	}
}

func TestALongConeKeepsTheMatrixSparse(t *testing.T) {
	const n = 100_000
	m, opts := model.New(), solver.DefaultOptions()
	x := m.Vars("x", n)
	m.Constrain("", model.Le(model.Norm2(x...), 1))
	m.Maximize(model.Sum(x...))
	opts.MemoryLimit = 200 << 20
	if got := solvedWith(t, m, opts, solver.Optimal).Objective; math.Abs(got/math.Sqrt(n)-1) > 1e-7 {
		t.Errorf("the objective is %g, want √n", got)
	}
}

// A pendulum in the plane, with a nonlinear spring, is brought to rest with the least thrust. It coasts most of the way.
func TestConesAtTheirTipsUnderNonlinearDynamics(t *testing.T) {
	iterations := map[int]int{}
	for _, n := range []int{60, 600} {
		m, dt := model.New(), 6/float64(n)
		x, v, thrust := m.Grid("x", n+1, 2), m.Grid("v", n+1, 2), m.Grid("thrust", n, 2)
		for i, first := range []float64{1, 0.5} {
			x[0][i].Within(first, first)
			v[0][i].Within(0.4*float64(i), 0.4*float64(i))
			x[n][i].Within(0, 0)
			v[n][i].Within(0, 0)
			for k := range n {
				m.Constrain("", model.Eq(v[k+1][i], v[k][i].Add(thrust[k][i].Sub(model.Sin(x[k][i])).Times(dt))))
				m.Constrain("", model.Eq(x[k+1][i], x[k][i].Add(v[k+1][i].Times(dt))))
			}
		}
		m.ConstrainEach("limit", n, func(k int) model.Relation { return model.Le(model.Norm2(thrust[k]...), 1) })
		m.Minimize(model.SumOf(n, func(k int) model.Expr { return model.Norm2(thrust[k]...).Times(dt) }))
		sol := solvedWith(t, m, solver.DefaultOptions(), solver.Optimal)
		coasting := 0
		for k := range thrust {
			if sol.Value(model.Norm2(thrust[k]...)) < 1e-4 {
				coasting++
			}
		}
		if iterations[n] = sol.Iterations; 2*coasting < n {
			t.Errorf("it coasts for only %d of %d steps", coasting, n)
		}
	}
	if t.Log(iterations); iterations[600] > 3*iterations[60]/2 || iterations[60] > 30 {
		t.Error("the iterations are", iterations)
	}
}

// Each cone is inactive, on its boundary or at its tip, and the cost is what makes the planted point optimal.
func TestPlantedConePrograms(t *testing.T) {
	for seed := range uint64(150) {
		random, m := rand.New(rand.NewPCG(seed, 23)), model.New()
		n, unit := 2+random.IntN(6), math.Pow(10, float64(seed%3)*(2*random.Float64()-1))
		x := m.Vars("x", n)
		affine := func(value float64) model.Expr { // of x − 1
			return model.SumOf(n, func(j int) model.Expr { return x[j].Times(unit).Plus(-1).Times(random.NormFloat64()) }).Plus(value)
		}
		var cost model.Expr
		for range n + random.IntN(4) {
			kind, angle, weight := random.IntN(3), 7*random.Float64(), 0.1+random.Float64()
			radius := float64(min(kind, 1))
			u, v, r := affine(radius*math.Cos(angle)), affine(radius*math.Sin(angle)), affine(radius*float64(kind))
			m.Constrain("", model.Le(model.Norm2(u, v), r))
			if kind < 2 {
				cost = cost.Add(r.Sub(u.Times(math.Cos(angle)).Add(v.Times(math.Sin(angle))).Times((1 + radius) / 2)).Times(weight))
			}
		}
		if m.Minimize(cost); seed%2 == 1 {
			m.Minimize(cost.Add(model.Cosh(x[0].Times(unit).Plus(-1))).Plus(-1))
		}
		if sol, err := m.Solve(t.Context(), solver.DefaultOptions()); err != nil || !sol.Status.Solved() || math.Abs(sol.Objective) > 1e-6 || sol.Iterations > 50 {
			t.Errorf("seed %d: %v, %d iterations, %g: %v", seed, sol.Status, sol.Iterations, sol.Objective, err)
		}
	}
}

// Hundreds of cones in standard form, with one nonlinear row that sends them to the line search. Steps that go too near to
// their boundary, or that a weak corrector does not bend along it, take a fifth more iterations. The whole
// widening would leave too little of the tolerance for the errors of their rows.
func TestManyConesBesideANonlinearRow(t *testing.T) {
	const models, cones = 40, 100
	var iterations, roomy int
	for seed := range uint64(models) {
		random, m := rand.New(rand.NewPCG(seed, 24)), model.New()
		x, w := m.Vars("x", 3*cones), m.Var("w")
		planted, cost := make([]float64, len(x)), make([]float64, len(x))
		for k := 0; k < len(x); k += 3 {
			m.Constrain("", model.Le(model.Norm2(x[k+1], x[k+2]), x[k]))
			sin, cos := math.Sincos(7 * random.Float64())
			size, weight := math.Exp(random.NormFloat64()), math.Exp(random.NormFloat64())
			switch random.IntN(3) {
			case 0: // at the tip
				copy(cost[k:], []float64{weight, weight * cos / 2, weight * sin / 2})
			case 1: // inside
				copy(planted[k:], []float64{size, size * cos / 2, size * sin / 2})
			default:
				copy(planted[k:], []float64{size, size * cos, size * sin})
				copy(cost[k:], []float64{weight, -weight * cos, -weight * sin})
			}
		}
		for range cones {
			multiplier := random.NormFloat64()
			m.Constrain("", model.Eq(model.SumOf(4, func(int) model.Expr {
				j, a := random.IntN(len(x)), random.NormFloat64()
				cost[j] += a * multiplier
				return x[j].Plus(-planted[j]).Times(a)
			}), 0))
		}
		m.Constrain("", model.Eq(model.Sin(w).Add(w.Times(2)), x[0].Plus(-planted[0])))
		m.Minimize(model.SumOf(len(x), func(j int) model.Expr { return x[j].Plus(-planted[j]).Times(cost[j]) }).Add(w.Pow(2)))
		sol, err := m.Solve(t.Context(), solver.DefaultOptions())
		if err != nil || !sol.Status.Solved() || math.Abs(sol.Objective) > 1e-4 {
			t.Fatalf("seed %d: %v, %v", seed, sol, err)
		}
		if iterations += sol.Iterations; sol.Residuals.Violation < 0.7e-8 {
			roomy++
		}
	}
	if iterations > 27*models || roomy < models*3/4 {
		t.Errorf("there are %d iterations, and %d solutions well within the tolerance", iterations, roomy)
	}
}
