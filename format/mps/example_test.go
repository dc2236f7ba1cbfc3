package mps_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/innerpath/innerpath/format/mps"
	"github.com/innerpath/innerpath/solver"
)

// Minimize x² + y² − 4x − 2y + 5 subject to x + y ≤ 2 and x, y ≥ 0.
func ExampleRead() {
	model, err := mps.Read(strings.NewReader(`
NAME nearest
ROWS
 N distance
 L budget
COLUMNS
 x distance -4 budget 1
 y distance -2 budget 1
RHS
 rhs distance -5 budget 2
QUADOBJ
 x x 2
 y y 2
ENDATA`))
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), model, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s %.4f at %v = %.4f\n", result.Status, result.Objective, model.Structure().VariableNames, result.X)
	// Output: optimal 0.5000 at [x y] = [1.5000 0.5000]
}
