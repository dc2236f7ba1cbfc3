package corpus

import (
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func TestOnlyAKKTPointCounts(t *testing.T) {
	m := model.New()
	x := m.Var("x").Within(0, 10)
	m.Minimize(x.Plus(-2).Pow(2))
	m.Constrain("cap", model.Le(x.Pow(2), 1))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		x, lambda float64
		want      bool
	}{
		"the solution":      {1, 1, true},
		"not stationary":    {1, 0.9, false},
		"infeasible":        {2, 0, false},
		"not complementary": {0.5, 3, false},
	} {
		at := solver.Point{X: []float64{c.x}, Lambda: []float64{c.lambda}, ZLower: []float64{0}, ZUpper: []float64{0}}
		if got := IsKKTPoint(p, at); got != c.want {
			t.Errorf("%s: %v", name, got)
		}
	}
}
