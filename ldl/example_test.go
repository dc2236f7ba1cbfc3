package ldl_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	jb "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/sparse"
)

// Minimize x² + y² subject to x + y = 2, by solving the optimality conditions.
func Example() {
	a, err := sparse.From(mat.NewSymDense(3, []float64{
		2, 0, 1,
		0, 2, 1,
		1, 1, 0,
	}))
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	f, err := ldl.Analyze(ctx, a, ldl.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	if err := f.Factor(ctx, a.Values); err != nil {
		log.Fatal(err)
	}
	x := []float64{0, 0, 2}
	if err := f.Solve(x); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f %+v\n", x, f.Inertia())
	// Output: [1.000 1.000 -2.000] {Positive:2 Negative:1 Zero:0}
}

// One analysis serves every matrix with the same pattern. Here the shift that
// makes a matrix positive definite is found by doubling.
func ExampleFactorization_FactorAtMost() {
	lower := sparse.Pattern{Row: []int32{0, 1, 1}, Col: []int32{0, 0, 1}}
	a, err := sparse.New(2, 2, lower, []float64{1, 6, 1})
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	f, err := ldl.Analyze(ctx, a, ldl.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	for shift := 1.0; ; shift *= 2 {
		err := f.FactorAtMost(ctx, []float64{1 + shift, 6, 1 + shift}, 0)
		if errors.Is(err, ldl.ErrTooManyNegative) {
			continue
		}
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("shift %g: %+v\n", shift, f.Inertia())
		break
	}
	// Output: shift 8: {Positive:2 Negative:0 Zero:0}
}

// A chain of springs, stated with james-bowman/sparse, under two loads.
func ExampleFactorization_SolveMany() {
	const n = 4
	stiffness := jb.NewDOK(n, n)
	for i := range n {
		stiffness.Set(i, i, 2)
		if i > 0 {
			stiffness.Set(i, i-1, -1)
			stiffness.Set(i-1, i, -1)
		}
	}
	a, err := sparse.From(stiffness.ToCSR())
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	f, err := ldl.Analyze(ctx, a, ldl.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	if err := f.Factor(ctx, a.Values); err != nil {
		log.Fatal(err)
	}
	even, atEnd := []float64{1, 1, 1, 1}, []float64{0, 0, 0, 5}
	if err := f.SolveMany(even, atEnd); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f %.1f\n", even, atEnd)
	// Output: [2.0 3.0 3.0 2.0] [1.0 2.0 3.0 4.0]
}

// With a singular matrix, the residual tells whether there is a solution.
func ExampleFactorization_SolveRefined() {
	a, err := sparse.From(mat.NewSymDense(2, []float64{1, 2, 2, 4}))
	if err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	f, err := ldl.Analyze(ctx, a, ldl.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	if err := f.Factor(ctx, a.Values); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n", f.Inertia())
	for _, x := range [][]float64{{1, 2}, {1, 0}} {
		residual, err := f.SolveRefined(x, a.Values)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("solved:", residual < 1e-14)
	}
	// Output:
	// {Positive:1 Negative:0 Zero:1}
	// solved: true
	// solved: false
}
