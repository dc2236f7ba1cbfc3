package main

import (
	"strings"
	"testing"
)

// saveObjective writes a model of x in [−1, 2] and y in [−3, 3], which start at 0.5,
// with the lines of its objective between bars.
func saveObjective(t *testing.T, path, objective string) {
	t.Helper()
	const head = "g3 1 1 0| 2 0 1| 0 1| 0 0| 0 2 0| 0 0 0 1| 0 0 0 0 0| 0 0| 0 0| 0 0 0 0 0|b|0 -1 2|0 -3 3|x2|0 0.5|1 0.5|O0 0|"
	save(t, path, strings.ReplaceAll(head+objective+"|", "|", "\n"))
}

func TestOptionsKeepKinksSmoothed(t *testing.T) {
	t.Chdir(t.TempDir())
	saveObjective(t, "norm.nl", "o0|n1|o39|o0|o77|v0|o77|o1|v1|n1") // 1 + ‖(x, y − 1)‖
	saveObjective(t, "saddle.nl", "o1|o15|o0|v0|n2|o15|o1|v1|n1")   // |x + 2| − |y − 1|
	for _, options := range [][]string{
		nil, {"halt_on_ampl_error=yes"}, {"check_derivatives_for_naninf=yes"}, {"--multistart=3", "halt_on_ampl_error=yes"},
		{"gradient_approximation=finite-difference-values"}, {"jacobian_approximation=finite-difference-values", "halt_on_ampl_error=yes"},
	} {
		check := func(objective, x, y float64, args ...string) {
			t.Helper()
			args = append(append(args, "--json", "--solution=-"), options...)
			got := innerpath(args...).expect(t, 0).json(t)
			if got.Status != "optimal" || len(got.Variables) != 2 || got.Warnings != nil {
				t.Fatalf("%v: %+v", args, got)
			}
			near(t, strings.Join(args, " "), []float64{*got.Objective, got.Variables[0].Value, got.Variables[1].Value}, objective, x, y)
		}
		check(1, 0, 1, "norm")
		check(4, 2, 1, "saddle", "obj_scaling_factor=-1")
	}
}

func TestHaltSpeaksOfTheStatedModel(t *testing.T) {
	t.Chdir(t.TempDir())
	saveObjective(t, "inside.nl", "o15|o43|o1|v0|n5") // |log(x − 5)|, which a hidden row holds
	innerpath("inside", "halt_on_ampl_error=yes").expect(t, 1, "the objective is undefined")
	saveObjective(t, "slope.nl", "o15|o39|o0|o2|v0|v1|n-0.25") // |√(x·y − ¼)|
	innerpath("slope", "halt_on_ampl_error=yes").expect(t, 1, "the objective's derivative by x[0] is undefined")

	// At the start this norm is 0, so its hidden row is 0/0 in the result.
	saveObjective(t, "apex.nl", "o39|o0|o77|o1|v0|n0.5|o77|o1|v1|n0.5")
	got := innerpath("apex", "--json", "max_iter=0", "halt_on_ampl_error=yes").expect(t, 1).json(t)
	if got.Objective == nil || *got.Objective != 0 {
		t.Errorf("%+v", got)
	}
}
