package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestEachListedLineStartsWithAnOption(t *testing.T) {
	t.Chdir(t.TempDir()) // output_file takes any name
	for line := range strings.Lines(innerpath("-=").expect(t, 0, "\nmaxit ", "\ntau_min ", "\nlinear_solver ").stdout) {
		name, _, _ := strings.Cut(line, " ")
		if out := innerpath("absent.nl", name+"=?"); strings.Contains(out.stderr, "unknown option") {
			t.Errorf("%q is listed and unknown", line)
		}
	}
}

func TestBadOptionsHaveIpoptsWord(t *testing.T) {
	enter(t, "testdata")
	for _, setting := range []string{"bogus 5", "tol -1", "tol", "inf_pr_output internal", "skip_finalize_solution_call yes", "print_options_mode latex"} {
		save(t, "bad.opt", setting)
		for _, out := range []invocation{
			innerpath("nearest", setting), innerpath("nearest", "option_file_name=bad.opt"),
			invocation{env: map[string]string{"ipopt_options": setting}}.run("nearest"),
		} {
			if out.expect(t, exitBadInput, strings.Fields(setting)[0]); strings.Count(out.stderr, "OPTION_INVALID") != 1 {
				t.Errorf("%s gives %q", setting, out.stderr)
			}
		}
	}
	innerpath("nearest", "inf_pr_output=original", "skip_finalize_solution_call=no").expect(t, 0)
}

func TestNegativeScalingFactorReversesTheObjective(t *testing.T) {
	enter(t, "testdata")
	variant(t, "once.nl", "C0\n", "S6 1 scaling_factor\n0 -2\nC0\n", "O0 1", "O0 0")
	innerpath("once", "-AMPL", "nlp_scaling_method=user-scaling").expect(t, 0)
	checkNearest(t, "once.sol", 1)

	variant(t, "twice.nl", "C0\n", "S6 1 scaling_factor\n0 -2\nC0\n")
	for _, options := range []string{"nlp_scaling_method=user-scaling obj_scaling_factor=-1", "nlp_scaling_method=none"} {
		innerpath("twice", "-AMPL", options).expect(t, 0)
		checkNearest(t, "twice.sol", 1)
	}
}

func TestDifferencesReplaceDerivatives(t *testing.T) {
	enter(t, "testdata")
	exact := innerpath("nearest", "--json").json(t).Counts
	for option, count := range map[string]string{"gradient_approximation": "objective", "jacobian_approximation": "constraints"} {
		got := innerpath("nearest", "--json", "-s", option+"=finite-difference-values").expect(t, 0).json(t).Counts
		if checkNearest(t, "nearest.sol", 1); got[count] < exact[count]+8 {
			t.Errorf("%s: the counts are %v, and without it %v", option, got, exact)
		}
	}
	save(t, "lp.mps", "ROWS\n N cost\n L empty\nCOLUMNS\n x cost -1\nRHS\n empty 1\nBOUNDS\n UP x 2\nENDATA\n")
	near(t, "objective", []float64{*innerpath("lp.mps", "--json", "gradient_approximation=finite-difference-values").expect(t, 0).json(t).Objective}, -2)
}

// The second derivative of |u|^1.5 is infinite at the start, u = 0.
func TestDerivativesAreCheckedOnRequest(t *testing.T) {
	enter(t, "testdata")
	variant(t, "cusp.nl", "o0\nv2\nn-1\nn2", "o15\nv2\nn1.5")
	innerpath("cusp").expect(t, 0)
	innerpath("cusp", "-AMPL", "check_derivatives_for_naninf=yes").expect(t, 0, "second derivative by x[2] and x[2]")
	if code := readSol(t, "cusp.sol").code; code != 550 {
		t.Errorf("the code is %d", code)
	}
	variant(t, "fixed.nl", "o0\nv2\nn-1\nn2", "o15\nv2\nn1.5", "2 0\n3\n", "2 0\n4 0\n")
	innerpath("fixed", "check_derivatives_for_naninf=yes").expect(t, 0)
}

func TestRestorationIsLimited(t *testing.T) {
	enter(t, "testdata")
	variant(t, "far.nl", "C0\nn0", "C0\no44\nv2", "r\n1 2", "r\n4 -50")
	innerpath("far", "start_with_resto=yes").expect(t, 0)
	innerpath("far", "start_with_resto=yes", "max_resto_iter=0").expect(t, exitUnsolved, "max_resto_iter allows", "Status iteration_limit")
}

func TestOptionsOfTheLog(t *testing.T) {
	enter(t, "testdata")
	variant(t, "integer.nl", " 0 0 0 0 0\n 2 4", " 0 0 0 0 1\n 2 4")
	out := innerpath("integer", "suppress_all_output=yes", "linear_solver=ma57", "output_file=log").expect(t, 0)
	if _, err := os.Stat("log"); out.stdout+out.stderr != "" || err == nil {
		t.Errorf("suppress_all_output printed %q, or wrote a file", out.stdout+out.stderr)
	}
	out = innerpath("nearest", "print_frequency_time=1e6").expect(t, 0, "inf_pr", "EXIT")
	if rows := regexp.MustCompile(`(?m)^ *\d`).FindAllString(out.stdout, -1); len(rows) != 1 {
		t.Errorf("print_frequency_time printed\n%s", out.stdout)
	}
	innerpath("nearest", "print_options_documentation=yes").expect(t, 0, "max_iter, maxit", "EXIT")
	innerpath("nearest", "print_options_documentation=yes", "print_options_mode=doxygen").expect(t, 0, "| `tol` |")
}

// At the start, 0, the slope of |u| is taken as 1 where differences give 0.
func TestOptionsOfTheDerivativeTest(t *testing.T) {
	enter(t, "testdata")
	variant(t, "kink.nl", "o5\no0\nv2\nn-1\nn2", "o0\nv2\no15\nv2")
	const right, wrong = "No errors detected", "detected 1 error"
	for options, want := range map[string]string{
		"":                            right,
		"point_perturbation_radius=0": wrong,
		"point_perturbation_radius=0 derivative_test_first_index=2":  wrong,
		"point_perturbation_radius=0 derivative_test_first_index=3":  right,
		"point_perturbation_radius=0 derivative_test_tol=10":         right,
		"derivative_test_print_all=yes":                              `row "budget" with respect to variable 3 is 1, and differences give 1`,
		"derivative_test_print_all=yes derivative_test=second-order": "second derivative of the objective with respect to variable 1 and variable 1 is -2, and",
	} {
		save(t, "kink.row", "budget\nprofit\n")
		innerpath("kink", "max_iter=0", "derivative_test=first-order", options).expect(t, exitUnsolved, want)
	}
}
