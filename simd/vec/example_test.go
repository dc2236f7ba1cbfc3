package vec_test

import (
	"fmt"

	"github.com/innerpath/innerpath/simd/vec"
)

// The softmax of a vector, in place.
func Example() {
	x := []float64{1, 2, 3}
	vec.Exp(x, x)
	vec.Scale(x, 1/vec.Sum(x), x)
	fmt.Printf("%.3f\n", x)
	// Output: [0.090 0.245 0.665]
}
