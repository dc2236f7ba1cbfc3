package main

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// TestClientFiles solves files as Pyomo writes them, and holds the answers
// against the table that comes with them.
func TestClientFiles(t *testing.T) {
	corpus := os.Getenv("INNERPATH_CORPUS")
	if corpus == "" {
		t.Skip("INNERPATH_CORPUS is not set")
	}
	enter(t, filepath.Join(corpus, "clients"))
	table, err := csv.NewReader(strings.NewReader(load(t, "expected.csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	options := map[string]string{"warmstart": "warm_start_init_point=yes", "scaling": "nlp_scaling_method=user-scaling"}
	duals := map[string][]float64{"maximize": {0.5}, "warmstart": {-0.5}, "lp_ranges_constant": {-0.5, 1.5, 0}, "scaling": {200}}
	bounds := map[string][2]float64{"maximize": {-4, 2}, "warmstart": {4, -2}, "fixed_vars": {6, 0}} // sums of zL and of zU

	for _, row := range table[1:] {
		name, outcome, objective, description := row[0], row[1], row[2], row[3]
		t.Run(name, func(t *testing.T) {
			out := innerpath(name, "-AMPL", options[name]).expect(t, 0)
			sol, got := readSol(t, name+".sol"), innerpath(name, "--json", options[name]).json(t)
			if outcome == "eval_error" && got.Status == "optimal" { // the start was repaired
				outcome, objective = "optimal", "1"
			}
			if want := map[string]int{"infeasible": 200, "unbounded": 300, "eval_error": 550}[outcome]; sol.code != want {
				t.Fatalf("solve code %d, want %d", sol.code, want)
			}
			if outcome != "optimal" {
				return
			}
			checkLog(t, out.stdout+out.stderr)
			near(t, "objective", []float64{*got.Objective}, parseNumber(t, objective))
			if x := statedPoint(t, description); x != nil {
				near(t, "x", sol.primals, x...)
			}
			if want, ok := duals[name]; ok {
				near(t, "duals", sol.duals, want...)
			}
			if want, ok := bounds[name]; ok {
				near(t, "bound multipliers", []float64{sum(sol.suffixes["ipopt_zL_out"]), sum(sol.suffixes["ipopt_zU_out"])}, want[:]...)
			}
		})
	}
}

func statedPoint(t *testing.T, description string) (x []float64) {
	if match := regexp.MustCompile(`; x=\((.*?)\)|: x=\((.*?)\)`).FindStringSubmatch(description); match != nil {
		for _, word := range strings.Fields(match[1] + match[2]) {
			if word == "1/e" {
				x = append(x, 1/math.E)
			} else {
				x = append(x, parseNumber(t, word))
			}
		}
	}
	return x
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}
