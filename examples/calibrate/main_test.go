package main

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

func TestTheTruthIsWithinThreeStandardErrors(t *testing.T) {
	var out strings.Builder
	if err := run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(out.String(), "\n")
	for k, truth := range []float64{0.4, 6, 20, 2.4} {
		var estimate, stdErr float64
		if _, err := fmt.Sscanf(lines[k+1][20:], "%f ± %f", &estimate, &stdErr); err != nil || math.Abs(estimate-truth) > 3*stdErr || stdErr > truth/20 {
			t.Errorf("%s; the truth is %g (%v)", lines[k+1], truth, err)
		}
	}
}
