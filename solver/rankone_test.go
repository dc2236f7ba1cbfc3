package solver_test

import (
	"strings"
	"testing"

	"github.com/innerpath/innerpath/solver"
)

func TestBadRankOnePatterns(t *testing.T) {
	for _, variables := range [][]int32{{-1}, {3}, {1, 1}, {2, 0}} {
		f := ridgeFunctions(new(float64))
		f.RankOne = append(f.RankOne, variables)
		p, err := f.Problem()
		if err == nil {
			_, err = solver.New(p, solver.DefaultOptions())
		}
		if err == nil || !strings.Contains(err.Error(), "RankOne[1]") {
			t.Errorf("%v: got %v", variables, err)
		}
	}
}
