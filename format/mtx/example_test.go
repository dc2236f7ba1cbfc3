package mtx_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/format/mtx"
	"github.com/innerpath/innerpath/sparse"
)

func ExampleRead() {
	const file = `%%MatrixMarket matrix coordinate real symmetric
2 2 2
1 1 4
2 1 0.5
`
	a, symmetry, err := mtx.Read(strings.NewReader(file))
	if err == nil && symmetry == mtx.Symmetric {
		a, err = a.Symmetric() // from the lower triangle to the whole matrix
	}
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mat.Formatted(a))
	// Output:
	// ⎡  4  0.5⎤
	// ⎣0.5    0⎦
}

func ExampleWrite() {
	a, err := sparse.From(mat.NewSymDense(2, []float64{4, 0.5, 0.5, 0}))
	if err != nil {
		log.Fatal(err)
	}
	if err := mtx.Write(os.Stdout, a.Lower(), mtx.Symmetric); err != nil {
		log.Fatal(err)
	}
	// Output:
	// %%MatrixMarket matrix coordinate real symmetric
	// 2 2 2
	// 1 1 4
	// 2 1 0.5
}
