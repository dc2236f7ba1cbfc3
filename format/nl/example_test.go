package nl_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

// A model goes out as an .nl file, comes back, and is solved.
func Example() {
	m := model.New()
	x := m.Vars("x", 2)
	m.Maximize(model.Sum(x...))
	m.Constrain("disc", model.Le(model.Dot(x, x), 2))

	var file bytes.Buffer
	if err := nl.Write(&file, m); err != nil {
		log.Fatal(err)
	}
	p, err := nl.Read(&file)
	if err != nil {
		log.Fatal(err)
	}
	result, err := solver.Solve(context.Background(), p, solver.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v at %.3f\n", result.Status, result.X)
	// Output: optimal at [1.000 1.000]
}

func ExampleRead_error() {
	_, err := nl.Read(strings.NewReader("g3 1 1 0\n 2000000000 0 1\n"))
	fmt.Println(err)
	// Output: line 2: the number of variables is 2000000000, above the limit of 268435456
}
