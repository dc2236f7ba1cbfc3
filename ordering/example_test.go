package ordering_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/ordering"
	"github.com/innerpath/innerpath/sparse"
)

// Eliminating row 0 of this arrow first would fill the whole factor. Minimum
// degree begins with the other rows, and fills nothing.
func Example() {
	a, err := sparse.From(mat.NewSymDense(4, []float64{
		4, 1, 1, 1,
		1, 4, 0, 0,
		1, 0, 4, 0,
		1, 0, 0, 4,
	}))
	if err != nil {
		log.Fatal(err)
	}
	g, err := ordering.NewGraph(a)
	if err != nil {
		log.Fatal(err)
	}
	perm, err := ordering.AMD(context.Background(), g)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(perm)
	// Output: [3 2 0 1]
}
