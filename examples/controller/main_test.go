package main

import (
	"io"
	"math"
	"testing"

	"github.com/innerpath/innerpath/solver"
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

// ticks is how long the crane is on its way, with bounds coming and going.
const ticks = 40

// drive takes the crane from rest, and returns the iterations after the first tick.
func drive(tb testing.TB, c *controller, warm bool) (iterations int) {
	var state [states]float64
	for k := range ticks + 1 {
		if k == 0 || !warm {
			c.plan = nil
		}
		u, err := c.control(tb.Context(), state)
		if err != nil {
			tb.Fatal(err)
		}
		if k > 0 {
			iterations += c.plan.Iterations
		}
		state = crane(state, u)
	}
	return iterations
}

func TestWarmStartHalvesTheIterations(t *testing.T) {
	if warm, cold := drive(t, newController(), true), drive(t, newController(), false); 2*warm > cold {
		t.Errorf("%d iterations warm, %d cold", warm, cold)
	}
}

// allocationsPerIteration compares re-solves that differ in their number of
// iterations, and so leaves out the result that each must allocate.
func allocationsPerIteration(tb testing.TB) float64 {
	c := newController()
	if _, err := c.control(tb.Context(), [states]float64{}); err != nil {
		tb.Fatal(err)
	}
	measure := func(start solver.Point) (allocations float64, iterations int) {
		allocations = testing.AllocsPerRun(10, func() {
			plan, err := c.model.ResolveFrom(tb.Context(), start)
			if err != nil || plan.Status != solver.Optimal {
				tb.Fatal(plan, err)
			}
			iterations = plan.Iterations
		})
		return allocations, iterations
	}
	c.measured[position].Set(0.01)
	few, short := measure(c.plan.Point)
	c.measured[position].Set(2 * goal)
	many, long := measure(c.plan.Point)
	if long <= short {
		tb.Fatalf("%d iterations after a jump, %d after a nudge", long, short)
	}
	return (many - few) / float64(long-short)
}

func TestIterationsAllocateNothing(t *testing.T) {
	if n := allocationsPerIteration(t); n > 0 {
		t.Errorf("%g allocations per iteration", n)
	}
}

func BenchmarkControl(b *testing.B) {
	for _, name := range []string{"cold", "warm"} {
		b.Run(name, func(b *testing.B) {
			c, iterations := newController(), 0
			for b.Loop() {
				iterations = drive(b, c, name == "warm")
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N)/(ticks+1), "µs/solve")
			b.ReportMetric(float64(iterations)/ticks, "iterations/solve")
			if name == "warm" {
				b.ReportMetric(allocationsPerIteration(b), "allocs/iteration")
			}
		})
	}
}
