package ldl

import (
	"context"
	"math"

	"github.com/innerpath/innerpath/ordering"
)

// none marks a missing index, such as the parent of a root.
const none = -1

// tree is the elimination tree of an ordering. Its nodes are numbered in
// postorder, and each holds one row or a pair.
type tree struct {
	graph    *ordering.Graph // of the rows
	vertices *pairedGraph
	vertex   []int32    // of each node
	rows     [][2]int32 // the second is none for a single row
	parent   []int32
	count    []int32 // the entries in the node's first column of L, diagonal included

	fill, flops float64 // of the whole factorization, with no pivoting or padding
}

// weight returns the number of rows in node j.
func (t *tree) weight(j int32) int32 { return 2 + t.rows[j][1]>>31 }

// newTree returns the tree for eliminating the vertices of g in the order perm.
func newTree(ctx context.Context, g *pairedGraph, perm []int32) (*tree, error) {
	n := len(perm)
	t := &tree{graph: g.plain, vertices: g, vertex: make([]int32, n), rows: make([][2]int32, n), parent: make([]int32, n)}
	node, scratch := make([]int32, n), make([]int32, n)
	for k, v := range perm {
		node[v] = int32(k)
	}
	parent := parents(g.Graph, perm, node, scratch)
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	post := postorder(parent, scratch)
	for k, v := range perm {
		j := post[k]
		t.vertex[j], t.rows[j], t.parent[j] = v, g.rows(v), none
		if parent[k] != none {
			t.parent[j] = post[parent[k]]
		}
	}
	t.countColumns(scratch)
	return t, ctx.Err()
}

// parents computes the elimination tree by the path compression of [Liu90].
// node is the inverse of perm.
func parents(g *ordering.Graph, perm, node, ancestor []int32) []int32 {
	parent := make([]int32, len(perm))
	for i, v := range perm {
		i := int32(i)
		parent[i], ancestor[i] = none, none
		for _, u := range g.Neighbors(v) {
			for j := node[u]; j < i; {
				next := ancestor[j]
				ancestor[j] = i
				if next == none {
					parent[j] = i
					break
				}
				j = next
			}
		}
	}
	return parent
}

// postorder returns each node's position in a postorder that keeps siblings in
// their order. Parents must come after their children.
func postorder(parent, size []int32) []int32 {
	clear(size)
	for j, p := range parent {
		size[j]++
		if p != none {
			size[p] += size[j]
		}
	}
	// From the roots down, each subtree takes the end of the range that its
	// parent has left; size[j] then becomes the end of j's own range.
	post := make([]int32, len(parent))
	rootEnd := int32(len(parent))
	for j := len(parent) - 1; j >= 0; j-- {
		end := &rootEnd
		if parent[j] != none {
			end = &size[parent[j]]
		}
		post[j] = *end - 1
		*end -= size[j]
		size[j] = post[j]
	}
	return post
}

// countColumns follows [GNP94]. Row i of L is a subtree: the union of the paths
// from the nodes of i's earlier neighbours up to its own. Adding 1 at each
// neighbour, and subtracting it where consecutive paths meet and above i, makes
// the sum over any node's descendants the number of rows through that node.
func (t *tree) countColumns(set []int32) {
	const eliminated = math.MaxInt32
	g, count := t.graph, make([]int32, len(t.parent))
	last := filled(g.Len(), none) // the node of each row's latest neighbour
	for j := range set {
		set[j] = int32(j)
	}
	for j, rows := range t.rows {
		j := int32(j)
		weight := t.weight(j)
		for _, i := range rows[:weight] {
			if last[i] == none {
				count[j]++
			}
			last[i] = eliminated
		}
		for _, v := range rows[:weight] {
			for _, i := range g.Neighbors(v) {
				meet := last[i]
				if meet >= j {
					continue
				}
				last[i] = j
				count[j]++
				if meet == none {
					continue
				}
				for set[meet] != meet {
					set[meet] = set[set[meet]]
					meet = set[meet]
				}
				count[meet]--
			}
		}
		if p := t.parent[j]; p != none {
			count[p] += count[j] - weight
			set[j] = p
		}
		t.fill += frontFill(int(count[j]), int(weight))
		t.flops += frontFlops(int(count[j]), int(weight))
	}
	t.count = count
}

// frontFill returns the entries of L, diagonal included, in the first k columns
// of a dense matrix of order m.
func frontFill(m, k int) float64 { return float64(k) * (float64(m) - float64(k-1)/2) }

// frontFlops returns the operations that eliminating them takes: the sum of the
// squares of their lengths.
func frontFlops(m, k int) float64 {
	top, n := float64(m), float64(k)
	return n * (top*(top-n+1) + (n-1)*(2*n-1)*(1.0/6))
}
