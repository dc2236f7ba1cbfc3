package quadratic

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/sparse"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// randomMatrix has zeros in about half of its places.
func randomMatrix(random *rand.Rand, rows, cols int) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return float64(random.IntN(2)) * random.NormFloat64() }, a)
	return a
}

func TestFunctionsAgreeWithDenseAlgebra(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for range 50 {
		n, m := 1+random.IntN(7), 1+random.IntN(5)
		Q, A := randomMatrix(random, n, n), randomMatrix(random, m, n)
		Q.Add(Q, Q.T())
		x, c := randomMatrix(random, n, 1).ColView(0), randomMatrix(random, n, 1).ColView(0)
		point, costs := mat.Col(nil, 0, x), make([]float64, n)
		p, err := New(Q, A, &costs, m)
		must(t, err)
		costs = mat.Col(nil, 0, c) // they may change after New

		const objWeight = -3
		jacobian, hessian := p.Patterns()
		grad, rows := make([]float64, n), make([]float64, m)
		first, second := make([]float64, jacobian.Len()), make([]float64, hessian.Len())
		f, err := p.Objective(point)
		must(t, errors.Join(err, p.Gradient(point, grad), p.Constraints(point, rows), p.Jacobian(point, first), p.Hessian(point, objWeight, rows, second)))
		J, err := sparse.New(m, n, jacobian, first)
		must(t, err)
		lower, err := sparse.New(n, n, hessian, second)
		must(t, err)
		H, err := lower.Symmetric()
		must(t, err)

		var wantGrad, wantRows, wantH mat.Dense
		wantGrad.Mul(Q, x)
		wantGrad.Add(&wantGrad, c)
		wantRows.Mul(A, x)
		wantH.Scale(objWeight, Q)
		same := func(name string, got, want mat.Matrix) {
			if !mat.EqualApprox(got, want, 1e-12) {
				t.Fatalf("the %s is\n%v, want\n%v", name, mat.Formatted(got), mat.Formatted(want))
			}
		}
		if want := mat.Inner(x, Q, x)/2 + mat.Dot(c, x); !(math.Abs(f-want) <= 1e-12) {
			t.Fatalf("the objective is %g, want %g", f, want)
		}
		same("gradient", mat.NewVecDense(n, grad), &wantGrad)
		same("vector of rows", mat.NewVecDense(m, rows), &wantRows)
		same("Jacobian", J, A)
		same("Hessian", H, &wantH)
	}
}

func TestBadDataAreRefusedByName(t *testing.T) {
	two := []float64{1, 1}
	for _, c := range []struct {
		Q, A  mat.Matrix
		costs []float64
		m     int
		want  string
	}{
		{want: "C is empty"},
		{costs: []float64{0, math.NaN()}, want: "C[1] is NaN"},
		{costs: two, m: 1, want: "A is nil"},
		{A: mat.NewDense(2, 1, two), costs: two, m: 1, want: "A: it is 2×1"},
		{A: mat.NewDense(1, 2, []float64{0, math.Inf(1)}), costs: two, m: 1, want: "A: entry (0, 1) is +Inf"},
		{Q: mat.NewDense(2, 2, []float64{1, 0, 1, 1}), costs: two, want: "Q: it is not symmetric"},
		{Q: mat.NewDense(2, 2, []float64{1, 1, 0, 1}), costs: two, want: "Q: it is not symmetric"},
	} {
		if _, err := New(c.Q, c.A, &c.costs, c.m); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("the error is %v, want one with %q", err, c.want)
		}
	}
}

func TestSymmetryAllowsForRounding(t *testing.T) {
	_, err := New(mat.NewDense(2, 2, []float64{1, 1e9, math.Nextafter(1e9, 0), 1}), nil, &[]float64{0, 0}, 0)
	must(t, err)
}

func TestCostsOfANewLengthAreRefused(t *testing.T) {
	costs, x := []float64{1, 2}, []float64{3, 4}
	p, err := New(nil, nil, &costs, 0)
	must(t, err)
	costs = costs[:1]
	if _, err := p.Objective(x); err == nil || p.Gradient(x, make([]float64, 2)) == nil {
		t.Error("one cost passes for two variables")
	}
}
