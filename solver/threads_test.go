package solver_test

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// necklace is long enough for its evaluation and its vector passes to be shared.
// Terms that lie far apart add to one entry of the gradient, and all to the objective.
func necklace(t *testing.T) solver.Problem {
	const n = 40_000
	m := model.New()
	x := m.Vars("x", n)
	terms := make(model.Vector, n)
	for i := range x {
		x[i].Within(-1, math.Inf(1))
		if i%3 != 0 { // so that some part would end between the two bounds of a variable
			x[i].Within(-1, 1)
		}
		terms[i] = model.Exp(x[i].Sub(x[(i+n/2)%n]).Times(0.1)).Add(x[i].Plus(-2 * math.Sin(float64(i))).Pow(2))
		if i%2 == 1 {
			m.Constrain("", model.Le(model.Exp(x[i].Add(x[i-1])), 2))
		}
	}
	m.Minimize(model.Sum(terms...))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestALargeModelHasTheSameBitsForAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	p := necklace(t)
	solve := func(threads int) *solver.Result {
		opts := solver.DefaultOptions()
		opts.Threads, opts.MaxIterations = threads, 5
		r, err := solver.Solve(t.Context(), p, opts)
		if err != nil || r.Status != solver.IterationLimit {
			t.Fatalf("%v; error %v", r, err)
		}
		return r
	}
	one, three := solve(1), solve(3)
	if one.Objective != three.Objective || one.Residuals != three.Residuals || !slices.Equal(flatten(one.Point), flatten(three.Point)) {
		t.Errorf("one thread ends at %v with %+v, and three at %v with %+v", one.Objective, one.Residuals, three.Objective, three.Residuals)
	}
}
