// Fit estimates how fast a drug is absorbed and eliminated from its concentration
// in the blood. The samples are parameters of the model, so the sensitivities of
// the fit to them give standard errors, and show which sample matters most,
// without another solve.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// Made-up samples after a dose of 100 mg: hours, and mg/l.
var (
	hours   = []float64{0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 24}
	samples = []float64{1.33, 2.12, 3.24, 3.68, 3.31, 3.02, 2.08, 1.61, 0.79, 0.14}
)

const dose = 100

type fit struct {
	model    *model.Model
	measured model.Vector
	// The quantities to report, which may be any expressions.
	names      []string
	quantities []model.Expr
}

func newFit() fit {
	m := model.New()
	measured := m.Params("measured", samples...)
	absorption := m.Var("absorption").Within(0.5, 10).Start(1)
	elimination := m.Var("elimination").Within(0.01, 0.45).Start(0.1)
	volume := m.Var("volume").Within(1, 100).Start(10)

	amplitude := absorption.Times(dose).Div(volume.Mul(absorption.Sub(elimination)))
	m.Minimize(model.SumOf(len(hours), func(i int) model.Expr {
		decay := model.Exp(elimination.Times(-hours[i])).Sub(model.Exp(absorption.Times(-hours[i])))
		return amplitude.Mul(decay).Sub(measured[i]).Pow(2)
	}))
	halfLife := model.Const(math.Ln2).Div(elimination)
	return fit{m, measured,
		[]string{"absorption (1/h)", "volume (l)", "half-life (h)"},
		[]model.Expr{absorption, volume, halfLife}}
}

// solve returns the fit, and the derivative of each quantity in each sample.
func (f fit) solve(ctx context.Context) (*model.Solution, [][]float64, error) {
	sol, err := f.model.Solve(ctx, solver.DefaultOptions())
	if err != nil {
		return nil, nil, err
	}
	if !sol.Status.Solved() {
		return nil, nil, fmt.Errorf("no fit: %s", sol.Message)
	}
	rates := make([][]float64, len(f.measured))
	for i, sample := range f.measured {
		d, err := sol.Sensitivity(sample)
		if err != nil {
			return nil, nil, err
		}
		rates[i] = d.Values(f.quantities)
	}
	return sol, rates, nil
}

func run(w io.Writer) error {
	f := newFit()
	sol, rates, err := f.solve(context.Background())
	if err != nil {
		return err
	}
	noise := math.Sqrt(sol.Objective / float64(len(samples)-len(sol.X)))
	fmt.Fprintf(w, "noise of a sample: %.3f mg/l\n", noise)
	for q, name := range f.names {
		norm, most := 0.0, 0
		for i := range rates {
			if norm = math.Hypot(norm, rates[i][q]); math.Abs(rates[i][q]) > math.Abs(rates[most][q]) {
				most = i
			}
		}
		fmt.Fprintf(w, "%-17s %6.2f ± %.2f, most sensitive to the sample at %g h\n",
			name, sol.Value(f.quantities[q]), noise*norm, hours[most])
	}
	return nil
}

func main() {
	if err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
