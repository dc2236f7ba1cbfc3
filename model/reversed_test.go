package model_test

import (
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func reversedOptions() solver.Options {
	opts := solver.DefaultOptions()
	opts.ObjectiveScale = -1
	return opts
}

func TestNegativeScaleTurnsKinksRound(t *testing.T) {
	for name, c := range map[string]struct {
		build        func(m *model.Model, x, y model.Expr)
		x, objective float64
	}{
		"none is left to lift": {func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Abs(x).Add(y))
		}, 2, 4},
		"the other is lifted": {func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Abs(y).Sub(model.Abs(x.Plus(-1))))
		}, 1, 2},
		"a gain becomes a cost": {func(m *model.Model, x, y model.Expr) {
			m.Maximize(model.Abs(x.Plus(-1)).Add(model.Min(y, 5)))
		}, 1, -1},
		"the rows keep theirs": {func(m *model.Model, x, y model.Expr) {
			m.Minimize(model.Abs(x.Plus(3)))
			m.Constrain("", model.Le(model.Norm1(x, y), 1.5))
		}, 1.5, 4.5},
	} {
		m := model.New()
		x, y := m.Var("x").Within(-1, 2).Start(0.5), m.Var("y").Within(-1, 2).Start(0.5)
		c.build(m, x, y)
		sol, err := m.Solve(t.Context(), reversedOptions())
		if err != nil || sol.Status != solver.Optimal {
			t.Fatal(name, sol, err)
		}
		near(t, name+": x", sol.Value(x), c.x)
		near(t, name+": the objective", sol.Objective, c.objective)
	}
}

func TestReversedKinksFollowParametersAndClones(t *testing.T) {
	m := model.New()
	x, y := m.Var("x").Within(-0.5, 10), m.Var("y").Within(1, 2)
	weight := m.Param("weight", 3)
	m.Minimize(model.Abs(y).Sub(x.Plus(-1).Pow(2)).Sub(weight.Mul(model.Abs(x))))
	if _, err := m.Solve(t.Context(), reversedOptions()); err != nil {
		t.Fatal(err)
	}
	check := func(m *model.Model, w float64) {
		t.Helper()
		sol, want := resolve(t, m), max(0, 1-w/2)
		near(t, "x", sol.Value(x), want)
		near(t, "the objective", sol.Objective, 2-(want-1)*(want-1)-w*want)
	}
	for _, w := range []float64{3, 1, -1, 0.5, 4} {
		clone := m.Clone()
		weight.In(clone).Set(w + 0.25)
		weight.Set(w)
		check(clone, w+0.25)
		check(m, w)
	}
}

func TestReversedLiftingIsKept(t *testing.T) {
	forms := func(m *model.Model) (stated, reversed solver.Lifting) {
		p, err := m.Problem()
		if err != nil {
			t.Fatal(err)
		}
		stated = p.(solver.Liftable).Lifted()
		return stated, stated.(interface{ Reversed() solver.Lifting }).Reversed()
	}
	m := model.New()
	x, y, weight := m.Var("x"), m.Var("y"), m.Param("weight", 1)
	m.Minimize(model.Abs(x))
	if _, reversed := forms(m); reversed != nil {
		t.Error("a lifting where none is needed")
	}
	m.Minimize(x)
	m.Constrain("", model.Le(model.Abs(x), 1))
	if stated, reversed := forms(m); reversed != stated {
		t.Error("another lifting for a smooth objective")
	}
	m.Minimize(model.Abs(x).Sub(weight.Mul(model.Abs(y))))
	stated, reversed := forms(m)
	weight.Set(2)
	if _, again := forms(m); reversed == stated || again != reversed {
		t.Error("the reversed lifting is not one of its own that lasts")
	}
}
