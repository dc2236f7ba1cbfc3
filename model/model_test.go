package model_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func resolve(t *testing.T, m *model.Model) *model.Solution {
	t.Helper()
	sol, err := m.Resolve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if sol.Status != solver.Optimal {
		t.Fatal(sol.Message)
	}
	return sol
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-5*(1+math.Abs(want))) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func TestFunctionsMatchPackageMath(t *testing.T) {
	const a, b = 0.6, 1.7
	m := model.New()
	x, y := m.Var("x"), m.Var("y")
	var want []float64
	for _, c := range []struct {
		e    model.Expr
		want float64
	}{
		{x.Add(y), a + b}, {x.Sub(y), a - b}, {x.Mul(y), a * b}, {x.Div(y), a / b}, {x.Neg(), -a},
		{x.Plus(2), a + 2}, {x.Times(3), 3 * a}, {x.Times(0), 0}, {x.Times(1), a}, {model.Expr{}.Sub(x), -a},
		{x.Pow(2.2), math.Pow(a, 2.2)}, {model.Pow(2, y), math.Pow(2, b)}, {model.Pow(x, y), math.Pow(a, b)},
		{model.Atan2(y, x), math.Atan2(b, a)}, {model.Min(x, y), a}, {model.Max(x, 0.9), 0.9}, {model.Abs(x.Sub(y)), b - a},
		{model.Sqrt(x), math.Sqrt(a)}, {model.Exp(x), math.Exp(a)}, {model.Log(x), math.Log(a)}, {model.Log10(x), math.Log10(a)},
		{model.Sin(x), math.Sin(a)}, {model.Cos(x), math.Cos(a)}, {model.Tan(x), math.Tan(a)},
		{model.Asin(x), math.Asin(a)}, {model.Acos(x), math.Acos(a)}, {model.Atan(x), math.Atan(a)},
		{model.Sinh(x), math.Sinh(a)}, {model.Cosh(x), math.Cosh(a)}, {model.Tanh(x), math.Tanh(a)},
		{model.Asinh(x), math.Asinh(a)}, {model.Acosh(y), math.Acosh(b)}, {model.Atanh(x), math.Atanh(a)},
		{model.Sum(), 0}, {model.Product(), 1}, {model.Dot([]int{2, 3}, model.Vector{x, y}), 2*a + 3*b},
		{model.Exp(model.Const(1)), math.E},
		{model.If(model.Le(x, y), x, 5), a}, {model.If(model.Ge(x, 1), model.Log(x.Neg()), y), b},
		{model.If(model.Eq(x, y), 1, 2), 2}, {model.If(model.Between(0, x, y), 1, 2), 1}, {model.If(model.Between(0, y, x), 1, 2), 2},
	} {
		m.Constrain("", model.Le(c.e, 0))
		want = append(want, c.want)
	}
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	got := make([]float64, len(want))
	if err := p.Constraints([]float64{a, b}, got); err != nil {
		t.Fatal(err)
	}
	for i := range got {
		near(t, p.Structure().RowNames[i], got[i], want[i])
	}
	if err := problemtest.Derivatives(p, []float64{a, b}, rand.New(rand.NewPCG(1, 1))); err != nil {
		t.Error(err)
	}
}

// Each price is the objective's rate of change in its bound, in either sense.
func TestDualsAreShadowPrices(t *testing.T) {
	for _, sense := range []float64{1, -1} {
		m := model.New()
		x, p := m.Vars("x", 7), m.Params("p", 1, 5, 2, 6, 0.5, 4, 1.5)
		if f := model.SumOf(len(x), func(i int) model.Expr { return x[i].Plus(-3).Pow(2) }); sense > 0 {
			m.Minimize(f)
		} else {
			m.Maximize(f.Neg())
		}
		rows := []model.Constraint{
			m.Constrain("le", model.Le(x[0], p[0])),
			m.Constrain("ge", model.Ge(x[1], p[1])),
			m.Constrain("eq", model.Eq(x[2], p[2])),
			m.Constrain("range", model.Between(p[3], x[3], p[3].Plus(1))),
			m.Constrain("both sides", model.Le(x[4].Times(2), x[4].Add(p[4]))),
		}
		model.Bound(p[5], x[5], 10)
		model.Bound(0, x[6], p[6])
		sol := resolve(t, m)
		for i, bound := range sol.Values(p) {
			price := sol.BoundDual(x[i])
			if i < len(rows) {
				price = sol.Dual(rows[i])
			}
			near(t, "x", sol.Value(x[i]), bound)
			near(t, "the price", price, sense*2*(bound-3))

			d, err := sol.Sensitivity(p[i])
			if err != nil {
				t.Fatal(err)
			}
			rate := d.BoundDual(x[i])
			if i < len(rows) {
				rate = d.Dual(rows[i])
			}
			near(t, "the rate of the price", rate, sense*2)
			near(t, "the rate of x", d.Value(x[i]), 1)
			near(t, "the rate of another x", d.Value(x[(i+1)%len(x)]), 0)
			near(t, "the rate of x·p", d.Value(x[i].Mul(p[i])), 2*bound)
		}
	}
}

func TestResolveFollowsChanges(t *testing.T) {
	m := model.New()
	x, p := m.Vars("x", 2).Within(0, math.Inf(1)), m.Params("p", 1, -1)
	m.Minimize(x[0].Sub(p[0]).Pow(2).Add(x[1].Sub(p[1]).Pow(2)))
	first := resolve(t, m)
	if again := resolve(t, m); again.Iterations > 1 {
		t.Errorf("%d iterations from the solution", again.Iterations)
	}

	p.Set(1, 0.5)
	sol := resolve(t, m)
	near(t, "x[1] off its bound", sol.Value(x[1]), 0.5)
	if sol.Counts.Analyses != 0 {
		t.Errorf("%d new analyses", sol.Counts.Analyses)
	}
	near(t, "the old x[1] − p[1]", first.Value(x[1].Sub(p[1])), 1)
	if _, err := first.Sensitivity(p[0]); err == nil {
		t.Error("an old solution has a sensitivity")
	}

	x[0].Within(2, 2)
	near(t, "the fixed x[0]", resolve(t, m).Value(x[0]), 2)

	y := m.Var("y")
	link := m.Constrain("link", model.Eq(y, model.Sum(x...)))
	near(t, "the new y", resolve(t, m).Value(y), 2.5)
	if !math.IsNaN(sol.Value(y)) || !math.IsNaN(sol.Dual(link)) {
		t.Error("an old solution knows new items")
	}
}

func TestSolveStartsAfresh(t *testing.T) {
	m := model.New()
	x := m.Var("x")
	m.Minimize(x.Pow(2).Plus(-1).Pow(2))
	for _, start := range []float64{2, -2} {
		x.Start(start)
		sol, err := m.Solve(t.Context(), solver.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		near(t, "x", sol.Value(x), start/2)
	}
}

func TestNames(t *testing.T) {
	m := model.New()
	m.Var("t").Within(7, 7)
	m.Vars("none", 0)
	u, extra := m.Grid("u", 2, 3), m.Var("")
	m.Param("p", 4)
	rows := m.ConstrainGrid("fix", 2, 3, func(i, j int) model.Relation {
		if i == 0 && j == 1 {
			m.Constrain("within", model.Eq(extra, 1))
		}
		return model.Eq(u[i][j], 10*i+j)
	})
	m.Minimize(u[1][2].Pow(2))
	sol := resolve(t, m)

	p, _ := m.Problem()
	s := p.Structure()
	if got := strings.Join(slices.Concat(s.VariableNames, s.RowNames), " "); got !=
		"t u[0,0] u[0,1] u[0,2] u[1,0] u[1,1] u[1,2] #7 fix[0,0] fix[0,1] fix[0,2] fix[1,0] fix[1,1] fix[1,2] within" {
		t.Errorf("names: %s", got)
	}
	if s.VariableNames[u[1][0].Index()] != "u[1,0]" || s.RowNames[rows[0][2].Index()] != "fix[0,2]" {
		t.Error("an index does not match its name")
	}
	for name, want := range map[string]float64{"t": 7, "u[1, 2]": 12, "p": 4, "fix[1,0]": 10} {
		got, _ := sol.ValueOf(name)
		near(t, name, got, want)
	}
	price, _ := sol.DualOf("fix[1,2]")
	near(t, "the price", price, 24)
	for _, name := range []string{"", "u", "u[2,0]", "u[0,-1]", "u[0]", "u[0,0", "t[0]", "none[0]", "u[a,b]", "[]"} {
		_, err1 := sol.ValueOf(name)
		if _, err2 := sol.DualOf(name); err1 == nil || err2 == nil {
			t.Errorf("%q was found", name)
		}
	}
}

func TestMistakes(t *testing.T) {
	nan := math.NaN()
	for want, build := range map[string]func(m *model.Model, x model.Vector){
		`"x" is used twice`:       func(m *model.Model, _ model.Vector) { m.Param("x", 1) },
		`"x[1]" is used twice`:    func(m *model.Model, _ model.Vector) { m.Var("x[1]") },
		"control character":       func(m *model.Model, _ model.Vector) { m.Var("a\nb") },
		"size [-1]":               func(m *model.Model, _ model.Vector) { m.Vars("y", -1) },
		"size [1000000 1000000]":  func(m *model.Model, _ model.Vector) { m.Grid("y", 1e6, 1e6) },
		"nil function":            func(m *model.Model, _ model.Vector) { m.ConstrainEach("c", 2, nil) },
		"mixes two models":        func(m *model.Model, x model.Vector) { m.Minimize(model.New().Var("y").Add(x[0])) },
		"holds NaN":               func(m *model.Model, x model.Vector) { m.Minimize(x[0].Add(model.Log(model.Const(-1)))) },
		"Dot of 1 and 2":          func(_ *model.Model, x model.Vector) { model.Dot([]float64{1}, x) },
		"bound needs a variable":  func(_ *model.Model, x model.Vector) { x[0].Plus(1).Within(0, 1) },
		"not the parameter p":     func(m *model.Model, _ model.Vector) { m.Param("p", 1).Start(0) },
		"bound of c holds a var":  func(m *model.Model, x model.Vector) { m.Constrain("c", model.Between(x[0], x[1], 1)) },
		"bound of x[0] holds a":   func(_ *model.Model, x model.Vector) { model.Bound(0, x[0], x[1]) },
		"start of x[1] is NaN":    func(_ *model.Model, x model.Vector) { x[1].Start(nan) },
		"parameter p[1] is NaN":   func(m *model.Model, _ model.Vector) { m.Params("p", 0, nan) },
		"upper bound of c is NaN": func(m *model.Model, x model.Vector) { m.Constrain("c", model.Le(x[0], model.Log(m.Param("p", -1)))) },
	} {
		m := model.New()
		build(m, m.Vars("x", 2))
		if _, err := m.Solve(t.Context(), solver.DefaultOptions()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestBadParameterCanBeMended(t *testing.T) {
	m := model.New()
	x, p := m.Var("x"), m.Param("p", math.NaN())
	m.Minimize(x.Sub(p).Pow(2))
	if _, err := m.Resolve(t.Context()); err == nil {
		t.Error("solved with NaN")
	}
	p.Set(2)
	near(t, "x", resolve(t, m).Value(x), 2)
}

// A norm couples all its variables, yet must not cost their number squared.
func TestLongNorm(t *testing.T) {
	const n = 30_000
	m := model.New()
	x := m.Vars("x", n).Start(0.5)
	m.Maximize(model.SumOf(n, func(i int) model.Expr { return x[i].Times(float64(3 + i%2)) }))
	ball := m.Constrain("ball", model.Le(model.Sqrt(model.Dot(x, x)), 5*math.Sqrt(n/2)))
	sol := resolve(t, m)
	near(t, "x[0]", sol.Value(x[0]), 3)
	near(t, "the price", sol.Dual(ball), 5*math.Sqrt(n/2))
}

// Newton's method is quick here only with the rank-one term of the current point.
func TestSquareOfALongSum(t *testing.T) {
	const n = 500
	m := model.New()
	x, size := m.Vars("x", n).Start(3), m.Param("size", n)
	x[0].Within(1, 1)
	m.Minimize(model.Dot(x, x).Sub(size).Pow(2).Sub(model.Sum(x...).Times(4e-3)))
	sol := resolve(t, m)
	v := sol.Value(x[1])
	near(t, "the slope", 1e3*v*sol.Value(model.Dot(x, x).Sub(size)), 1)
	if sol.Iterations > 20 {
		t.Errorf("%d iterations", sol.Iterations)
	}
	d, err := sol.Sensitivity(size)
	if err != nil {
		t.Fatal(err)
	}
	near(t, "the rate of x", 1e3*d.Value(x[1]), 1e3*v/(3*(n-1)*v*v+1-n))
}

func TestConcurrentModels(t *testing.T) {
	var group sync.WaitGroup
	for k := range 16 {
		group.Go(func() {
			m := model.New()
			x, y := m.Var("x"), m.Var("y")
			m.Minimize(x.Plus(float64(-k)).Pow(2).Add(y.Pow(2)))
			m.Constrain("", model.Eq(x, y.Neg()))
			if sol, err := m.Resolve(t.Context()); err != nil {
				t.Error(err)
			} else {
				near(t, "x", sol.Value(x), float64(k)/2)
			}
		})
	}
	group.Wait()
}

// BenchmarkMillion builds and compiles a control problem of a million variables.
func BenchmarkMillion(b *testing.B) {
	const n, h = 333_333, 1e-5
	b.ReportAllocs()
	for b.Loop() {
		m := model.New()
		x, v, u := m.Vars("x", n+1), m.Vars("v", n+1), m.Vars("u", n).Within(-1, 1)
		m.ConstrainEach("move", n, func(k int) model.Relation { return model.Eq(x[k+1], x[k].Add(v[k].Times(h))) })
		m.ConstrainEach("turn", n, func(k int) model.Relation {
			return model.Eq(v[k+1], v[k].Add(u[k].Sub(model.Sin(x[k])).Times(h)))
		})
		m.Minimize(model.SumOf(n, func(k int) model.Expr { return x[k].Plus(-1).Pow(2).Add(u[k].Pow(2)) }))
		if _, err := m.Problem(); err != nil {
			b.Fatal(err)
		}
	}
}

// cartPole swings a pendulum up in n Runge–Kutta steps, whose stages share much.
func cartPole(n int) *model.Model {
	h := 2 / float64(n)
	rates := func(x model.Vector, u model.Expr) model.Vector {
		sin, cos := model.Sin(x[1]), model.Cos(x[1])
		push := u.Add(sin.Mul(x[3].Pow(2).Times(0.5).Add(cos.Times(9.81))).Times(0.3))
		accel := push.Div(sin.Pow(2).Times(0.3).Plus(1))
		return model.Vector{x[2], x[3], accel, accel.Mul(cos).Add(sin.Times(9.81)).Times(-2)}
	}
	move := func(x model.Vector, h float64, k model.Vector) model.Vector {
		y := make(model.Vector, len(x))
		for i := range y {
			y[i] = x[i].Add(k[i].Times(h))
		}
		return y
	}
	m := model.New()
	x, u := m.Grid("x", n+1, 4), m.Vars("u", n).Within(-20, 20)
	for i, goal := range []float64{1, math.Pi, 0, 0} {
		x[0][i].Within(0, 0)
		x[n][i].Within(goal, goal)
		for k := range x {
			x[k][i].Start(goal * float64(k) / float64(n))
		}
	}
	for k := range n {
		k1 := rates(x[k], u[k])
		k2 := rates(move(x[k], h/2, k1), u[k])
		k3 := rates(move(x[k], h/2, k2), u[k])
		k4 := rates(move(x[k], h, k3), u[k])
		for i, next := range move(move(move(move(x[k], h/6, k1), h/3, k2), h/3, k3), h/6, k4) {
			m.Constrain("", model.Eq(x[k+1][i], next))
		}
	}
	m.Minimize(model.Dot(u, u).Times(h))
	return m
}

func TestRungeKuttaStages(t *testing.T) {
	m := cartPole(40)
	sol := resolve(t, m)
	p, _ := m.Problem()
	if err := problemtest.Derivatives(p, sol.X, rand.New(rand.NewPCG(1, 1))); err != nil {
		t.Error(err)
	}
}

func BenchmarkRungeKutta(b *testing.B) {
	m := cartPole(1000)
	for b.Loop() {
		sol, err := m.Solve(b.Context(), solver.DefaultOptions())
		if err != nil || sol.Status != solver.Optimal {
			b.Fatal(sol, err)
		}
		b.ReportMetric(sol.Times.Evaluate.Seconds()/sol.Times.Total.Seconds(), "evaluation/total")
		b.ReportMetric(float64(sol.Iterations), "iterations")
	}
}

// With the same data, ticks of one iteration take the steps of one long solve.
func TestTicksAddUp(t *testing.T) {
	for name, tick := range map[string]func(m *model.Model, sol *model.Solution) (*model.Solution, error){
		"Resolve": func(m *model.Model, _ *model.Solution) (*model.Solution, error) { return m.Resolve(t.Context()) },
		"from Point": func(m *model.Model, s *model.Solution) (*model.Solution, error) {
			return m.ResolveFrom(t.Context(), s.Point)
		},
		"from Last": func(m *model.Model, s *model.Solution) (*model.Solution, error) {
			return m.ResolveFrom(t.Context(), s.Last)
		},
	} {
		m := model.New()
		x := m.Vars("x", 2).Within(-2, 2).Start(-1.2, 1.44)
		m.Constrain("", model.Eq(x[1], x[0].Pow(2)))
		m.Minimize(x[0].Plus(-1).Pow(2).Add(model.Abs(x[1].Plus(-0.5))))
		long, opts := resolve(t, m), solver.DefaultOptions()
		opts.MaxIterations = 1
		sol, err := m.Solve(t.Context(), opts)
		for ticks := 1; err == nil && !sol.Status.Solved() && ticks < long.Iterations; ticks++ {
			if got := sol.LastIterate().Values(x); !slices.Equal(got, sol.Last.X) {
				t.Fatalf("the last iterate reads as %v, and is %v", got, sol.Last.X)
			}
			sol, err = tick(m, sol)
		}
		if err != nil || sol.Status != solver.Optimal || !slices.Equal(sol.X, long.X) {
			t.Errorf("%s: %v, %v; want %v", name, sol, err, long)
		}
	}
}

func TestContextEndsWhileCompiling(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	m := cartPole(10)
	sol, err := m.Solve(ctx, solver.DefaultOptions())
	if err != nil || sol.Status != solver.Stopped || len(sol.X) != 54 || !strings.Contains(sol.Message, "compiled") {
		t.Fatal(sol, err)
	}
	if sol, err = m.Resolve(t.Context()); err != nil || sol.Iterations == 0 {
		t.Error(sol, err)
	}
}

// A sum that is written out again and again, whole or in part, is stored once.
func TestRepeatedSums(t *testing.T) {
	const n = 1000
	m := model.New()
	u := m.Vars("u", n)
	stock := m.ConstrainEach("stock", n, func(k int) model.Relation { return model.Le(model.Sum(u[:k+1]...), k+1) })
	m.ConstrainEach("share", n, func(k int) model.Relation { return model.Le(u[k], model.Sum(u...)) })
	m.Minimize(model.SumOf(n, func(k int) model.Expr { return u[k].Plus(-2 + float64(k)/n/2).Pow(2) }))
	p, _ := m.Problem()
	if l := p.(solver.Liftable).Lifted(); l == nil || l.Structure().Jacobian.Len() > 50*n {
		t.Fatal("the Jacobian is dense")
	}
	sol := resolve(t, m)
	for _, k := range []int{0, 63, 64, 500, n - 1} {
		if got := sol.Rows[stock[k].Index()]; math.Abs(got-float64(k+1)) > 1e-3 {
			t.Errorf("stock %d is %v", k, got)
		}
	}
}
