package restore_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/restore"
	"github.com/innerpath/innerpath/solver/internal/solvertest"
)

// run restores from the start of m, and returns where and why that ended.
func run(t *testing.T, m *model.Model, reduction float64) ([]float64, error) {
	t.Helper()
	r := solvertest.Start(t, m)
	phase := restore.Begin(r.P, r.At, r.Sys, new(newton.Filter), 0.1, reduction)
	for range 100 {
		done, err := phase.Step()
		if it := r.At.Cur; len(it.Gap) > 0 && !(floats.Min(it.Gap) > 0 && floats.Min(it.Z) > 0) {
			t.Fatalf("the gaps %v have the multipliers %v", it.Gap, it.Z)
		}
		if done || err != nil {
			return r.Point().X, err
		}
	}
	t.Fatal("restoration does not end")
	return nil, nil
}

// crossing has a circle and a hyperbola, which meet inside the bounds only at (3, 4).
func crossing(start ...float64) *model.Model {
	m := model.New()
	x := m.Vars("x", 2).Start(start...)
	x[0].Within(0, 3.2)
	m.Minimize(x[1].Times(1e3))
	m.Constrain("", model.Eq(model.Dot(x, x), 25))
	m.Constrain("", model.Eq(x[0].Mul(x[1]), 12))
	return m
}

func TestRestorationMeetsTheRowsWhateverTheObjective(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		x, err := run(t, crossing(3*random.Float64(), 1+9*random.Float64()), 0)
		solvertest.Must(t, err)
		solvertest.WantClose(t, "x", x, []float64{3, 4}, 1e-6)
	}
}

func TestRestorationEndsOnceTheViolationHasFallenAsAsked(t *testing.T) {
	violation := func(x ...float64) float64 { return math.Abs(x[0]*x[0]+x[1]*x[1]-25) + math.Abs(x[0]*x[1]-12) }
	for _, reduction := range []float64{0.9, 0.1, 1e-3} {
		x, err := run(t, crossing(1, 100), reduction)
		solvertest.Must(t, err)
		if share := violation(x...) / violation(1, 100); share > reduction || share < reduction/100 {
			t.Errorf("the share %g of the violation is left, want a little less than %g", share, reduction)
		}
	}
}

func TestContradictoryEquationsEndAtTheirLeastSquaresPoint(t *testing.T) {
	const rows, n = 5, 3
	for seed := range uint64(20) {
		random, m := rand.New(rand.NewPCG(seed, 2)), model.New()
		x, a, b := m.Vars("x", n), mat.NewDense(rows, n, nil), mat.NewVecDense(rows, nil)
		for i := range rows {
			a.SetRow(i, []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()})
			b.SetVec(i, random.NormFloat64())
			m.Constrain("", model.Eq(model.Dot(a.RawRowView(i), x), b.AtVec(i)))
		}
		var want mat.VecDense
		solvertest.Must(t, want.SolveVec(a, b))
		got, err := run(t, m, 0)
		if !errors.Is(err, restore.ErrStationary) {
			t.Errorf("seed %d: the error is %v", seed, err)
		}
		solvertest.WantClose(t, "x", got, want.RawVector().Data, 1e-4)
	}
}

func TestASaddleOfTheViolationIsNotTakenForAMinimum(t *testing.T) {
	m := model.New()
	m.Constrain("", model.Eq(m.Var("x").Mul(m.Var("y")), 1))
	x, err := run(t, m, 0)
	solvertest.Must(t, err)
	solvertest.WantClose(t, "x·y", []float64{x[0] * x[1]}, []float64{1}, 1e-7)
}
