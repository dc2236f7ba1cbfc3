package model_test

import (
	"math"
	"reflect"
	"runtime"
	"sync"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func TestClonesAreIndependent(t *testing.T) {
	const n = 300
	m := model.New()
	x, p := m.Vars("x", n).Start(1), m.Param("p", 1)
	total := model.Sum(x...)
	budget := m.Constrain("budget", model.Eq(total, p.Times(n)))
	m.ConstrainEach("share", n, func(i int) model.Relation { return model.Le(x[i].Div(total), 0.5) })
	m.Minimize(model.Dot(x, x).Add(model.Abs(x[0].Sub(x[1]))).Add(model.Exp(x[2].Sub(x[3]).Pow(2))))
	resolve(t, m)
	var group sync.WaitGroup
	for k := 1.0; k <= 4; k++ {
		group.Go(func() {
			c := m.Clone()
			p.In(c).Set(k)
			sol, err := c.Resolve(t.Context())
			if err != nil {
				t.Error(err)
				return
			}
			near(t, "x", sol.Value(x[5]), k)
			near(t, "an expression built later", sol.Value(model.Dot(x, x).Div(p)), n*k)
			near(t, "the price", sol.Dual(budget), 2*k)

			y := c.Var("y")
			c.Constrain("more", model.Eq(y, x[5].Times(2).Add(total)))
			if sol, err = c.Resolve(t.Context()); err != nil {
				t.Error(err)
				return
			}
			near(t, "y", sol.Value(y), (n+2)*k)
		})
	}
	group.Wait()
	c := m.Clone()
	x[5].In(c).Within(3, 3)
	near(t, "x of the original", resolve(t, m).Value(x[5]), 1)

	late := m.Var("late")
	if v := resolve(t, c).Value(late.Plus(1)); !math.IsNaN(v) {
		t.Errorf("a clone reads a later variable as %v", v)
	}
	if c.Minimize(late); c.Err() == nil {
		t.Error("a clone takes a later variable")
	}
}

// Himmelblau's function has four minima of value 0, which a tilt sets apart.
func TestMultistart(t *testing.T) {
	m := model.New()
	x, y := m.Var("x").Within(-5, 5), m.Var("y")
	m.Minimize(x.Pow(2).Add(y).Plus(-11).Pow(2).Add(x.Add(y.Pow(2)).Plus(-7).Pow(2)).Add(x.Times(0.01)))
	var first [][]float64
	for _, cores := range []int{1, 4} {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
		optima, err := m.Multistart(t.Context(), solver.DefaultOptions(), 40, 1)
		if err != nil || len(optima) != 4 {
			t.Fatal(optima, err)
		}
		var list [][]float64
		for k, want := range []float64{-3.779, -2.805, 3, 3.584} {
			if got := optima[k].Value(x); math.Abs(got-want) > 2e-3 {
				t.Errorf("optimum %d has x = %v, want %v", k, got, want)
			}
			list = append(list, append(optima[k].X, float64(optima[k].Starts)))
		}
		if first != nil && !reflect.DeepEqual(list, first) {
			t.Errorf("%d cores give %v, and one %v", cores, list, first)
		}
		first = list
	}
	m.Constrain("never", model.Le(x.Pow(2), -1))
	if optima, err := m.Multistart(t.Context(), solver.DefaultOptions(), 3, 1); err != nil || len(optima) != 1 || optima[0].Status != solver.Infeasible {
		t.Error(optima, err)
	}
	if _, err := m.Multistart(t.Context(), solver.DefaultOptions(), 0, 1); err == nil {
		t.Error("no starts are no error")
	}
}
