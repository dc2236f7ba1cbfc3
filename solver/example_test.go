package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver"
)

// Only the objective is required. Derivatives that are left out are estimated.
func Example() {
	f := solver.Functions{
		Structure: solver.Structure{Start: []float64{0, 0}, Lower: []float64{0, 0}, RowUpper: []float64{2}},
		Objective: func(x []float64) (float64, error) {
			return (x[0]-2)*(x[0]-2) + (x[1]-1)*(x[1]-1), nil
		},
		Constraints: func(x, c []float64) error {
			c[0] = x[0] + x[1]
			return nil
		},
	}
	problem, err := f.Problem()
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), problem, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: f = %.4f at %.4f, multiplier %.4f\n", result.Status, result.Objective, result.X, result.Lambda[0])
	// Output: optimal: f = 0.5000 at [1.5000 0.5000], multiplier 1.0000
}

// With the pattern of a sparse Jacobian, a few differences estimate all of it.
// This finds the shape of a hanging chain of 100 links.
func ExampleFunctions() {
	const links, length = 100, 0.02
	var f solver.Functions // node k is at (x[2k], x[2k+1])
	for k := range links + 1 {
		t := float64(k) / links
		f.Start = append(f.Start, t, 3*t*(t-1))
		f.Lower = append(f.Lower, math.Inf(-1), math.Inf(-1))
		f.Upper = append(f.Upper, math.Inf(1), math.Inf(1))
	}
	for _, j := range []int{0, 1, 2 * links, 2*links + 1} {
		f.Lower[j], f.Upper[j] = f.Start[j], f.Start[j]
	}
	for i := range links {
		f.RowUpper = append(f.RowUpper, 1)
		for j := 2 * i; j < 2*i+4; j++ {
			f.Structure.Jacobian.Add(i, j)
			for k := 2 * i; k <= j; k++ {
				f.Structure.Hessian.Add(j, k)
			}
		}
	}
	f.Objective = func(x []float64) (energy float64, err error) {
		for k := range links + 1 {
			energy += x[2*k+1]
		}
		return energy, nil
	}
	f.Constraints = func(x, c []float64) error {
		for i := range c {
			dx, dy := x[2*i+2]-x[2*i], x[2*i+3]-x[2*i+1]
			c[i] = (dx*dx + dy*dy) / (length * length)
		}
		return nil
	}
	problem, err := f.Problem()
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), problem, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: the chain sags by %.3f\n", result.Status, -result.X[links+1])
	// Output: optimal: the chain sags by 0.796
}

func ExampleQuadraticProgram() {
	lp := solver.QuadraticProgram{
		C:        []float64{3, 5},
		A:        mat.NewDense(2, 2, []float64{0, 2, 3, 2}),
		RowUpper: []float64{12, 18},
		Lower:    []float64{0, 0},
		Maximize: true,
	}
	problem, err := lp.Problem()
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), problem, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("profit %.2f at %.2f, prices %.2f\n", result.Objective, result.X, result.Lambda)
	// Output: profit 36.00 at [2.00 6.00], prices [1.50 1.00]
}

// A Solver keeps its analysis and memory while the problem's data change.
func ExampleSolver_SolveFrom() {
	qp := solver.QuadraticProgram{Q: mat.NewDiagDense(2, []float64{1, 1}), C: []float64{-1, 1}, Lower: []float64{0, 0}}
	problem, err := qp.Problem()
	if err != nil {
		log.Fatal(err)
	}
	s, err := solver.New(problem, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	result, err := s.Solve(context.Background())
	for _, cost := range []float64{0.5, -0.5} {
		if err != nil {
			log.Fatal(err)
		}
		qp.C[1] = cost
		if result, err = s.SolveFrom(context.Background(), result.Point); err == nil {
			fmt.Printf("x = %.3f after %d new analyses\n", result.X, result.Counts.Analyses)
		}
	}
	// Output:
	// x = [1.000 0.000] after 0 new analyses
	// x = [1.000 0.500] after 0 new analyses
}

// How do the best quantities of two goods move with the budget and with a price?
func ExampleSolver_Sensitivity() {
	price := 2.0
	f := solver.Functions{
		Structure: solver.Structure{Start: []float64{1, 1}, Lower: []float64{0, 0}, RowUpper: []float64{12}, Maximize: true},
		Objective: func(x []float64) (float64, error) { return math.Log(x[0]) + 2*math.Log(x[1]), nil },
		Constraints: func(x, c []float64) error {
			c[0] = x[0] + price*x[1]
			return nil
		},
	}
	problem, err := f.Problem()
	if err != nil {
		log.Fatal(err)
	}
	s, err := solver.New(problem, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	if _, err := s.Solve(context.Background()); err != nil {
		log.Fatal(err)
	}
	byBudget, err := s.Sensitivity(func(h float64) { f.RowUpper[0] = 12 + h })
	if err != nil {
		log.Fatal(err)
	}
	byPrice, err := s.Sensitivity(func(h float64) { price = 2 + h })
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("dx/dbudget = %.3f, dx[1]/dprice = %.3f\n", byBudget.X, byPrice.X[1])
	// Output: dx/dbudget = [0.333 0.333], dx[1]/dprice = -2.000
}

func ExampleCheckDerivatives() {
	f := solver.Functions{
		Structure: solver.Structure{Start: []float64{1, 1}, VariableNames: []string{"radius", "height"}},
		Objective: func(x []float64) (float64, error) { return x[0] * x[0] * x[1], nil },
		Gradient: func(x, grad []float64) error {
			grad[0], grad[1] = x[0]*x[1], x[0]*x[0] // a factor 2 is missing
			return nil
		},
	}
	problem, err := f.Problem()
	if err != nil {
		log.Fatal(err)
	}
	mismatches, err := solver.CheckDerivatives(context.Background(), problem, []float64{2, 3})
	if err != nil {
		log.Fatal(err)
	}
	for _, m := range mismatches {
		fmt.Println(m)
	}
	// Output: the derivative of the objective with respect to variable "radius" is 6, but differences give 12
}

// OnIteration can end a solve as soon as the answer is good enough.
func ExampleIteration() {
	f := solver.Functions{
		Structure: solver.Structure{Start: []float64{-1.2, 1}},
		Objective: func(x []float64) (float64, error) {
			u, v := x[1]-x[0]*x[0], 1-x[0]
			return 100*u*u + v*v, nil
		},
	}
	problem, err := f.Problem()
	if err != nil {
		log.Fatal(err)
	}
	opts := solver.DefaultOptions()
	opts.OnIteration = func(it *solver.Iteration) bool { return it.Objective > 0.1 }
	result, err := solver.Solve(context.Background(), problem, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, result.Objective <= 0.1)
	// Output: stopped true
}
