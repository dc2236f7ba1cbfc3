package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// checkNearest checks the answer to nearest.nl, or with sign -1 to its twin
// that minimizes the negated objective.
func checkNearest(t *testing.T, path string, sign float64) solFile {
	t.Helper()
	sol := readSol(t, path)
	if sol.code != 0 {
		t.Errorf("solve code %d", sol.code)
	}
	near(t, "primals", sol.primals, 2, 0, 0, 2)
	near(t, "duals", sol.duals, 2*sign)
	near(t, "zU", sol.suffixes["ipopt_zU_out"], 2*sign, 0, 0, 0)
	near(t, "zL", sol.suffixes["ipopt_zL_out"], 0, -4*sign, 0, 0)
	return sol
}

func TestPyomoLegacy(t *testing.T) {
	enter(t, "testdata")
	if version := innerpath("-v").expect(t, 0).stdout; !regexp.MustCompile(`^innerpath \d+\.\d+`).MatchString(version) {
		t.Errorf("the version line is %q", version)
	}
	if err := os.Mkdir("my dir", 0o777); err != nil {
		t.Fatal(err)
	}
	variant(t, "my dir/x.pyomo.nl")
	save(t, "my dir/x_ipopt.opt", "mu_init 0.5\n")
	out := invocation{env: map[string]string{"None_options": "tol=1e-9"}}.
		run("my dir/x.pyomo.nl", "-AMPL", "tol=1e-9", "linear_solver=ma57", "option_file_name=my dir/x_ipopt.opt", "print_user_options=yes").
		expect(t, 0, "tol=1e-9\n", "running with linear solver", "mu_init = 0.5")
	if strings.Count(out.stderr, "linear_solver has no effect") != 1 {
		t.Errorf("the notices are %q", out.stderr)
	}
	checkNearest(t, "my dir/x.pyomo.sol", 1)
}

func TestPyomoContrib(t *testing.T) {
	enter(t, "testdata")
	in := invocation{name: filepath.Join("bin", "ipopt")}
	words := strings.Fields(in.run("--version").expect(t, 0, "this is innerpath").stdout)
	if strings.ToLower(words[0]) != "ipopt" || !regexp.MustCompile(`^\d+(\.\d+)+$`).MatchString(words[1]) {
		t.Errorf("the version line is %q", words)
	}
	save(t, "x.opt", "sb yes\n")
	out := in.run("nearest.nl", "-AMPL", `mu_strategy="adaptive"`, "max_cpu_time=100.0", `option_file_name="x.opt"`).expect(t, 0)
	checkNearest(t, "nearest.sol", 1)
	checkLog(t, out.stdout+out.stderr)

	variant(t, "infeasible.nl", "3\n3\nk3", "2 2\n2 2\nk3")
	out = in.run("infeasible.nl", "-AMPL").expect(t, 0)
	checkLog(t, out.stdout+out.stderr)
}

// checkLog reads a log as Pyomo's newer interface does.
func checkLog(t *testing.T, log string) {
	t.Helper()
	row := regexp.MustCompile(`^ *\d+r? *-?\d\.\d+e[-+]\d+( +(-|-?[\d.]+(e[-+]\d+)?)){7}[fFhHkKnNRwSstTr]? +\d+$`)
	rows := regexp.MustCompile(`(?m)^ *\d.*$`).FindAllString(log, -1)
	for _, line := range rows {
		if !row.MatchString(line) || len(strings.Fields(line)) < 9 {
			t.Errorf("%q starts with a digit and is no iteration", line)
		}
	}
	count := regexp.MustCompile(`Number of Iterations\.*: *(\d+)`).FindStringSubmatch(log)
	if count == nil || int(parseNumber(t, count[1]))+1 != len(rows) {
		t.Errorf("%d rows, and the count is %q", len(rows), count)
	}
	const pair = `\.*: *[-+eE0-9.]+ +[-+eE0-9.]+\n`
	for _, shape := range []string{
		`iter +objective +inf_pr +inf_du +lg\(mu\) +\|\|d\|\| +lg\(rg\) +alpha_du +alpha_pr +ls`,
		`Objective` + pair + `Dual infeasibility` + pair + `Constraint violation` + pair +
			`(Variable bound violation` + pair + `)?Complementarity` + pair + `Overall NLP error` + pair,
		`Total seconds in [^=]+= *[0-9.]+`, `(?m)^EXIT: `,
	} {
		if !regexp.MustCompile(shape).MatchString(log) {
			t.Errorf("nothing matches %s in\n%s", shape, log)
		}
	}
}

// Pyomo's appsi interface finds everything by line number.
func TestPyomoAppsi(t *testing.T) {
	enter(t, "testdata")
	save(t, "empty.opt", "")
	innerpath("nearest.nl", "-AMPL", "option_file_name=empty.opt").expect(t, 0)
	lines := checkNearest(t, "nearest.sol", 1).lines
	near(t, "line 13", []float64{parseNumber(t, lines[12])}, 2)
	if !strings.Contains(lines[1], "Optimal Solution Found") || !strings.HasPrefix(lines[18], "suffix") || lines[19] != "ipopt_zU_out" {
		t.Errorf("the lines are %q", lines)
	}
}

// AMPL and Pyomo's asl interface pass options in a variable; JuMP quotes them.
func TestAMPLAndJuMP(t *testing.T) {
	enter(t, "testdata")
	variant(t, "twin.nl", "O0 1\no16\n", "O0 0\n")
	invocation{env: map[string]string{"innerpath_options": "outlev 0 maxit = 50"}}.run("twin", "-AMPL").expect(t, 0)
	checkNearest(t, "twin.sol", -1)
	if out := innerpath("nearest.nl", "-AMPL", "print_level=0", `sb="yes"`).expect(t, 0); out.stdout+out.stderr != "" {
		t.Errorf("print_level=0 printed %q", out.stdout+out.stderr)
	}
	checkNearest(t, "nearest.sol", 1)
}

func TestReversedObjective(t *testing.T) {
	enter(t, "testdata")
	variant(t, "reversed.nl", "O0 1", "O0 0")
	innerpath("reversed", "-AMPL", "obj_scaling_factor=-1").expect(t, 0)
	checkNearest(t, "reversed.sol", 1)
}

func TestPrecedence(t *testing.T) {
	enter(t, "testdata")
	save(t, "ipopt.opt", "max_soc 4\nprint_user_options yes\n")
	invocation{env: map[string]string{
		"ipopt_options":     "mu_init=1 acceptable_iter=1 max_iter=1 max_soc=1",
		"innerpath_options": "acceptable_iter=20 max_iter=2 max_soc=2",
	}}.run("nearest", "max_iter=30", "max_soc=3").
		expect(t, 0, "mu_init = 1\n", "acceptable_iter = 20\n", "max_iter = 30\n", "max_soc = 4\n", `using the option file "ipopt.opt"`)
}

func TestSolveCodes(t *testing.T) {
	enter(t, "testdata")
	variant(t, "infeasible.nl", "3\n3\nk3", "2 2\n2 2\nk3")
	variant(t, "crossed.nl", "b\n1 2", "b\n0 3 2")
	variant(t, "unbounded.nl", "O0 1", "O0 0")
	variant(t, "undefined.nl", "O0 1\no16", "O0 1\no43\no1\nn-1")
	for _, c := range []struct {
		stub, option, status string
		code                 int
	}{
		{"infeasible", "", "infeasible", 200},
		{"crossed", "", "infeasible", 200},
		{"unbounded", "", "unbounded", 300},
		{"nearest", "max_iter=0", "iteration_limit", 400},
		{"nearest", "max_cpu_time=1e-12", "time_limit", 401},
		{"nearest", "max_wall_time=1e-12", "time_limit", 402},
		{"nearest", "memory_limit=1e-6", "failed", 553},
		{"undefined", "", "evaluation_error", 550},
	} {
		innerpath(c.stub, "-AMPL", c.option).expect(t, 0)
		if sol := readSol(t, c.stub+".sol"); sol.code != c.code || sol.lines[3] != "Options" {
			t.Errorf("%s %s: code %d, want %d, after %q", c.stub, c.option, sol.code, c.code, sol.lines[:4])
		}
		if got := innerpath(c.stub, "--json", "--solution=-", "--report=r.html", c.option).expect(t, 1).json(t); got.Status != c.status {
			t.Errorf("%s %s: status %s, want %s", c.stub, c.option, got.Status, c.status)
		}
	}
	innerpath("undefined", "-AMPL", "halt_on_ampl_error=yes").expect(t, 1, "the objective is undefined")
}

func TestWarmStart(t *testing.T) {
	enter(t, "testdata")
	variant(t, "warm.nl", "C0\n", "S4 1 ipopt_zU_in\n0 2\nS4 1 ipopt_zL_in\n1 -4\nC0\n", "r\n", "d1\n0 2\nx2\n0 2\n3 2\nr\n")
	cold := innerpath("warm", "--json").expect(t, 0).json(t)
	warm := innerpath("warm", "--json", "-s", "warm_start_init_point=yes").expect(t, 0).json(t)
	checkNearest(t, "warm.sol", 1)
	if warm.Iterations > 1 || cold.Iterations < 2 {
		t.Errorf("%d iterations warm and %d cold", warm.Iterations, cold.Iterations)
	}
}
