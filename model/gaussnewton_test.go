package model_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// residualForms are compiled in different ways: as terms, through intermediates, as a stage and as a call.
func residualForms() map[string]func(x model.Vector) model.Vector {
	plain := func(x model.Vector) (r model.Vector) {
		for i := range 12 {
			r = append(r, model.Sin(x[i%3].Times(float64(i+1)/4)).Mul(x[(i+1)%3]).Plus(float64(i%5)-2))
		}
		return r
	}
	return map[string]func(model.Vector) model.Vector{
		"terms": plain,
		"intermediates": func(x model.Vector) model.Vector {
			r := plain(x)
			shared := model.Sum(r...)
			return model.Vector{shared.Mul(x[0]), shared.Add(r[1]), r[2]}
		},
		"a stage": func(x model.Vector) (r model.Vector) {
			for i := range 16 {
				u := x[0]
				for range 4 {
					u = model.Cos(u.Mul(x[1]).Add(x[2].Times(0.1 * float64(i+1))))
				}
				r = append(r, u.Mul(x[1]).Plus(1.5), model.Exp(u).Sub(x[2]))
			}
			return r
		},
		"a call": func(x model.Vector) model.Vector {
			return model.VectorFunc("f", 2, func(x, y []float64) error {
				y[0], y[1] = x[0]*x[1]*x[2]+2, math.Exp(x[0])-x[1]
				return nil
			}).Of(x...)
		},
	}
}

func TestGaussNewtonMatrixIsTheReweightedProductOfJacobians(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for name, form := range residualForms() {
		for loss, weight := range map[model.Loss]func(r float64) float64{
			{}:              func(float64) float64 { return 1 },
			model.Huber(1):  func(r float64) float64 { return min(1, 1/math.Abs(r)) },
			model.SoftL1(2): func(r float64) float64 { return 1 / math.Sqrt(1+r*r/4) },
			model.Cauchy(2): func(r float64) float64 { return 1 / (1 + r*r/4) },
		} {
			rows := model.New()
			for _, r := range form(rows.Vars("x", 3)) {
				rows.Constrain("", model.Eq(r, 0))
			}
			m := model.New()
			x := m.Vars("x", 3)
			r := form(x)
			m.Minimize(model.LeastSquares(len(r), func(i int) model.Expr { return r[i] }).Robust(loss).Cost().Add(model.Exp(x[0])))
			residuals, _ := rows.Problem()
			problem, _ := m.Problem()
			fit, ok := problem.(solver.LeastSquaresProblem)
			st := problem.Structure()
			if !ok || !st.LeastSquares {
				t.Fatal(name, loss, "is no least-squares problem")
			}

			at := []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
			values, jacobian, want := make([]float64, len(r)), mat.NewDense(len(r), 3, nil), mat.NewSymDense(3, nil)
			fd.Jacobian(jacobian, func(y, x []float64) { _ = residuals.Constraints(x, y) }, at, &fd.JacobianSettings{Formula: fd.Central})
			_ = residuals.Constraints(at, values)
			want.SetSym(0, 0, math.Exp(at[0]))
			for i, v := range values {
				want.SymRankOne(want, 2*weight(v), jacobian.RowView(i))
			}
			entries, got := make([]float64, st.Hessian.Len()), mat.NewSymDense(3, nil)
			if err := fit.GaussNewton(at, 1, nil, entries); err != nil {
				t.Fatal(err)
			}
			for q, v := range entries {
				i, j := int(st.Hessian.Row[q]), int(st.Hessian.Col[q])
				got.SetSym(i, j, got.At(i, j)+v)
			}
			if !mat.EqualApprox(got, want, 1e-6) {
				t.Errorf("%s, %v:\n%.6g\nwant\n%.6g", name, loss, mat.Formatted(got), mat.Formatted(want))
			}
		}
	}
}

// Gauss and Newton's steps alone do not converge on this function of Brown and Dennis.
func TestLargeResidualsStillConvergeFast(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 4).Start(25, 5, -5, -1)
	m.Minimize(model.LeastSquares(20, func(i int) model.Expr {
		s := float64(i+1) / 5
		return x[0].Add(x[1].Times(s)).Plus(-math.Exp(s)).Pow(2).Add(x[2].Add(x[3].Times(math.Sin(s))).Plus(-math.Cos(s)).Pow(2))
	}).Cost())
	if sol := resolve(t, m); math.Abs(sol.Objective-85822.2) > 0.05 || sol.Iterations > 15 {
		t.Error(sol)
	}
}

func TestGaussNewtonDoesNotHideASaddle(t *testing.T) {
	m := model.New()
	x := m.Vars("x", 2).Start(3, 0)
	m.Minimize(x[0].Pow(2).Plus(-4).Pow(2).Add(x[1].Pow(2).Plus(-1).Pow(2)))
	near(t, "the objective", resolve(t, m).Objective, 0)
}
