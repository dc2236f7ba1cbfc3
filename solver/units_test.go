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

// restatement is a change of units: each variable, each row and the objective is
// multiplied by its own power of ten, and a constant is added to the objective.
type restatement struct {
	random            *rand.Rand
	decades           int
	objective, offset float64
}

func (u restatement) factor() float64 {
	return math.Pow(10, float64(u.random.IntN(2*u.decades+1)-u.decades))
}

// plantedOptimum returns a strictly convex model in the units u, and the distance
// of a solution from the optimum that was planted through its KKT conditions.
func plantedOptimum(seed uint64, u restatement) (*model.Model, func(*model.Solution) float64) {
	random := rand.New(rand.NewPCG(seed, 11))
	n := 2 + random.IntN(5)
	m, best, x, terms := model.New(), make([]float64, n), make([]model.Expr, n), []model.Expr{}
	for j := range x {
		best[j] = 1 + 4*random.Float64()
		unit := u.factor()
		v := m.Var(fmt.Sprint("x", j)).Start(0.5 / unit)
		x[j] = v.Times(unit)
		terms = append(terms, model.Exp(x[j].Plus(-best[j])).Sub(x[j]))
		switch random.IntN(3) {
		case 0: // held by its bound, at a price that may dwarf the others
			v.Within(best[j]/unit, math.Inf(1))
			terms = append(terms, x[j].Times(math.Pow(10, float64(random.IntN(7)))))
		case 1:
			v.Within(0, 20/unit)
		}
	}
	for i := range random.IntN(n) { // a ball that touches the optimum, with a multiplier of 1
		var squares []model.Expr
		var radius float64
		for j := range x {
			normal := random.NormFloat64()
			squares, radius = append(squares, x[j].Plus(normal-best[j]).Pow(2)), radius+normal*normal
			terms = append(terms, x[j].Times(-2*normal))
		}
		scale := u.factor()
		m.Constrain(fmt.Sprint("ball", i), model.Le(model.Sum(squares...).Times(scale), radius*scale))
	}
	m.Minimize(model.Sum(terms...).Plus(u.offset).Times(u.objective))
	return m, func(sol *model.Solution) (miss float64) {
		for j := range x {
			miss = max(miss, math.Abs(sol.Value(x[j])-best[j]))
		}
		return miss
	}
}

func TestAPlantedOptimumIsFoundInAnyUnits(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 12))
		u := restatement{random, int(seed % 7), math.Pow(10, float64(random.IntN(25)-12)), float64(seed%3) * 1e6}
		m, miss := plantedOptimum(seed, u)
		sol, err := m.Solve(t.Context(), solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		if sol.Status != solver.Optimal || miss(sol) > 1e-4 {
			t.Errorf("seed %d, %d decades, objective times %g: %v after %d iterations, %.1e from the optimum",
				seed, u.decades, u.objective, sol.Status, sol.Iterations, miss(sol))
		}
	}
}

func TestHugeBoundsCostNextToNothing(t *testing.T) {
	models := []func(m *model.Model, x model.Vector){
		func(m *model.Model, x model.Vector) { // Rosenbrock's valley
			m.Minimize(x[1].Sub(x[0].Pow(2)).Pow(2).Times(100).Add(x[0].Plus(-1).Pow(2)))
		},
		func(m *model.Model, x model.Vector) {
			m.Minimize(model.Sum(x...))
			m.Constrain("disc", model.Le(model.Dot(x, x), 2))
		},
		func(m *model.Model, x model.Vector) {
			m.Maximize(x[0].Add(x[1].Times(2)))
			m.Constrain("a", model.Le(x[0].Add(x[1].Times(3)), 9))
			m.Constrain("b", model.Le(x[0].Add(x[1]), 4))
		},
	}
	for k, build := range models {
		iterations := func(lower, upper float64) int {
			m := model.New()
			build(m, m.Vars("x", 2).Within(lower, upper).Start(-1.2, 1))
			sol, err := m.Solve(t.Context(), solver.DefaultOptions())
			if err != nil || sol.Status != solver.Optimal {
				t.Fatalf("model %d in [%g, %g]: %v, %v", k, lower, upper, sol, err)
			}
			return sol.Iterations
		}
		free := iterations(math.Inf(-1), math.Inf(1))
		for _, huge := range []float64{1e10, 1e14, 9e18} {
			if both, one := iterations(-huge, huge), iterations(-huge, math.Inf(1)); max(both, one) > free+2 || min(both, one) < free/2 {
				t.Errorf("model %d takes %d iterations without bounds, %d with ±%g and %d with one such", k, free, both, huge, one)
			}
		}
	}
}

// The residuals of a regression on large data are far above the tolerance, though
// no float64 is nearer to the answer.
func TestAPointThatIsConvergedToRoundingIsOptimal(t *testing.T) {
	for _, size := range []float64{1e4, 1e7, 1e10} {
		m := model.New()
		x := m.Vars("x", 2)
		m.Minimize(model.SumOf(50, func(i int) model.Expr {
			at := 100 * math.Sqrt(float64(i+1))
			return x[0].Add(x[1].Times(at)).Plus(-size * (math.Pi + math.E*at)).Pow(2)
		}))
		sol, err := m.Solve(t.Context(), solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		if sol.Status != solver.Optimal || sol.Iterations > 10 || math.Abs(sol.Value(x[0])/size-math.Pi) > 1e-9 {
			t.Errorf("size %g: %v after %d iterations at %v", size, sol.Status, sol.Iterations, sol.Values(x))
		}
	}
}

func TestAFlatMinimumIsReachedWhateverTheObjectivesUnit(t *testing.T) {
	for _, unit := range []float64{1e-15, 1, 1e15} {
		m := model.New()
		x := m.Var("x").Within(0, 10).Start(5)
		m.Minimize(x.Plus(-1).Pow(4).Plus(1e12).Times(unit))
		sol, err := m.Solve(t.Context(), solver.DefaultOptions())
		if err != nil || sol.Status != solver.Optimal || math.Abs(sol.Value(x)-1) > 1e-3 {
			t.Errorf("unit %g: %v, %v", unit, sol, err)
		}
	}
}

// Without second derivatives, a small gradient may mean a small objective or a
// start at the answer.
func TestApproximationsTellASmallObjectiveFromASolvedOne(t *testing.T) {
	for _, hessian := range []solver.HessianSource{solver.BFGS, solver.LimitedMemory, solver.FiniteDifference} {
		for _, unit := range []float64{1e-10, 1, 1e10} {
			for _, off := range []float64{-2, 1e-6, 1e-10, 1e-14, 0} {
				f := &solver.Functions{
					Structure: solver.Structure{Start: []float64{1 + off, 1 - off/3}},
					Objective: func(x []float64) (float64, error) {
						across, along := x[1]-x[0]*x[0], 1-x[0]
						return unit * (3 + 100*across*across + along*along), nil
					},
					Gradient: func(x, grad []float64) error {
						grad[1] = unit * 200 * (x[1] - x[0]*x[0])
						grad[0] = -2*x[0]*grad[1] - unit*2*(1-x[0])
						return nil
					},
				}
				opts := solver.DefaultOptions()
				opts.Hessian = hessian
				r, err := solver.Solve(t.Context(), problemOf(t, f), opts)
				if err != nil {
					t.Fatal(err)
				}
				limit := 25
				if off < 0 {
					limit = 100
				}
				if r.Status != solver.Optimal || math.Abs(r.X[0]-1) > 1e-4 || r.Iterations > limit {
					t.Errorf("Hessian %d, unit %g, %g off: %v at %v after %d iterations", hessian, unit, off, r.Status, r.X, r.Iterations)
				}
			}
		}
	}
}

// The variable along which the objective falls starts at 0, so only its curvature shows its unit.
func TestASaddleIsLeftInAnyUnit(t *testing.T) {
	for _, unit := range []float64{1e-3, 1, 1e3, 1e4} {
		m := model.New()
		x, y := m.Var("x").Start(1), m.Var("y").Times(1/unit)
		m.Constrain("", model.Eq(x.Pow(2).Add(y.Pow(2)), 1))
		m.Maximize(x.Pow(2).Times(3e-3).Add(y.Pow(2).Times(4e-3)))
		if s, err := m.Solve(t.Context(), solver.DefaultOptions()); err != nil || s.Status != solver.Optimal || math.Abs(s.Objective-4e-3) > 1e-9 {
			t.Errorf("unit %g: %v, %v", unit, s, err)
		}
	}
}

// At the start one term hides the others, so the Hessian is singular, and too large for any usual shift to show.
func TestAHugeSingularHessianIsShifted(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2).Start(150, 150)
	m.Minimize(model.Sum(model.Exp(x[0].Add(x[1])), model.Exp(x[0].Neg()), model.Exp(x[1].Neg())))
	if s, err := m.Solve(t.Context(), solver.DefaultOptions()); err != nil || s.Status != solver.Optimal || math.Abs(s.Objective-3) > 1e-7 {
		t.Errorf("%v, %v", s, err)
	}
}

// High powers of a small start are tiny terms, and there are many. They must not pass for a sign of a huge unit.
func TestPowerSumsKeepTheirUnits(t *testing.T) {
	const n = 100
	m := model.New()
	x := m.Vars("x", n)
	for j := range n {
		if x[j].Start(float64(j) / n); j > 0 {
			m.Constrain("", model.Ge(x[j], x[j-1]))
		}
	}
	for k := 1; k <= n; k++ {
		var terms []model.Expr
		var side float64
		for j := range n {
			terms, side = append(terms, x[j].Pow(float64(k))), side+math.Pow(float64(j+1)/n, float64(k))
		}
		m.Constrain("", model.Eq(model.Sum(terms...), side))
	}
	opts, largest := solver.DefaultOptions(), 0.0
	opts.OnIteration = func(it *solver.Iteration) bool {
		scales := make([]float64, n)
		it.Scales(scales, nil)
		largest = 1 / slices.Min(scales)
		return false
	}
	if _, err := m.Solve(t.Context(), opts); err != nil || largest > 1e4 {
		t.Errorf("a variable of size 1 has the unit %g; %v", largest, err)
	}
}

// The second row repeats the first, and multipliers that cancel give the Hessian a huge curvature.
// That must not excuse a gradient which is small only beside that of a variable in a tiny unit.
func TestCurvatureOfCancellingMultipliersExcusesNothing(t *testing.T) {
	m := model.New()
	v := m.Vars("x", 3)
	x := model.Vector{v[0].Times(1e-3), v[1].Times(1e3), v[2]}
	sphere := model.Sum(x[0].Plus(4).Pow(2), x[1].Plus(-2).Pow(2), x[2].Plus(1).Pow(2)).Plus(-6)
	m.Constrain("", model.Eq(sphere, 0))
	m.Constrain("", model.Eq(sphere.Mul(x[0].Pow(2).Plus(1)).Times(0.01), 0))
	m.Minimize(model.Sum(v[0].Times(-0.06), v[1].Times(120000), v[2].Times(60)))
	s, err := m.Solve(t.Context(), solver.DefaultOptions())
	if err != nil || s.Status.Solved() && math.Abs(s.Objective-60) > 1e-4 {
		t.Errorf("%v, %v", s, err)
	}
}
