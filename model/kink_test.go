package model_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func TestOptimaOnKinks(t *testing.T) {
	from := func(x model.Expr, points ...float64) (r model.Vector) {
		for _, v := range points {
			r = append(r, x.Plus(-v))
		}
		return r
	}
	for name, c := range map[string]struct {
		build           func(m *model.Model, x, y model.Expr)
		x, y, objective float64
	}{
		"median and midrange": {func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Norm1(from(x, 1, 2, 7)...).Add(model.NormInf(from(y, 1, 2, 7)...)))
		}, 2, 4, 9},
		"a distance that ends at 0": {func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Norm2(x.Plus(-300), y.Plus(-4)).Times(2).Add(model.Sqrt(model.Dot(model.Vector{x, y}, model.Vector{x, y}))))
		}, 300, 4, math.Hypot(300, 4)},
		"the least, maximized": {func(m *model.Model, x, y model.Expr) {
			m.Maximize(model.Log(model.Min(model.Min(math.Inf(1), x.Start(1)), y.Start(1).Times(2))))
			m.Constrain("", model.Le(x.Add(y), 3))
		}, 2, 1, math.Ln2},
		"a corner of a ball": {func(m *model.Model, x, y model.Expr) {
			m.Maximize(x.Times(2).Add(y))
			m.Constrain("", model.Ge(model.Const(3).Sub(model.Norm1(x, y)), 0))
		}, 3, 0, 6},
		"a ball from 0": {func(m *model.Model, x, y model.Expr) {
			m.Maximize(x.Times(2).Add(y))
			m.Constrain("", model.Between(0, model.Norm1(x, y), 3))
		}, 3, 0, 6},
		"a weighted distance, as a power": {func(m *model.Model, x, y model.Expr) {
			m.Minimize(m.Param("w", 2).Mul(x.Plus(-1).Pow(2)).Add(y.Plus(1).Pow(2)).Pow(0.5))
		}, 1, -1, 0},
		"the square of a norm": {func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Norm1(x, y).Pow(2).Sub(x.Times(4)).Sub(y))
		}, 2, 0, -4},
	} {
		m := model.New()
		x, y := m.Var("x"), m.Var("y")
		c.build(m, x, y)
		sol := resolve(t, m)
		near(t, name+": x", sol.Value(x), c.x)
		near(t, name+": y", sol.Value(y), c.y)
		near(t, name+": the objective", sol.Objective, c.objective)
	}
}

// A weight may change its sign, which takes its kink out of a convex position.
func TestWeightOfAKink(t *testing.T) {
	m := model.New()
	x, weight := m.Var("x").Within(-0.5, 10), m.Param("weight", 3)
	m.Minimize(x.Plus(-1).Pow(2).Add(weight.Mul(model.Abs(x))))
	for _, w := range []float64{3, 1, 0, -1, 1, 4} {
		weight.Set(w)
		sol, want := resolve(t, m), max(0, 1-w/2)
		near(t, "x", sol.Value(x), want)
		near(t, "the objective", sol.Objective, (want-1)*(want-1)+w*want)
	}
}

func TestHiddenItemsDoNotShow(t *testing.T) {
	const n = 400
	m := model.New()
	x, p := m.Vars("x", n).Within(0, 10), m.Param("p", 2)
	total := model.Sum(x...)
	m.ConstrainEach("share", n, func(i int) model.Relation { return model.Le(x[i].Div(total), 0.5) })
	slack := m.Constrain("slack", model.Le(model.Abs(x[0]), 9))
	tight := m.Constrain("tight", model.Le(model.Max(x[1], x[2]), p))
	m.Minimize(model.SumOf(n, func(i int) model.Expr { return x[i].Plus(-3).Pow(2) }))

	var log strings.Builder
	sizes := func(what string, p solver.Point) {
		if got := []int{len(p.X), len(p.ZLower), len(p.ZUpper), len(p.Lambda)}; !slices.Equal(got, []int{n, n, n, n + 2}) {
			t.Fatalf("%s has the sizes %v", what, got)
		}
	}
	opts := solver.DefaultOptions()
	opts.Log, opts.OnIteration = &log, func(it *solver.Iteration) bool {
		var p solver.Point
		it.Point(&p)
		sizes("an iterate", p)
		return true
	}
	sol, err := m.Solve(t.Context(), opts)
	if err != nil || sol.Status != solver.Optimal || len(sol.Rows) != n+2 {
		t.Fatal(sol, err)
	}
	if sizes("the result", sol.Point); !strings.Contains(log.String(), "Variables: 400 ") || !strings.Contains(log.String(), "Rows: 402 (0 equations)") {
		t.Error(log.String()[:200])
	}
	near(t, "the slack row", sol.Rows[slack.Index()], 3)
	near(t, "the price", sol.Dual(tight), -4)
	d, err := sol.Sensitivity(p)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the rate of x", d.Value(x[1]), 1)
	near(t, "the rate of the price", d.Dual(tight), 4)
	if again := resolve(t, m); again.Iterations > 1 {
		t.Errorf("%d iterations from the solution", again.Iterations)
	}
	moved := sol.Point
	moved.X = slices.Repeat([]float64{2.5}, n)
	if sol, err = m.ResolveFrom(t.Context(), moved); err != nil || sol.Status != solver.Optimal {
		t.Fatal(sol, err)
	}

	stated, _ := m.Problem()
	rows := make([]float64, n+2)
	if err := stated.Constraints(sol.X, rows); err != nil || stated.Structure().Jacobian.Len() != n*n+3 {
		t.Error(err, stated.Structure().Jacobian.Len())
	}

	x[1].Within(5, 10)
	if sol, err = m.Resolve(t.Context()); err != nil || sol.Status != solver.Infeasible ||
		!slices.Equal(sol.ConflictRows, []int{tight.Index()}) || !strings.Contains(sol.Message, `row "tight", with the bounds variable "x[1]" >= 5`) {
		t.Error(sol, err, sol.ConflictRows)
	}
}

func TestUnboundedNamesNoHiddenVariable(t *testing.T) {
	m := model.New()
	x := m.Var("x")
	m.Minimize(model.Abs(x).Sub(x.Times(2)))
	if sol, err := m.Resolve(t.Context()); err != nil || sol.Status != solver.Unbounded || !slices.Equal(sol.RunawayVariables, []int{0}) {
		t.Error(sol, err)
	}
}

func TestFailureNamesAKinkOnlyNearIt(t *testing.T) {
	m := model.New()
	x, cost := m.Var("x"), m.Var("cost")
	m.Constrain("define", model.Eq(cost, model.Abs(x.Plus(-1))))
	m.Minimize(cost)
	sol, err := m.Resolve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	named := strings.Contains(sol.Message, "kink of abs(x - 1) in constraint define")
	if !sol.Status.Solved() && named != (math.Abs(sol.Value(x)-1) < 1e-3) {
		t.Error(sol)
	}
}
