// Package ordering finds elimination orders that keep the factor of a sparse
// symmetric matrix sparse. Every result is a function of its input alone.
//
// [NewGraph] takes the pattern of a matrix. [AMD] and [AMF] are quick, and suit
// most matrices; [Dissect] takes longer, and repays that on large meshes.
//
// A permutation lists vertices in order of elimination: perm[k] goes k-th.
//
// References:
//
// [ADD96] P. R. Amestoy, T. A. Davis and I. S. Duff, "An approximate minimum
// degree ordering algorithm", SIAM J. Matrix Anal. Appl. 17(4), 1996, 886-905.
//
// [FM82] C. M. Fiduccia and R. M. Mattheyses, "A linear-time heuristic for
// improving network partitions", 19th Design Automation Conference, 1982, 175-181.
//
// [HR98] B. Hendrickson and E. Rothberg, "Improving the run time and quality of
// nested dissection ordering", SIAM J. Sci. Comput. 20(2), 1998, 468-489.
//
// [KK98] G. Karypis and V. Kumar, "A fast and high quality multilevel scheme for
// partitioning irregular graphs", SIAM J. Sci. Comput. 20(1), 1998, 359-392.
//
// [PRA00] F. Pellegrini, J. Roman and P. Amestoy, "Hybridizing nested dissection
// and halo approximate minimum degree for efficient sparse matrix ordering",
// Concurrency: Practice and Experience 12, 2000, 69-84.
//
// [RE98] E. Rothberg and S. C. Eisenstat, "Node selection strategies for
// bottom-up sparse matrix ordering", SIAM J. Matrix Anal. Appl. 19(3), 1998, 682-695.
package ordering

import (
	"fmt"

	"github.com/innerpath/innerpath/sparse"
)

// none stands for "no vertex" in links and maps.
const none = -1

// Graph is the pattern of a symmetric matrix: a vertex for each row, and an edge
// for each entry off the diagonal. It never changes once it is made, so several
// goroutines may order it at once. The zero value has no vertices.
type Graph struct {
	// The neighbours of v are adj[start[v]:start[v+1]], in any order, without
	// loops or repeats. Each edge is listed at both ends.
	start, adj []int32
	weights    []int32 // how many matrix rows each vertex stands for; nil means all 1
}

// NewGraph returns the graph of A + Aᵀ, so a may hold either triangle of a
// symmetric matrix, or both. Only its pattern counts: a stored zero is an edge.
func NewGraph(a *sparse.Matrix) (*Graph, error) {
	if err := a.Validate(); err != nil {
		return nil, fmt.Errorf("ordering: %w", err)
	}
	if a.Rows != a.Cols {
		return nil, fmt.Errorf("ordering: the matrix is %d×%d, not square", a.Rows, a.Cols)
	}
	n := int32(a.Cols)
	start := make([]int32, n+1)
	next := start[1:]
	var lower, upper bool
	for j := range n {
		rows := a.RowIndex[a.ColStart[j]:a.ColStart[j+1]]
		if len(rows) > 0 {
			lower, upper = lower || rows[len(rows)-1] > j, upper || rows[0] < j
		}
		for _, i := range rows {
			if i != j {
				next[i]++
				next[j]++
			}
		}
	}
	total := int64(0)
	for v, degree := range next {
		next[v] = int32(total)
		total += int64(degree)
	}
	if total > maxAdjacency {
		return nil, fmt.Errorf("ordering: %d entries off the diagonal exceed the limit of %d", total/2, maxAdjacency/2)
	}
	adj := make([]int32, total)
	for j := range n {
		for _, i := range a.RowIndex[a.ColStart[j]:a.ColStart[j+1]] {
			if i != j {
				adj[next[i]], adj[next[j]] = j, i
				next[i]++
				next[j]++
			}
		}
	}
	g := &Graph{start: start, adj: adj}
	if lower && upper {
		g.dropRepeats()
	}
	return g, nil
}

// dropRepeats lists each neighbour once.
func (g *Graph) dropRepeats() {
	listedBy, adj, from := fill(make([]int32, g.Len()), none), g.adj[:0], int32(0)
	for v := range int32(g.Len()) {
		for _, u := range g.adj[from:g.start[v+1]] {
			if listedBy[u] != v {
				listedBy[u], adj = v, append(adj, u)
			}
		}
		from, g.start[v+1] = g.start[v+1], int32(len(adj))
	}
	g.adj = adj
}

// maxAdjacency leaves the quotient graph room for its elements within 32-bit offsets.
const maxAdjacency = sparse.MaxSize / 3

// Len returns the number of vertices.
func (g *Graph) Len() int { return max(len(g.start)-1, 0) }

// Edges returns the number of edges.
func (g *Graph) Edges() int { return len(g.adj) / 2 }

// Neighbors returns the vertices adjacent to v. The caller must not change them.
func (g *Graph) Neighbors(v int32) []int32 { return g.adj[g.start[v]:g.start[v+1]] }

func (g *Graph) degree(v int32) int32 { return g.start[v+1] - g.start[v] }

func (g *Graph) weight(v int32) int32 {
	if g.weights == nil {
		return 1
	}
	return g.weights[v]
}

// resize returns a slice of length n with unspecified contents, in s's storage if it fits.
func resize[T any](s []T, n int) []T {
	if cap(s) < n {
		return make([]T, n)
	}
	return s[:n]
}

func fill[T any](s []T, v T) []T {
	for i := range s {
		s[i] = v
	}
	return s
}
