package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// reservoirs is a strictly convex model of n levels that follow a demand in any unit. Its
// rows are nonlinear, and linear ones that presolve drops or not as the bounds change.
func reservoirs(n int, unit float64) (m *model.Model, x model.Vector, rise model.Expr) {
	m = model.New()
	x = m.Vars("x", n).Within(-3*unit, 3*unit).Start(0.1 * unit)
	level := func(i int) model.Expr { return x[i].Times(1 / unit) }
	m.Minimize(model.SumOf(n-1, func(i int) model.Expr {
		return level(i).Plus(-2 * math.Sin(float64(i))).Pow(2).Add(model.Exp(level(i + 1).Sub(level(i)))).Add(level(i + 1).Pow(2))
	}))
	m.ConstrainEach("room", n-1, func(i int) model.Relation { return model.Le(level(i).Pow(2).Add(level(i+1).Pow(2)), 1) })
	rise = m.Param("most", 1.5)
	m.ConstrainEach("rise", n-1, func(i int) model.Relation { return model.Le(level(i+1).Sub(level(i)), rise) })
	return m, x, rise
}

func TestNoChangeOfBoundsCostsAnAnalysis(t *testing.T) {
	const n = 150
	random := rand.New(rand.NewPCG(1, 20))
	m, x, rise := reservoirs(n, 1)
	x[7].Within(0.2, 0.2)
	_, err := m.Solve(t.Context(), solver.DefaultOptions())
	for round := 0; round < 30 && err == nil; round++ {
		for j := range x {
			switch at := 0.1 * random.Float64(); random.IntN(25) {
			case 0:
				x[j].Within(at, at)
			case 1:
				x[j].Within(-0.5, 0.5+at)
			case 2, 3:
				x[j].Within(math.Inf(-1), math.Inf(1))
			case 4:
				rise.Set([]float64{0.3, 1.5, 7}[round%3])
			}
		}
		var again, fresh *model.Solution
		if again, err = m.Resolve(t.Context()); err != nil {
			break
		}
		if fresh, err = m.Clone().Solve(t.Context(), solver.DefaultOptions()); err != nil {
			break
		}
		if again.Status != solver.Optimal || again.Counts.Analyses != 0 {
			t.Fatalf("round %d: %v after %d analyses", round, again.Status, again.Counts.Analyses)
		}
		wantClose(t, "x", again.X, fresh.X, 1e-4)
		wantClose(t, "the objective", []float64{again.Objective}, []float64{fresh.Objective}, 1e-7)
		for j := range x {
			wantClose(t, "z", []float64{again.ZLower[j] - again.ZUpper[j]}, []float64{fresh.ZLower[j] - fresh.ZUpper[j]}, 1e-3)
		}
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestALargeFixedPartIsAnalysedOnceWhenItComesBack(t *testing.T) {
	const n = 2000
	m, x, _ := reservoirs(n, 1)
	x[:n/2].Within(0, 0)
	if _, err := m.Solve(t.Context(), solver.DefaultOptions()); err != nil {
		t.Fatal(err)
	}
	for round, c := range []struct{ fixed, analyses int }{{n/2 + 100, 0}, {n / 4, 1}, {0, 0}, {n / 2, 0}, {0, 0}} {
		x.Within(-3, 3)[:c.fixed].Within(0, 0)
		sol, err := m.Resolve(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if sol.Status != solver.Optimal || sol.Counts.Analyses != c.analyses {
			t.Errorf("round %d: %v after %d analyses, want %d", round, sol.Status, sol.Counts.Analyses, c.analyses)
		}
	}
}

// recorder counts the calls of a problem's functions by their arguments.
type recorder struct {
	solver.HessianProblem
	calls map[string]int
}

// Handwritten spares the derivatives their check at the solution.
func (recorder) Handwritten() bool { return false }

func (r recorder) Objective(x []float64) (float64, error) {
	r.calls[fmt.Sprint("objective", x)]++
	return r.HessianProblem.Objective(x)
}

func (r recorder) Gradient(x, grad []float64) error {
	r.calls[fmt.Sprint("gradient", x)]++
	return r.HessianProblem.Gradient(x, grad)
}

func (r recorder) Constraints(x, c []float64) error {
	r.calls[fmt.Sprint("rows", x)]++
	return r.HessianProblem.Constraints(x, c)
}

func (r recorder) Jacobian(x, values []float64) error {
	r.calls[fmt.Sprint("Jacobian", x)]++
	return r.HessianProblem.Jacobian(x, values)
}

func (r recorder) Hessian(x []float64, weight float64, lambda, values []float64) error {
	r.calls[fmt.Sprint("Hessian", x, lambda)]++
	return r.HessianProblem.Hessian(x, weight, lambda, values)
}

func TestAWarmSolveEvaluatesNothingTwice(t *testing.T) {
	for _, unit := range []float64{1, 1e6} {
		m, x, _ := reservoirs(6, unit)
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		r := recorder{p, map[string]int{}}
		s, err := solver.New(r, solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		start := optimumOf(t, s).Point
		for _, upper := range []float64{3, 2.5, -0.2} {
			clear(r.calls)
			x[1].Within(-3*unit, upper*unit)
			result, err := s.SolveFrom(t.Context(), start)
			if err != nil || result.Status != solver.Optimal {
				t.Fatal(result, err)
			}
			for call, count := range r.calls {
				if count > 1 {
					t.Errorf("unit %g, bound %g: %d calls of %s", unit, upper, count, call)
				}
			}
			if c := result.Counts; upper > 0 && c.Jacobian != result.Iterations+1 {
				t.Errorf("unit %g, bound %g: %+v in %d iterations", unit, upper, c, result.Iterations)
			}
		}
	}
}

func TestALoopOfWarmSolvesCanAllocateNothing(t *testing.T) {
	for _, limit := range []int{2, 100} {
		for _, quadratic := range []bool{true, false} {
			m, opts := model.New(), solver.DefaultOptions()
			x, goal := m.Vars("x", 30).Within(-1, 1), m.Param("goal", 0)
			m.Minimize(model.SumOf(len(x), func(j int) model.Expr { return x[j].Sub(goal).Pow(2) }))
			m.ConstrainEach("slope", len(x)-1, func(j int) model.Relation {
				if quadratic {
					return model.Ge(x[j+1].Sub(x[j]), 0.01)
				}
				return model.Ge(x[j+1].Sub(model.Sin(x[j])), 0.01)
			})
			opts.ReuseResult, opts.MaxIterations = true, limit
			first, err := m.Solve(t.Context(), opts)
			s, tick := first, 0.0
			step := func() {
				tick++
				goal.Set(math.Sin(tick / 10))
				s, err = m.Resolve(t.Context())
			}
			for range 70 {
				step()
			}
			allocations := math.Inf(1)
			for range 3 { // the count includes the runtime's own
				allocations = min(allocations, testing.AllocsPerRun(1, func() { step(); step(); step() }))
			}
			if allocations > 0 || err != nil || s != first {
				t.Errorf("limit %d, quadratic %v: %v allocations, error %v", limit, quadratic, allocations, err)
			}
			if fresh, _ := m.Clone().Solve(t.Context(), solver.DefaultOptions()); limit > 2 {
				wantClose(t, "x", s.Values(x), fresh.X, 1e-4)
				wantClose(t, "goal", []float64{s.Value(goal)}, []float64{math.Sin(tick / 10)}, 0)
			}
		}
	}
}

func TestAWarmSolveRefitsSizesThatHaveChanged(t *testing.T) {
	m := model.New()
	x, weight, goal := m.Vars("x", 5).Within(0, 10), m.Param("weight", 1), m.Param("goal", 1)
	m.Minimize(model.SumOf(len(x), func(j int) model.Expr { return model.Cosh(x[j].Sub(goal)) }).Mul(weight))
	if _, err := m.Solve(t.Context(), solver.DefaultOptions()); err != nil {
		t.Fatal(err)
	}
	weight.Set(1e-12)
	goal.Set(2)
	s, err := m.Resolve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	wantClose(t, "x", s.X, []float64{2, 2, 2, 2, 2}, 1e-5)
}
