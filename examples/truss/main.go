// Truss finds the lightest ten-bar cantilever truss that carries two loads within
// limits on stress and deflection.
//
// The constraints come from a finite-element analysis, which stands for your own
// simulation code: it has no derivatives, so the solver takes differences. The
// analysis needs positive areas, and is never called outside their bounds.
//
//	5───────3───────1
//	  ╲   ╱ │ ╲   ╱ │     nodes 4 and 5 are fixed to the wall;
//	    ╳   │   ╳   │     nodes 0 and 2 each carry 100 kip
//	  ╱   ╲ │ ╱   ╲ │
//	4───────2───────0
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/solver"
)

// Units are inches, kips and pounds.
const (
	modulus       = 1e4
	density       = 0.1
	load          = 100
	maxStress     = 25
	maxDeflection = 2
	minArea       = 0.1
	freedoms      = 8 // x and y of the nodes 0 to 3
)

var (
	nodes = [][2]float64{{720, 0}, {720, 360}, {360, 0}, {360, 360}, {0, 0}, {0, 360}}
	bars  = [][2]int{{5, 3}, {3, 1}, {4, 2}, {2, 0}, {3, 2}, {1, 0}, {5, 2}, {4, 3}, {3, 0}, {2, 1}}
)

// geometry returns a bar's length, and its strain per displacement of each freedom.
func geometry(bar [2]int) (length float64, strain *mat.VecDense) {
	from, to := nodes[bar[0]], nodes[bar[1]]
	length = math.Hypot(to[0]-from[0], to[1]-from[1])
	all := make([]float64, 2*len(nodes))
	for axis := range 2 {
		slope := (to[axis] - from[axis]) / (length * length)
		all[2*bar[0]+axis], all[2*bar[1]+axis] = -slope, slope
	}
	return length, mat.NewVecDense(freedoms, all[:freedoms])
}

// analyze stores the stress of each bar, then each displacement, in response.
func analyze(areas, response []float64) error {
	stiffness := mat.NewSymDense(freedoms, nil)
	for i, bar := range bars {
		length, strain := geometry(bar)
		stiffness.SymRankOne(stiffness, modulus*areas[i]*length, strain)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(stiffness) {
		return solver.ErrUndefined // the solver tries a shorter step
	}
	forces := mat.NewVecDense(freedoms, []float64{1: -load, 5: -load, 7: 0})
	displacements := mat.NewVecDense(freedoms, response[len(bars):])
	if err := cholesky.SolveVecTo(displacements, forces); err != nil {
		return err // ends the solve
	}
	for i, bar := range bars {
		_, strain := geometry(bar)
		response[i] = modulus * mat.Dot(strain, displacements)
	}
	return nil
}

func main() {
	weights := make([]float64, len(bars)) // per unit of area
	for i, bar := range bars {
		length, _ := geometry(bar)
		weights[i] = density * length
	}
	limits := slices.Concat(slices.Repeat([]float64{maxStress}, len(bars)), slices.Repeat([]float64{maxDeflection}, freedoms))

	design := solver.Functions{
		Structure: solver.Structure{
			Start:    slices.Repeat([]float64{10}, len(bars)),
			Lower:    slices.Repeat([]float64{minArea}, len(bars)),
			RowLower: floats.ScaleTo(make([]float64, len(limits)), -1, limits),
			RowUpper: limits,
		},
		Objective:   func(areas []float64) (float64, error) { return floats.Dot(weights, areas), nil },
		Constraints: analyze,
	}
	problem, err := design.Problem()
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), problem, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	if !result.Status.Solved() {
		log.Fatal(result.Message)
	}

	fmt.Printf("%v: %.2f lb\n", result.Status, result.Objective)
	for i, bar := range bars {
		fmt.Printf("bar %d–%d: %5.2f in² at %4.1f ksi\n", bar[0], bar[1], result.X[i], math.Abs(result.Rows[i]))
	}
	// A multiplier is the price of its limit.
	price := floats.Norm(result.Lambda[len(bars):], 1)
	fmt.Printf("0.01 in more deflection would save %.0f lb\n", 0.01*price)
}
