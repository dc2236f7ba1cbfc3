package main

import (
	"io"
	"math"
	"testing"
)

func TestCraneComesToRestAtTheGoal(t *testing.T) {
	x, err := run(io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(x[position]-goal) > 0.01 || math.Abs(x[speed]) > 0.01 || math.Abs(x[angle]) > 0.01 {
		t.Errorf("final state %v", x)
	}
}

// BenchmarkTick sends the crane from rest again every 40 ticks, so that bounds keep coming and going.
func BenchmarkTick(b *testing.B) {
	c, err := newController()
	state := make([]float64, 4)
	b.ReportAllocs()
	for k := 0; err == nil && b.Loop(); k++ {
		if k%40 == 0 {
			clear(state)
		}
		var u []float64
		if u, err = c.Step(b.Context(), state); err == nil {
			crane(state, u[0])
		}
	}
	if err != nil {
		b.Fatal(err)
	}
}
