// Inertia uses package ldl alone, on a matrix of github.com/james-bowman/sparse.
//
// K is the stiffness matrix of a square membrane. By Sylvester's law, K − σI has
// as many negative eigenvalues as the membrane has modes below σ, so one analysis
// and a few factorizations count modes without computing any. The last, indefinite
// factorization also gives the response to a load that vibrates at that frequency.
package main

import (
	"context"
	"fmt"
	"log"
	"slices"

	jb "github.com/james-bowman/sparse"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/sparse"
)

const side = 101 // interior grid points

// stiffness returns the five-point Laplacian on the unit square.
func stiffness() *jb.CSR {
	const n, scale = side * side, (side + 1) * (side + 1)
	k := jb.NewDOK(n, n)
	couple := func(i, j int) {
		k.Set(i, j, -scale)
		k.Set(j, i, -scale)
	}
	for i := range n {
		k.Set(i, i, 4*scale)
		if i%side > 0 {
			couple(i, i-1)
		}
		if i >= side {
			couple(i, i-side)
		}
	}
	return k.ToCSR()
}

// shifted returns the values of K − σI, in the order of k.Values.
func shifted(k *sparse.Matrix, sigma float64) []float64 {
	values, entries := slices.Clone(k.Values), k.Pattern()
	for p, i := range entries.Row {
		if i == entries.Col[p] {
			values[p] -= sigma
		}
	}
	return values
}

func main() {
	ctx := context.Background()
	k, err := sparse.From(stiffness())
	if err != nil {
		log.Fatal(err)
	}
	factors, err := ldl.Analyze(ctx, k, ldl.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	var values []float64
	for _, sigma := range []float64{10, 30, 100, 1000} {
		values = shifted(k, sigma)
		if err := factors.Factor(ctx, values); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("modes below %g: %d\n", sigma, factors.Inertia().Negative)
	}

	const centre = side * side / 2
	x := make([]float64, k.Rows)
	x[centre] = (side + 1) * (side + 1) // a unit load
	if _, err := factors.SolveRefined(x, values); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("response at the centre: %.6f\n", x[centre])
}
