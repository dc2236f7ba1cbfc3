package ordering

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/sparse"
)

func checkSameEdges(t *testing.T, got, want *Graph) {
	t.Helper()
	if got.Len() != want.Len() || got.Edges() != want.Edges() {
		t.Fatalf("%d vertices and %d edges, want %d and %d", got.Len(), got.Edges(), want.Len(), want.Edges())
	}
	for v := range int32(want.Len()) {
		if sorted := slices.Sorted(slices.Values(got.Neighbors(v))); !slices.Equal(sorted, want.Neighbors(v)) {
			t.Fatalf("vertex %d has neighbours %v, want %v", v, sorted, want.Neighbors(v))
		}
	}
}

func TestAnyPatternGivesTheGraphOfItsSymmetricPart(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 100 {
		n := 1 + rng.IntN(30)
		var mixed, lower edges
		for range rng.IntN(n * n) {
			u, v := rng.IntN(n), rng.IntN(n)
			mixed.Add(u, v)
			lower.join(u, v)
		}
		checkSameEdges(t, mixed.graph(n), lower.graph(n))
	}
}

func TestContract(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	for range 100 {
		g := randomGraph(rng, 1+rng.IntN(200))
		n := 1 + rng.IntN(g.Len())
		group, weights := make([]int32, g.Len()), make([]int32, n)
		for v, k := range rng.Perm(g.Len()) {
			group[v] = int32(k % n)
			weights[k%n] += g.weight(int32(v))
		}
		var want edges
		for v, c := range group {
			for _, u := range g.Neighbors(int32(v)) {
				want.join(int(c), int(group[u]))
			}
		}
		got, err := g.Contract(group)
		if err != nil || !slices.Equal(got.weights, weights) {
			t.Fatalf("got %v and %v, want the weights %v", got, err, weights)
		}
		checkSameEdges(t, got, want.graph(n))
	}
}

func TestBadInputIsRefused(t *testing.T) {
	for name, a := range map[string]*sparse.Matrix{
		"nil":          nil,
		"not square":   {Rows: 2, Cols: 1, ColStart: []int32{0, 0}},
		"out of range": {Rows: 1, Cols: 1, ColStart: []int32{0, 1}, RowIndex: []int32{1}, Values: []float64{1}},
	} {
		if _, err := NewGraph(a); err == nil {
			t.Errorf("a matrix that is %s was accepted", name)
		}
	}
	for _, group := range [][]int32{{0, 0}, {0, -1, 0}, {0, 1, 3}, {0, 2, 2}} {
		if _, err := grid(3, 1, 1).Contract(group); err == nil {
			t.Errorf("the groups %v were accepted", group)
		}
	}
}
