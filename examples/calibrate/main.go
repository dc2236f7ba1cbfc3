// Calibrate fits a simulator that is plain Go code: an epidemic, of which only the daily number
// of new cases is seen. The solver knows nothing of its inside, and runs it for differences.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"sync/atomic"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

const days, population = 90, 1e6

// simulate stores the new cases of each day, for the rate of contacts, the days of illness, and the first number of ill.
func simulate(p, cases []float64) error {
	const stepsPerDay = 50
	contacts, illness, ill := p[0], p[1], p[2]
	susceptible := population - ill
	for day := range cases {
		cases[day] = 0
		for range stepsPerDay {
			infected := contacts * susceptible * ill / population / stepsPerDay
			susceptible, ill = susceptible-infected, ill+infected-ill/illness/stepsPerDay
			cases[day] += infected
		}
	}
	return nil
}

// reports are made up: the cases of a known epidemic with errors of 5%, and one day that was counted twice.
func reports() ([]float64, error) {
	cases, random := make([]float64, days), rand.New(rand.NewPCG(1, 2))
	err := simulate([]float64{0.4, 6, 20}, cases)
	for day := range cases {
		cases[day] *= 1 + 0.05*random.NormFloat64()
	}
	cases[40] *= 2
	return cases, err
}

func run(ctx context.Context, w io.Writer) error {
	seen, err := reports()
	if err != nil {
		return err
	}
	var runs atomic.Int64
	epidemic := model.VectorFunc("epidemic", days, func(p, cases []float64) error {
		runs.Add(1)
		return simulate(p, cases)
	}).Concurrent()

	m := model.New()
	contacts := m.Var("contacts").Within(0.05, 2).Start(0.5)
	illness := m.Var("illness").Within(1, 30).Start(4)
	first := m.Var("first").Within(1, 1e4).Start(100)
	cases := epidemic.Of(contacts, illness, first)
	fit := model.LeastSquares(days, func(day int) model.Expr { return model.Log(model.Div(cases[day], seen[day])) }).Robust(model.Huber(0.1))
	m.Minimize(fit.Cost())

	sol, err := m.Solve(ctx, solver.DefaultOptions())
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "%v after %d runs\n", sol.Status, runs.Load())
	estimates := model.Vector{contacts, illness, first, contacts.Mul(illness)}
	cov, err := sol.Covariance(ctx, fit, estimates...)
	if err != nil {
		return err
	}
	for k, name := range []string{"contacts a day", "days of illness", "ill on day 0", "reproduction number"} {
		fmt.Fprintf(w, "%-20s %7.3f ± %.3f\n", name, sol.Value(estimates[k]), cov.StdErr[k])
	}
	return nil
}

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}
