package driver

import (
	"io"
	"math"
	"testing"

	"github.com/innerpath/innerpath/cmd/internal/option"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// The least x + y with x² + y² − t² ≤ 0 and t ≤ 2 has x = −√2, so that 1 + 2λx = 0 gives the multiplier.
func TestWrappedConeAnswersForTheStatedRow(t *testing.T) {
	m := model.New()
	x, radius := m.Vars("x", 2), m.Var("t").Within(0, 2)
	m.Minimize(model.Sum(x...))
	m.Constrain("disc", model.Le(model.Dot(x, x).Sub(radius.Pow(2)), 0))
	p, err := m.Problem()
	if err != nil {
		t.Fatal(err)
	}
	job := Job{Problem: p, Settings: option.New(), Console: NewConsole(io.Discard, io.Discard, 0, false)}
	job.Settings.CheckFinite = true
	result, err := job.Run(t.Context())
	if err != nil || job.Console.Close() != nil {
		t.Fatal(err)
	}
	if want := 1 / math.Sqrt(8); result.Status != solver.Optimal || math.Abs(result.Lambda[0]-want) > 1e-6 {
		t.Errorf("%v with the multiplier %v, want %v", result.Status, result.Lambda[0], want)
	}
}
