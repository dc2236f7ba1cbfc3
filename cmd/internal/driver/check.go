package driver

import (
	"context"
	"math"
	"math/rand/v2"
	"strings"

	"github.com/innerpath/innerpath/cmd/internal/option"
	"github.com/innerpath/innerpath/solver"
)

// checkDerivatives logs the derivatives that disagree with finite differences.
// The solve goes on whatever it finds.
func (j *Job) checkDerivatives(ctx context.Context) {
	mismatches, err := j.mismatches(ctx)
	if err != nil {
		j.Console.Warn("the derivative test did not finish: " + err.Error())
		return
	}
	for _, m := range mismatches {
		j.Console.Printf(Outcome, "* %v\n", m)
	}
	if len(mismatches) == 0 {
		j.Console.Printf(Outcome, "No errors detected by derivative checker.\n\n")
	} else {
		j.Console.Printf(Outcome, "Derivative checker detected %d error(s).\n\n", len(mismatches))
	}
}

func (j *Job) mismatches(ctx context.Context) ([]solver.Mismatch, error) {
	s := j.Settings
	problem, err := Differenced(j.Problem, s)
	if err != nil {
		return nil, err
	}
	check := solver.DerivativeCheck{Tolerance: s.TestTolerance, SkipVariables: s.TestFrom, SkipHessians: min(s.TestFrom, math.MaxInt32-1) + 1}
	if s.DerivativeTest&option.FirstOrder == 0 {
		check.SkipVariables = math.MaxInt
	}
	if s.DerivativeTest&option.SecondOrder == 0 {
		check.SkipHessians = math.MaxInt
	}
	if s.PrintMatches {
		check.OnMatch = func(m solver.Mismatch) {
			j.Console.Printf(Outcome, "  %s\n", strings.Replace(m.String(), ", but differences", ", and differences", 1))
		}
	}
	var x []float64
	if radius, given := s.TestRadius(); given {
		x = nearStart(problem.Structure(), radius)
	}
	return check.Run(ctx, problem, x)
}

// nearStart returns a fixed point within the bounds and within radius of the start.
func nearStart(st *solver.Structure, radius float64) []float64 {
	x, random := make([]float64, len(st.Start)), rand.New(rand.NewPCG(1, 2))
	for j, start := range st.Start {
		lower, upper := st.Lower[j], st.Upper[j] // files and C programs always state them
		start = max(lower, min(start, upper))
		lower, upper = max(lower, start-radius), min(upper, start+radius)
		x[j] = min(lower+random.Float64()*(upper-lower), upper)
	}
	return x
}
