package solver_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func solveModel(t *testing.T, m *model.Model, opts solver.Options) *model.Solution {
	t.Helper()
	sol, err := m.Solve(t.Context(), opts)
	if err != nil {
		t.Fatal(err)
	}
	return sol
}

// The rows and columns are in units that span twelve orders of magnitude, which
// the simplex method does not see.
func TestLinearProgramsMatchTheSimplexMethod(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 3))
		rows := 2 + random.IntN(8)
		cols := rows + 1 + random.IntN(12)
		a, b, c := mat.NewDense(rows, cols, nil), make([]float64, rows), make([]float64, cols)
		inside := make([]float64, cols)
		for j := range cols {
			inside[j], c[j] = random.Float64(), random.Float64()
		}
		a.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, a)
		for i := range b {
			b[i] = floats.Dot(a.RawRowView(i), inside)
		}
		want, _, err := lp.Simplex(c, a, b, 0, nil)
		if err != nil {
			t.Fatal(err)
		}

		m := model.New()
		x := m.Vars("x", cols).Within(0, math.Inf(1))
		scaled := make(model.Vector, cols)
		for j := range x {
			scaled[j] = x[j].Times(math.Pow(10, 6*random.Float64()-3))
		}
		m.Minimize(model.Dot(c, scaled))
		m.ConstrainEach("row", rows, func(i int) model.Relation {
			unit := math.Pow(10, 6*random.Float64()-3)
			return model.Eq(model.Dot(a.RawRowView(i), scaled).Times(unit), unit*b[i])
		})
		sol := solveModel(t, m, solver.DefaultOptions())
		if sol.Status != solver.Optimal || math.Abs(sol.Objective-want) > 1e-6*max(1, want) {
			t.Errorf("seed %d: %v at %v, want %v", seed, sol.Status, sol.Objective, want)
		}
		if sol.Counts.Jacobian != 1 || sol.Iterations > 25 {
			t.Errorf("seed %d: %d Jacobians in %d iterations", seed, sol.Counts.Jacobian, sol.Iterations)
		}
	}
}

// The nearest convex sequence to a concave one is its regression line. The
// multipliers grow like n², and any relaxation of the rows shows in the objective.
func TestAQuadraticProgramWithHugeMultipliersIsExact(t *testing.T) {
	const n = 2001
	m := model.New()
	x := m.Vars("x", n)
	data := make([]float64, n)
	for j := range data {
		data[j] = -math.Pow(2*float64(j)/(n-1)-1, 2)
	}
	m.Minimize(model.SumOf(n, func(j int) model.Expr { return x[j].Plus(-data[j]).Pow(2) }))
	m.ConstrainEach("convex", n-2, func(j int) model.Relation { return model.Ge(x[j].Add(x[j+2]), x[j+1].Times(2)) })
	mean := floats.Sum(data) / n
	want := floats.Dot(data, data) - n*mean*mean
	if sol := solveModel(t, m, solver.DefaultOptions()); sol.Status != solver.Optimal || math.Abs(sol.Objective-want) > 1e-6*want {
		t.Errorf("%v at %v, want %v", sol.Status, sol.Objective, want)
	}
}

// The Hessian has a positive diagonal but is indefinite, and the start is its saddle.
func TestAnIndefiniteQuadraticIsNotTakenForConvex(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2).Within(-1, 1)
	m.Minimize(squares(x).Add(x[0].Mul(x[1]).Times(3)))
	if sol := solveModel(t, m, solver.DefaultOptions()); sol.Status != solver.Optimal || math.Abs(sol.Objective+1) > 1e-7 {
		t.Errorf("%v at %v, want -1", sol.Status, sol.Objective)
	}
}
