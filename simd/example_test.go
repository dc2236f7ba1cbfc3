package simd_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/innerpath/innerpath/simd"
)

// A program that records timings should record the level beside them.
func Example() {
	if err := simd.Err(); err != nil {
		log.Fatal(err) // INNERPATH_SIMD is misspelt, or asks too much
	}
	log.Printf("running on %v", simd.Best())

	fmt.Println(slices.Contains(simd.Levels(), simd.Portable))
	// Output: true
}
