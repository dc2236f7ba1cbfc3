// Package ordering finds elimination orders that keep the factor of a sparse
// symmetric matrix sparse. Every result is a function of its input alone.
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

// Graph is an undirected graph with no loops or repeated edges. The neighbours
// of v are Adj[Start[v]:Start[v+1]], in any order; each edge is listed at both ends.
type Graph struct {
	Start, Adj []int32
	Weight     []int32 // how many matrix rows each vertex stands for, at least 1; nil means all 1
}

// NewGraph returns the graph of the symmetric matrix of which the valid square
// matrix a holds one triangle. It fails only if the graph overflows 32-bit indices.
func NewGraph(a *sparse.Matrix) (Graph, error) {
	n := int32(a.Cols)
	start := make([]int32, n+1)
	next := start[1:]
	for j := range n {
		for _, i := range a.RowIndex[a.ColStart[j]:a.ColStart[j+1]] {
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
		return Graph{}, fmt.Errorf("ordering: %d entries off the diagonal exceed the limit of %d", total/2, maxAdjacency/2)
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
	return Graph{Start: start, Adj: adj}, nil
}

// maxAdjacency leaves the quotient graph room for its elements within 32-bit offsets.
const maxAdjacency = sparse.MaxSize / 3

// Len returns the number of vertices.
func (g *Graph) Len() int { return max(len(g.Start)-1, 0) }

func (g *Graph) neighbours(v int32) []int32 { return g.Adj[g.Start[v]:g.Start[v+1]] }

func (g *Graph) degree(v int32) int32 { return g.Start[v+1] - g.Start[v] }

func (g *Graph) weight(v int32) int32 {
	if g.Weight == nil {
		return 1
	}
	return g.Weight[v]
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
