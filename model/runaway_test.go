package model_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// undercut returns a cone program with a planted optimum, and a row that asks for a cost below it.
// Half of the cones cost nothing, so x runs off along them as fast as the multipliers of the proof grow.
func undercut(random *rand.Rand) *model.Model {
	const cones, rows = 60, 12
	m := model.New()
	x := m.Vars("x", 3*cones)
	planted, cost := make([]float64, len(x)), make([]float64, len(x))
	for k := range cones {
		m.Constrain(fmt.Sprint("cone", k), model.Le(model.Norm2(x[3*k+1], x[3*k+2]), x[3*k]))
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		copy(planted[3*k:], []float64{1, sin, cos})
		if k%2 == 0 {
			copy(cost[3*k:], []float64{1, -sin, -cos})
		}
	}
	times := func(a []float64) (sum model.Expr, atPlanted float64) {
		for j, v := range a {
			atPlanted += v * planted[j]
		}
		return model.SumOf(len(x), func(j int) model.Expr { return x[j].Times(a[j]) }), atPlanted
	}
	for i := range rows {
		a, multiplier := make([]float64, len(x)), random.NormFloat64()
		for j := range a {
			a[j] = random.NormFloat64()
			cost[j] += multiplier * a[j]
		}
		sum, value := times(a)
		m.Constrain(fmt.Sprint("row", i), model.Eq(sum, value))
	}
	objective, least := times(cost)
	m.Minimize(objective)
	m.Constrain("cut", model.Le(objective, least-0.1))
	return m
}

func TestConflictIsProvedWhileXRunsOff(t *testing.T) {
	opts := solver.DefaultOptions()
	opts.MaxIterations = 30
	for seed := range uint64(8) {
		sol, err := undercut(rand.New(rand.NewPCG(seed, 1))).Solve(t.Context(), opts)
		if err != nil {
			t.Fatal(err)
		}
		if sol.Status != solver.Infeasible || !sol.Conflict.Global {
			t.Errorf("seed %d: %v after %d iterations, want a global proof", seed, sol.Status, sol.Iterations)
		}
	}
}
