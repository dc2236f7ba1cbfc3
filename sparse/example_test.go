package sparse_test

import (
	"fmt"
	"log"

	jb "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/sparse"
)

// Two springs in a row: each adds its own block to the stiffness matrix, and
// the blocks overlap at the shared node.
func ExampleAssembler() {
	var p sparse.Pattern
	for spring := range 2 {
		p.Add(spring, spring)
		p.Add(spring+1, spring)
		p.Add(spring+1, spring+1)
	}
	a, err := sparse.NewAssembler(3, 3, p)
	if err != nil {
		log.Fatal(err)
	}
	force := make([]float64, 3)
	for _, k := range []float64{1, 5} {
		a.Assemble([]float64{2, -2, 2, k, -k, k})
		a.Matrix().SymMulVec(force, []float64{0, 1, 3})
		fmt.Println(force)
	}
	// Output:
	// [-2 0 2]
	// [-2 -8 10]
}

func ExampleFrom() {
	coo := jb.NewCOO(2, 2, []int{1, 0, 1}, []int{0, 1, 0}, []float64{1, 7, 2})
	a, err := sparse.From(coo)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(a))
	fmt.Println(a.ToCSR().NNZ(), "entries")
	// Output:
	// ⎡0  7⎤
	// ⎣3  0⎦
	// 2 entries
}
