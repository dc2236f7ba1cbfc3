package model_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// certified is a problem of higher difficulty from NIST's Statistical Reference Datasets for
// nonlinear regression (https://www.itl.nist.gov/div898/strd/nls/nls_main.shtml), with its certified values.
type certified struct {
	name              string
	curve             func(b model.Vector, x float64) model.Expr
	x, y              []float64
	starts            [2][]float64
	estimates, stdErr []float64
	sumOfSquares      float64
}

func spaced(first, step float64, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = first + step*float64(i)
	}
	return v
}

func nistProblems() []certified {
	return []certified{{
		name: "MGH09", // Kowalik and Osborne
		curve: func(b model.Vector, x float64) model.Expr {
			return b[0].Mul(b[1].Times(x).Plus(x * x)).Div(b[2].Times(x).Add(b[3]).Plus(x * x))
		},
		x:            []float64{4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625},
		y:            []float64{0.1957, 0.1947, 0.1735, 0.16, 0.0844, 0.0627, 0.0456, 0.0342, 0.0323, 0.0235, 0.0246},
		starts:       [2][]float64{{25, 39, 41.5, 39}, {0.25, 0.39, 0.415, 0.39}},
		estimates:    []float64{1.9280693458e-01, 1.9128232873e-01, 1.2305650693e-01, 1.3606233068e-01},
		stdErr:       []float64{1.1435312227e-02, 1.9633220911e-01, 8.0842031232e-02, 9.0025542308e-02},
		sumOfSquares: 3.0750560385e-04,
	}, {
		name:         "MGH10", // Meyer
		curve:        func(b model.Vector, x float64) model.Expr { return b[0].Mul(model.Exp(b[1].Div(b[2].Plus(x)))) },
		x:            spaced(50, 5, 16),
		y:            []float64{34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872},
		starts:       [2][]float64{{2, 400000, 25000}, {0.02, 4000, 250}},
		estimates:    []float64{5.6096364710e-03, 6.1813463463e+03, 3.4522363462e+02},
		stdErr:       []float64{1.5687892471e-04, 2.3309021107e+01, 7.8486103508e-01},
		sumOfSquares: 8.7945855171e+01,
	}, {
		name:         "BoxBOD", // Box, Hunter and Hunter
		curve:        func(b model.Vector, x float64) model.Expr { return b[0].Mul(model.Sub(1, model.Exp(b[1].Times(-x)))) },
		x:            []float64{1, 2, 3, 5, 7, 10},
		y:            []float64{109, 149, 149, 191, 213, 224},
		starts:       [2][]float64{{1, 1}, {100, 0.75}},
		estimates:    []float64{2.1380940889e+02, 5.4723748542e-01},
		stdErr:       []float64{1.2354515176e+01, 1.0455993237e-01},
		sumOfSquares: 1.1680088766e+03,
	}, {
		name: "Rat43", // Ratkowsky
		curve: func(b model.Vector, x float64) model.Expr {
			return b[0].Div(model.Pow(model.Exp(b[1].Sub(b[2].Times(x))).Plus(1), model.Div(1, b[3])))
		},
		x:            spaced(1, 1, 15),
		y:            []float64{16.08, 33.83, 65.80, 97.20, 191.55, 326.20, 386.87, 520.53, 590.03, 651.92, 724.93, 699.56, 689.96, 637.56, 717.41},
		starts:       [2][]float64{{100, 10, 1, 1}, {700, 5, 0.75, 1.3}},
		estimates:    []float64{6.9964151270e+02, 5.2771253025e+00, 7.5962938329e-01, 1.2792483859e+00},
		stdErr:       []float64{1.6302297817e+01, 2.0828735829e+00, 1.9566123451e-01, 6.8761936385e-01},
		sumOfSquares: 8.7864049080e+03,
	}}
}

// simulator hides the curve in a Go function.
func (c certified) simulator(b model.Vector) model.Vector {
	empty := model.New()
	empty.Var("")
	numbers, _ := empty.Solve(context.Background(), solver.DefaultOptions())
	return model.VectorFunc(c.name, len(c.x), func(b, y []float64) error {
		for i, x := range c.x {
			y[i] = numbers.Value(c.curve(model.Consts(b...), x))
		}
		return nil
	}).Of(b...)
}

func (c certified) expressions(b model.Vector) (y model.Vector) {
	for _, x := range c.x {
		y = append(y, c.curve(b, x))
	}
	return y
}

func TestNISTCertifiedValues(t *testing.T) {
	for _, c := range nistProblems() {
		for form, predict := range map[string]func(model.Vector) model.Vector{"expressions": c.expressions, "simulator": c.simulator} {
			for k, start := range c.starts {
				t.Run(fmt.Sprintf("%s/%s/start%d", c.name, form, k+1), func(t *testing.T) {
					m := model.New()
					b := m.Vars("b", len(start)).Start(start...)
					y := predict(b)
					fit := model.LeastSquares(len(y), func(i int) model.Expr { return y[i].Plus(-c.y[i]) })
					m.Minimize(fit.Cost())
					sol, err := m.Solve(t.Context(), solver.DefaultOptions())
					if err != nil || !sol.Status.Solved() || math.Abs(sol.Objective/c.sumOfSquares-1) > 1e-8 {
						t.Fatal(sol, err)
					}
					t.Log(sol.Status, sol.Iterations)
					cov, err := sol.Covariance(t.Context(), fit, b...)
					if err != nil {
						t.Fatal(err)
					}
					for j := range b {
						if math.Abs(sol.X[j]/c.estimates[j]-1) > 1e-5 || math.Abs(cov.StdErr[j]/c.stdErr[j]-1) > 1e-4 {
							t.Errorf("b%d is %.10g ± %.10g, want %.10g ± %.10g", j+1, sol.X[j], cov.StdErr[j], c.estimates[j], c.stdErr[j])
						}
					}
				})
			}
		}
	}
}
