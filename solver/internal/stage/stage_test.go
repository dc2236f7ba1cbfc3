package stage_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/solvertest"
	"github.com/innerpath/innerpath/solver/internal/stage"
)

func load(t *testing.T, m *nlp.Model, o stage.Options) *stage.Pipeline {
	t.Helper()
	o.Infinity = solvertest.Infinity()
	p, err := stage.New(m, o)
	solvertest.Must(t, err)
	solvertest.Must(t, p.Load(m.Structure))
	return p
}

// paired has 0 ≤ x₀ ⊥ x₁³ ≥ 0, and the row sin x₂ paired with lower ≤ x₃ ≤ upper.
func paired(t *testing.T, lower, upper float64) *stage.Pipeline {
	m := model.New()
	x := m.Vars("x", 4)
	x[3].Within(lower, upper)
	m.Minimize(model.Product(x...))
	m.Constrain("", model.Complements(x[0], x[1].Pow(3)))
	row := m.Constrain("", model.Eq(model.Sin(x[2]), 7)) // its own bounds are ignored
	stated := solvertest.Model(t, m)
	stated.Structure.BoundComplements = [][2]int{{row.Index(), 3}}
	return load(t, stated, stage.Options{})
}

func TestTheSmoothFormOfPairsHoldsJustWhereTheyDo(t *testing.T) {
	inf, values := math.Inf(1), []float64{-1, 0, 1}
	for _, bounds := range [][2]float64{{-1, 1}, {-1, inf}, {-inf, 1}, {-inf, inf}, {1, 1}} {
		p := paired(t, bounds[0], bounds[1])
		for k := range 81 {
			x := []float64{values[k%3], values[k/3%3], values[k/9%3], max(bounds[0], values[k/27])}
			want := min(x[0], x[1]) == 0 && (x[2] <= 0 || x[3] == bounds[0]) && (x[2] >= 0 || x[3] == bounds[1])
			whole, rows := p.Lower(&nlp.Point{X: x}).X, make([]float64, len(p.Model.Rows.Kind))
			solvertest.Must(t, p.Model.Constraints(whole, rows))
			var miss float64
			for i, c := range rows {
				miss += p.Model.Rows.Violation(i, c)
			}
			for j, v := range whole {
				miss += p.Model.Vars.Violation(j, v)
			}
			if (miss == 0) != want {
				t.Errorf("bounds %v: %v misses the smooth form by %g; complementary: %v", bounds, x, miss, want)
			}
		}
	}
}

func randomVector(random *rand.Rand, size int) []float64 {
	v := make([]float64, size)
	for j := range v {
		v[j] = random.Float64()
	}
	return v
}

// lagrangianGradient returns ∇f + Jᵀ·lambda.
func lagrangianGradient(t *testing.T, m *nlp.Model, x, lambda []float64) []float64 {
	gradient := make([]float64, len(x))
	solvertest.Must(t, m.LagrangianGradient(gradient, make([]float64, m.Structure.Jacobian.Len()), x, 1, lambda))
	return gradient
}

func TestTheSmoothFormOfPairsHasTheDerivativesOfItsValues(t *testing.T) {
	m, random := paired(t, -1, 2).Model, rand.New(rand.NewPCG(1, 1))
	n, rows := m.Structure.Size()
	for range 10 {
		x, lambda, c := randomVector(random, n), randomVector(random, rows), make([]float64, rows)
		solvertest.WantClose(t, "the gradient", lagrangianGradient(t, m, x, lambda), fd.Gradient(nil, func(x []float64) float64 {
			f, err := m.Objective(x)
			solvertest.Must(t, err)
			solvertest.Must(t, m.Constraints(x, c))
			return f + floats.Dot(lambda, c)
		}, x, &fd.Settings{Formula: fd.Central}), 1e-8)

		pattern, got, want := m.Structure.Hessian, mat.NewSymDense(n, nil), mat.NewDense(n, n, nil)
		values := make([]float64, pattern.Len())
		solvertest.Must(t, m.Hessian(x, 1, lambda, values))
		for q, v := range values {
			i, j := int(pattern.Row[q]), int(pattern.Col[q])
			got.SetSym(i, j, got.At(i, j)+v)
		}
		fd.Jacobian(want, func(dst, x []float64) { copy(dst, lagrangianGradient(t, m, x, lambda)) }, x, &fd.JacobianSettings{Formula: fd.Central})
		solvertest.WantClose(t, "the Hessian", mat.DenseCopyOf(got).RawMatrix().Data, want.RawMatrix().Data, 1e-8)
	}
}

func TestAPointThatWentUpComesDownWithItsHiddenItems(t *testing.T) {
	p, random := paired(t, -1, 2), rand.New(rand.NewPCG(2, 1))
	n, rows := p.Model.Structure.Size()
	// Of the multipliers of two bounds, only the difference has a meaning.
	flatten := func(at *nlp.Point) []float64 {
		return slices.Concat(at.X, at.Lambda, floats.SubTo(make([]float64, len(at.ZLower)), at.ZLower, at.ZUpper))
	}
	for range 10 {
		below := nlp.Point{X: randomVector(random, n), Lambda: randomVector(random, rows), ZLower: randomVector(random, n), ZUpper: randomVector(random, n)}
		at := below.Clone()
		p.Raise(&at)
		if len(at.X) != 4 || len(at.Lambda) != 3 {
			t.Fatalf("the stated point is %v", at)
		}
		// x₃ is in no stated row, so its bounds alone take up the pull of the products.
		stated := at.X[0]*at.X[1]*at.X[2] - at.ZLower[3] + at.ZUpper[3]
		smooth := lagrangianGradient(t, p.Model, below.X, below.Lambda)[3] - below.ZLower[3] + below.ZUpper[3]
		solvertest.WantClose(t, "the Lagrangian's slope along x₃", []float64{stated}, []float64{smooth}, 1e-14)
		solvertest.WantClose(t, "the point", flatten(p.Lower(&at)), flatten(&below), 1e-14)
	}
}

func TestARowThatBecameABoundGetsItsMultiplierBack(t *testing.T) {
	m := model.New()
	x := m.Var("x")
	m.Minimize(x.Pow(2)) // at x = 3 the slope 6 is held by the row, whose multiplier is 3
	m.Constrain("", model.Le(x.Times(-2), -6))
	p := load(t, solvertest.Model(t, m), stage.Options{Presolve: &stage.PresolveOptions{Tolerance: 1e-9}})
	if p.Model.Vars.Lower[0] != 3 || p.Model.Rows.Kind[0] != 0 || !math.IsInf(p.Stated.Vars.Lower[0], -1) || p.Stated.Rows.Upper[0] != -6 {
		t.Fatalf("presolve makes %v and %v of %v and %v", p.Model.Vars, p.Model.Rows, p.Stated.Vars, p.Stated.Rows)
	}
	at := &nlp.Point{X: []float64{3}, Lambda: []float64{0}, ZLower: []float64{6}, ZUpper: []float64{0}}
	p.Raise(at)
	solvertest.WantClose(t, "the stated multipliers", slices.Concat(at.Lambda, at.ZLower, at.ZUpper), []float64{3, 0, 0}, 0)
	at = p.Lower(at)
	solvertest.WantClose(t, "those after presolve", slices.Concat(at.Lambda, at.ZLower, at.ZUpper), []float64{0, 6, 0}, 0)
}

func TestAStructureOfAnotherProblemIsRefused(t *testing.T) {
	m := model.New()
	m.Constrain("", model.Complements(m.Var("x"), m.Var("y")))
	stated := solvertest.Model(t, m)
	p := load(t, stated, stage.Options{})
	longer, unpaired := *stated.Structure, *stated.Structure
	longer.Start, longer.Lower, longer.Upper, longer.VariableNames = make([]float64, 3), nil, nil, nil
	unpaired.Complements = nil
	for _, st := range []*nlp.Structure{&longer, &unpaired, nil} {
		if p.Load(st) == nil {
			t.Errorf("%+v is loaded", st)
		}
	}
}
