package ordering

import (
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/sparse"
)

// factorCost returns the entries of the Cholesky factor, diagonal included, and
// the sum of its squared column counts, by walking each row's subtree.
func factorCost(g *Graph, perm []int32) (entries int, flops float64) {
	n := g.Len()
	position, visited, count := make([]int32, n), make([]int32, n), fill(make([]int, n), 1)
	parent := fill(make([]int32, n), none)
	for k, v := range perm {
		position[v] = int32(k)
	}
	for k := range int32(n) {
		visited[k] = k
		for _, u := range g.Neighbors(perm[k]) {
			for j := position[u]; j < k && visited[j] != k; j = parent[j] {
				visited[j] = k
				count[j]++
				if parent[j] == none {
					parent[j] = k
				}
			}
		}
	}
	for _, c := range count {
		entries += c
		flops += float64(c) * float64(c)
	}
	return entries, flops
}

func checkPermutation(t testing.TB, perm []int32, n int) {
	t.Helper()
	if len(perm) != n {
		t.Fatalf("the permutation has %d vertices, want %d", len(perm), n)
	}
	seen := make([]bool, n)
	for _, v := range perm {
		if seen[v] {
			t.Fatalf("vertex %d is eliminated twice", v)
		}
		seen[v] = true
	}
}

// edges collects a graph as the lower triangle of a matrix.
type edges struct{ sparse.Pattern }

func (e *edges) join(u, v int) { e.Add(max(u, v), min(u, v)) }

func (e *edges) graph(n int) *Graph {
	a, err := sparse.NewAssembler(n, n, e.Pattern)
	if err != nil {
		panic(err)
	}
	g, err := NewGraph(a.Matrix())
	if err != nil {
		panic(err)
	}
	return g
}

func gridEdges(nx, ny, nz int) *edges {
	var e edges
	for v := range nx * ny * nz {
		if v%nx > 0 {
			e.join(v, v-1)
		}
		if v/nx%ny > 0 {
			e.join(v, v-nx)
		}
		if v >= nx*ny {
			e.join(v, v-nx*ny)
		}
	}
	return &e
}

func grid(nx, ny, nz int) *Graph { return gridEdges(nx, ny, nz).graph(nx * ny * nz) }

// randomGraph mixes scattered edges, cliques and hubs, and sometimes has weights.
func randomGraph(rng *rand.Rand, n int) *Graph {
	var e edges
	for range rng.IntN(3*n + 1) {
		e.join(rng.IntN(n), rng.IntN(n))
	}
	for range rng.IntN(4) {
		clique := rng.Perm(n)[:rng.IntN(min(n, 30))]
		for k, u := range clique {
			for _, v := range clique[:k] {
				e.join(u, v)
			}
		}
	}
	for range rng.IntN(3) {
		hub := rng.IntN(n)
		for range rng.IntN(2 * n) {
			e.join(hub, rng.IntN(n))
		}
	}
	g := e.graph(n)
	if rng.IntN(2) == 0 {
		for range n {
			g.weights = append(g.weights, 1+rng.Int32N(4))
		}
	}
	return g
}
