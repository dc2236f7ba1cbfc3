package ldl

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/ordering"
)

// eliminateGraph returns the column counts of L by playing out the elimination.
func eliminateGraph(g *ordering.Graph, nodes [][2]int32) (counts []int32) {
	n := g.Len()
	adjacent := make([][]bool, n)
	for v := range adjacent {
		adjacent[v] = make([]bool, n)
		for _, u := range g.Neighbors(int32(v)) {
			adjacent[v][u] = true
		}
	}
	gone := make([]bool, n)
	for _, rows := range nodes {
		v, mate := rows[0], rows[1]
		if mate == none {
			mate = v
		}
		var clique []int32
		for u := range int32(n) {
			if !gone[u] && (u == v || u == mate || adjacent[v][u] || adjacent[mate][u]) {
				clique = append(clique, u)
			}
		}
		for _, u := range clique {
			for _, w := range clique {
				adjacent[u][w] = true
			}
		}
		gone[v], gone[mate] = true, true
		counts = append(counts, int32(len(clique)))
	}
	return counts
}

func TestColumnCounts(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 200 {
		a, opts := randomIndefinite(rng, 1+rng.IntN(60), 1+rng.IntN(2), rng.Float64()), DefaultOptions()
		tree, err := chooseOrder(t.Context(), a, &opts)
		if err != nil {
			t.Fatal(err)
		}
		g, err := ordering.NewGraph(a)
		if err != nil {
			t.Fatal(err)
		}
		if want := eliminateGraph(g, tree.rows); !slices.Equal(tree.count, want) {
			t.Fatalf("counts %v, want %v", tree.count, want)
		}
	}
}

// Every row that a front is sized for must turn up, and lead to itself in the parent.
func TestFrontsAreFull(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 100 {
		f, err := Analyze(t.Context(), randomIndefinite(rng, 1+rng.IntN(200), 1+rng.IntN(2), rng.Float64()), DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		p := f.plan
		if err := f.linker.linkRefused(t.Context(), p, make([]laneResult, len(p.batches))); err != nil {
			t.Fatal(err)
		}
		for s, fr := range p.fronts[:len(p.fronts)-1] {
			rows, above := p.linksOf(int32(s)).rowsOf(&fr), p.linksOf(int32(s)).above[fr.rows:]
			for i := range fr.size {
				if i > 0 && rows[i] <= rows[i-1] || i >= fr.pivots && p.linksOf(fr.parent).rowsOf(&p.fronts[fr.parent])[above[i]] != rows[i] {
					t.Fatalf("front %d with %d pivots has rows %v, placed at %v", s, fr.pivots, rows, above)
				}
			}
		}
	}
}
