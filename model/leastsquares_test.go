package model_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/model"
)

// regression is a weighted linear fit of three coefficients.
type regression struct {
	m       *model.Model
	b       model.Vector
	fit     model.Fit
	design  *mat.Dense // with the roots of the weights multiplied in
	targets *mat.VecDense
}

func newRegression(n int) regression {
	rng, m := rand.New(rand.NewPCG(3, 3)), model.New()
	r := regression{m: m, b: m.Vars("b", 3), design: mat.NewDense(n, 3, nil), targets: mat.NewVecDense(n, nil)}
	weights := make([]float64, n)
	r.fit = model.LeastSquares(n, func(i int) model.Expr {
		t, root := rng.Float64(), 0.5+rng.Float64()
		y := 1 + 2*t - 3*t*t + 0.1*rng.NormFloat64()/root
		r.design.SetRow(i, []float64{root, root * t, root * t * t})
		r.targets.SetVec(i, root*y)
		weights[i] = root * root
		return model.Dot([]float64{1, t, t * t}, r.b).Plus(-y)
	})
	r.fit = r.fit.Weighted(weights)
	m.Minimize(r.fit.Cost())
	return r
}

// The covariance on b = Z·u is s²·Z(ZᵀAᵀAZ)⁻¹Zᵀ.
func TestCovarianceMatchesDenseAlgebra(t *testing.T) {
	const n = 60
	for name, c := range map[string]struct {
		restrict func(r regression)
		basis    *mat.Dense
	}{
		"free": {func(r regression) {
			r.b.Within(-100, 100)
			r.m.Constrain("", model.Le(r.b[0], 50))
			r.m.Var("unused")
		}, mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1})},
		"on a bound": {func(r regression) { r.b[2].Within(-1, 0) }, mat.NewDense(3, 2, []float64{1, 0, 0, 1, 0, 0})},
		"on an inequality": {func(r regression) { r.m.Constrain("", model.Le(r.b[1], r.b[0])) },
			mat.NewDense(3, 2, []float64{1, 0, 1, 0, 0, 1})},
		"on one equation twice": {func(r regression) {
			r.m.ConstrainEach("", 2, func(int) model.Relation { return model.Eq(r.b[1], r.b[0]) })
		}, mat.NewDense(3, 2, []float64{1, 0, 1, 0, 0, 1})},
	} {
		r := newRegression(n)
		c.restrict(r)
		sol := resolve(t, r.m)
		got, err := sol.Covariance(t.Context(), r.fit, r.b[0], r.b[1], r.b[2], r.b[0].Mul(r.b[1]))
		if err != nil {
			t.Fatal(name, err)
		}
		var reduced, normal, want mat.Dense
		reduced.Mul(r.design, c.basis)
		normal.Mul(reduced.T(), &reduced)
		if err := normal.Inverse(&normal); err != nil {
			t.Fatal(err)
		}
		b := sol.Values(r.b)
		chain := mat.NewDense(4, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1, b[1], b[0], 0})
		want.Product(chain, c.basis, &normal, c.basis.T(), chain.T())
		_, free := c.basis.Dims()
		want.Scale(sol.Objective/float64(n-free), &want)
		if !mat.EqualApprox(got.Matrix, &want, 1e-9) || got.DegreesOfFreedom != n-free {
			t.Errorf("%s: %d degrees of freedom, and\n%v\nwant\n%v", name, got.DegreesOfFreedom, mat.Formatted(got.Matrix), mat.Formatted(&want))
		}
		near(t, "the standard error", got.StdErr[0], math.Sqrt(want.At(0, 0)))
	}
}

func TestUndeterminedFit(t *testing.T) {
	m := model.New()
	a, b := m.Var("a"), m.Var("b")
	fit := model.LeastSquares(5, func(i int) model.Expr { return a.Add(b).Plus(float64(i)) })
	m.Minimize(fit.Cost())
	if _, err := resolve(t, m).Covariance(t.Context(), fit, a); err == nil || !strings.Contains(err.Error(), "do not determine") {
		t.Error(err)
	}
}

// A location estimate is a root of Σψ(r), and the spread of many such estimates
// is what the covariance says.
func TestRobustLosses(t *testing.T) {
	const n, trials, scale = 100, 200, 1.5
	for name, c := range map[string]struct {
		loss model.Loss
		psi  func(r float64) float64
	}{
		"Huber":  {model.Huber(scale), func(r float64) float64 { return max(-scale, min(scale, r)) }},
		"SoftL1": {model.SoftL1(scale), func(r float64) float64 { return r / math.Hypot(1, r/scale) }},
		"Cauchy": {model.Cauchy(scale), func(r float64) float64 { return r / (1 + r*r/scale/scale) }},
	} {
		m, rng := model.New(), rand.New(rand.NewPCG(8, 8))
		centre, data := m.Var("centre"), m.Params("y", make([]float64, n)...)
		fit := model.LeastSquares(n, func(i int) model.Expr { return centre.Sub(data[i]) }).Robust(c.loss)
		m.Minimize(fit.Cost())
		var seen, predicted float64
		for range trials {
			for i, y := range data {
				if y.Set(rng.NormFloat64()); i%10 == 0 {
					y.Set(50 * rng.NormFloat64())
				}
			}
			sol, sum := resolve(t, m), 0.0
			for _, r := range sol.Values(fit.Residuals()) {
				sum += c.psi(r)
			}
			near(t, name+": Σψ", sum, 0)
			cov, err := sol.Covariance(t.Context(), fit, centre)
			if err != nil {
				t.Fatal(err)
			}
			seen, predicted = seen+math.Pow(sol.Value(centre), 2), predicted+cov.Matrix.At(0, 0)
		}
		if ratio := seen / predicted; ratio < 0.75 || ratio > 1.33 {
			t.Errorf("%s: the estimates vary %.2f times as much as predicted", name, ratio)
		}
	}
}
