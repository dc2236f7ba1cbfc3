package main

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

type jsonMember struct {
	Name, Side               string
	Index                    int
	Bound, Weight, Direction float64
}

func evidenceOf(t *testing.T, stub string) (evidence struct {
	ConflictVariables []string `json:"conflict_variables"`
	Conflict          struct {
		Global          bool
		Rows, Variables []jsonMember
	}
	Ray []jsonMember
}) {
	t.Helper()
	out := innerpath(stub, "--json", "-s", "--report=r.html").expect(t, exitUnsolved)
	if err := json.Unmarshal([]byte(out.stdout), &evidence); err != nil {
		t.Fatal(err)
	}
	return evidence
}

// With u ≥ 2 and v = 1, the sum (u + v − 2) − (u − 2) − (v − 1) is 1.
func TestConflictIsInEveryOutput(t *testing.T) {
	enter(t, "testdata")
	variant(t, "nearest.nl", "3\n3\nk3", "2 2\n4 1\nk3")
	got := evidenceOf(t, "nearest")
	c := got.Conflict
	if !c.Global || len(c.Rows) != 1 || len(c.Variables) != 2 || strings.Join(got.ConflictVariables, " ") != "2u <b>v" {
		t.Fatalf("the evidence is %+v", got)
	}
	row, u, v := c.Rows[0], c.Variables[0], c.Variables[1]
	near(t, "bounds and weights", []float64{row.Bound, u.Bound, v.Bound, row.Weight, u.Weight, v.Weight}, 2, 2, 1, 1, -1, -1)
	if row.Name != "budget" || row.Side != "upper" || u.Side != "lower" || v.Side != "equal" || v.Index != 3 {
		t.Errorf("the evidence is %+v", got)
	}

	sol := readSol(t, "nearest.sol")
	near(t, "iis of variables", sol.suffixes["iis"], 0, 0, 1, 2)
	near(t, "iis of rows", sol.suffixes["row.iis"], 3)
	near(t, "dunbdd", sol.suffixes["row.dunbdd"], 1)
	if page := load(t, "r.html"); !strings.Contains(page, "<td>&lt;b&gt;v</td><td>variable</td><td>= 1</td><td>-1</td>") {
		t.Errorf("the page is\n%s", page)
	}

	variant(t, "crossed.nl", "b\n1 2", "b\n0 3 2")
	evidenceOf(t, "crossed")
	near(t, "iis of crossed bounds", readSol(t, "crossed.sol").suffixes["iis"], 4, 0, 0, 0)
}

func TestRayIsInEveryOutput(t *testing.T) {
	enter(t, "testdata")
	variant(t, "nearest.nl", "O0 1", "O0 0")
	ray, d := evidenceOf(t, "nearest").Ray, make([]float64, 4)
	for _, entry := range ray {
		d[entry.Index] = entry.Direction
	}
	if len(ray) == 0 || math.Abs(ray[0].Direction) != 1 || d[0] > 0 || d[1] < 0 || d[2]+d[3] > 1e-12 {
		t.Errorf("the ray is %+v", ray)
	}
	near(t, "unbdd", readSol(t, "nearest.sol").suffixes["unbdd"], d...)
	if page := load(t, "r.html"); !strings.Contains(page, "The ray</figcaption>") || strings.Contains(page, "%!") {
		t.Errorf("the page is\n%s", page)
	}
}

// With 0 ≤ u + v ⊥ y ≥ 0, y stays at 0 and the row is free to be 4.
func TestStationarityIsInTheJSON(t *testing.T) {
	enter(t, "testdata")
	variant(t, "pair.nl", " 0 1 0 0 0 0", " 0 1 1 0 0 0", "r\n1 2", "r\n5 1 2")
	got := innerpath("pair", "--json").expect(t, 0).json(t)
	if near(t, "objective", []float64{*got.Objective}, -5); got.Stationarity != "strongly stationary" {
		t.Errorf("the stationarity is %q", got.Stationarity)
	}
	if out := innerpath("nearest", "--json").stdout; strings.Contains(out, "stationarity") {
		t.Errorf("a model without pairs gives %s", out)
	}
}
