package nl_test

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func wantSolution(t *testing.T, text string, want ...float64) {
	t.Helper()
	p, err := nl.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	r, err := solver.Solve(t.Context(), p, solver.DefaultOptions())
	if err != nil || r.Status != solver.Optimal || len(r.X) != len(want) {
		t.Fatalf("%+v, %v", r, err)
	}
	for j, x := range r.X {
		if math.Abs(x-want[j]) > 1e-6 {
			t.Fatalf("x = %v, want %v", r.X, want)
		}
	}
}

// Row j is xⱼ − aⱼ, for a = (−1, 5, 7, 0.5), so xⱼ is aⱼ held within its bounds.
func TestComplementarityRowsOfEachKind(t *testing.T) {
	const text = "g3 1 1 0|4 4 0 0 0|0 0 4 0 2 0|0 0|0 0 0|0 0 0 1|0 0 0 0 0|4 0|0 0|0 0 0 0 0|" +
		"C0|n1|C1|n-5|C2|n-7|C3|n-0.5|r|5 1 1|5 2 2|5 3 3|5 3 4|b|2 0|1 3|0 -1 2|0 0 1|k3|1|2|3|" +
		"J0 1|0 1|J1 1|1 1|J2 1|2 1|J3 1|3 1|"
	wantSolution(t, strings.ReplaceAll(text, "|", "\n"), 0, 3, 2, 0.5)
}

func TestWrittenPairsReadBack(t *testing.T) {
	m := model.New()
	p, q, cost := m.Var("p").Within(0, 20), m.Var("q"), m.Param("cost", 10)
	m.Maximize(p.Mul(p.Add(q).Neg().Plus(12)))
	pair := m.Constrain("follower", model.Complements(q, q.Times(2).Add(p).Sub(cost)))
	if got := pair.String(); !strings.HasPrefix(got, "follower: 0 <= q complements ") {
		t.Errorf("the pair is printed as %q", got)
	}
	var file bytes.Buffer
	if err := nl.Write(&file, m); err != nil {
		t.Fatal(err)
	}
	wantSolution(t, file.String(), 7, 1.5, 1.5)
	if s, err := m.Clone().Solve(t.Context(), solver.DefaultOptions()); err != nil || len(s.X) != 2 || math.Abs(s.Objective-24.5) > 1e-6 {
		t.Errorf("after writing, a clone of the model gives %v, %v", s, err)
	}
}
