package main

import (
	"math"
	"strings"
	"testing"
)

func TestReport(t *testing.T) {
	var out strings.Builder
	if err := run(&out); err != nil {
		t.Fatal(err)
	}
	if strings.Count(out.String(), "±") != 3 || strings.Contains(out.String(), "NaN") {
		t.Errorf("output:\n%s", &out)
	}
}

func TestSensitivitiesMatchResolves(t *testing.T) {
	f := newFit()
	_, rates, err := f.solve(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	refit := func(i int, h float64) []float64 {
		f.measured[i].Set(samples[i] + h)
		defer f.measured[i].Set(samples[i])
		sol, err := f.model.Resolve(t.Context())
		if err != nil || !sol.Status.Solved() {
			t.Fatal(sol, err)
		}
		return sol.Values(f.quantities)
	}
	const h = 1e-3
	for i := range samples {
		up, down := refit(i, h), refit(i, -h)
		for q, got := range rates[i] {
			if want := (up[q] - down[q]) / (2 * h); math.Abs(got-want) > 1e-3*(1+math.Abs(want)) {
				t.Errorf("%s in sample %d: rate %g, by re-solving %g", f.names[q], i, got, want)
			}
		}
	}
}
