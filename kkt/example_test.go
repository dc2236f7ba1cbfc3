package kkt_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/sparse"
)

// An SQP method in a dozen lines: minimize x₀ + x₁ on the circle x₀² + x₁² = 2.
// The first multiplier has the wrong sign, so the first Hessian is negative
// definite and needs a shift.
func Example() {
	hessian := &sparse.Matrix{Rows: 2, Cols: 2, ColStart: []int32{0, 1, 2}, RowIndex: []int32{0, 1}, Values: make([]float64, 2)}
	gradient := &sparse.Matrix{Rows: 2, Cols: 1, ColStart: []int32{0, 2}, RowIndex: []int32{0, 1}, Values: make([]float64, 2)}
	system, err := kkt.New(kkt.Blocks{Hessian: hessian, JacobianT: gradient}, kkt.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}

	ctx := context.Background()
	x0, x1, y := -0.5, -1.5, -0.1
	step := make([]float64, system.Size())
	for iteration := range 20 {
		hessian.Values[0], hessian.Values[1] = 2*y, 2*y
		gradient.Values[0], gradient.Values[1] = 2*x0, 2*x1
		if err := system.Factor(ctx, kkt.Correction{}); err != nil {
			log.Fatal(err)
		}
		if system.Shifts().Primal > 0 {
			fmt.Println("shifted in iteration", iteration)
		}
		rhs := []float64{-1 - 2*x0*y, -1 - 2*x1*y, 2 - x0*x0 - x1*x1}
		if err := system.Solve(ctx, step, rhs); err != nil {
			log.Fatal(err)
		}
		x0, x1, y = x0+step[0], x1+step[1], y+step[2]
		if math.Hypot(step[0], step[1]) < 1e-10 {
			break
		}
	}
	fmt.Printf("x = (%.4f, %.4f), y = %.4f\n", x0, x1, y)
	// Output:
	// shifted in iteration 0
	// x = (-1.0000, -1.0000), y = 0.5000
}
