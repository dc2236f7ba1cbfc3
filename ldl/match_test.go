package ldl

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/sparse"
)

type entry struct {
	i, j  int
	value float64
}

func lowerTriangle(t *testing.T, n int, entries []entry) *sparse.Matrix {
	t.Helper()
	var pattern sparse.Pattern
	var values []float64
	for _, x := range entries {
		pattern.Add(max(x.i, x.j), min(x.i, x.j))
		values = append(values, x.value)
	}
	a, err := sparse.New(n, n, pattern, values)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func TestMatchingChoices(t *testing.T) {
	for _, c := range []struct {
		name    string
		entries []entry
		needy   []int
		want    []int32
	}{
		{"largest entry", []entry{{2, 0, 1}, {2, 1, -50}}, []int{2}, []int32{-1, 2, 1}},
		{"zero comes last", []entry{{2, 0, 0}, {2, 1, 1e-30}}, []int{2}, []int32{-1, 2, 1}},
		{"zero beats nothing", []entry{{1, 0, 0}}, []int{1}, []int32{1, 0}},
		{"NaN counts as zero", []entry{{2, 0, math.NaN()}, {2, 1, 1}}, []int{2}, []int32{-1, 2, 1}},
		{"no neighbour", []entry{{0, 0, 1}, {1, 1, 0}}, []int{1}, []int32{-1, -1}},
		{"first row gives way", []entry{{2, 0, 1}, {2, 1, 1e-3}, {3, 0, 1}}, []int{2, 3}, []int32{3, 2, 1, 0}},
		{"two needy rows pair up", []entry{{1, 0, 1}, {2, 1, 0.1}}, []int{1, 2}, []int32{-1, 2, 1}},
	} {
		needy := make([]bool, len(c.want))
		for _, i := range c.needy {
			needy[i] = true
		}
		if got := matchPairs(lowerTriangle(t, len(needy), c.entries), needy); !slices.Equal(got, c.want) {
			t.Errorf("%s: partners %v, want %v", c.name, got, c.want)
		}
	}
}

func TestMatchingAvoidsHubs(t *testing.T) {
	const n = 200
	entries := []entry{{2, 0, 1}, {2, 1, 0.1}}
	for v := 3; v < n; v++ {
		entries = append(entries, entry{v, 0, 1})
	}
	needy := make([]bool, n)
	needy[2] = true
	if got := matchPairs(lowerTriangle(t, n, entries), needy)[2]; got != 1 {
		t.Errorf("row 2 is paired with %d, want 1", got)
	}
}

// Each random KKT pattern hides a matching of all its constraints.
func TestMatchingIsNearlyMaximum(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for trial := range 100 {
		m := 1 + rng.IntN(500)
		n := m + m/10
		needy := make([]bool, n+m)
		var entries []entry
		for i, j := range rng.Perm(n)[:m] {
			needy[n+i] = true
			needy[j] = trial%2 == 0 && rng.IntN(3) == 0
			for _, j := range []int{j, rng.IntN(n), rng.IntN(n)} {
				entries = append(entries, entry{n + i, j, rng.NormFloat64()})
			}
			entries = append(entries, entry{rng.IntN(n), rng.IntN(n), 1})
		}
		a := lowerTriangle(t, n+m, entries)
		partner, single := matchPairs(a, needy), 0
		for i, p := range partner {
			j := int(p)
			switch {
			case j == none && needy[i]:
				single++
			case j == none:
			case i == j || int(partner[j]) != i || !needy[i] && !needy[j] || a.At(max(i, j), min(i, j)) == 0:
				t.Fatalf("trial %d: %d and %d are not a pair", trial, i, j)
			}
		}
		if single > m/50 {
			t.Errorf("trial %d: %d rows are left single, for %d constraints", trial, single, m)
		}
	}
}
