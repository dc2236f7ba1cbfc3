package main

import (
	"math"
	"path/filepath"
	"testing"
)

func TestTheMotorsWorkIsThePendulumsGainInEnergy(t *testing.T) {
	path, err := swingUp(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	const steps = 4000
	work, h := 0.0, path.Times[len(path.Times)-1]/steps
	for k := range steps {
		s := path.At(h * (float64(k) + 0.5))
		work += h * s.U[0] * s.X[1]
	}
	if math.Abs(work-2) > 1e-4 || len(path.Warnings) > 0 {
		t.Errorf("the work is %v, want 2; warnings %q", work, path.Warnings)
	}
	if err := draw(path, filepath.Join(t.TempDir(), "a.svg")); err != nil {
		t.Error(err)
	}
}
