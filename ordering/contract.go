package ordering

import "fmt"

// Contract returns the graph in which the vertices v with one value of group[v]
// are a single vertex of that number, which weighs as much as they do together.
// Ordering that graph keeps each group together, as for the unknowns at one node
// of a mesh or the rows of a 2×2 pivot, and takes less time.
//
// The groups must be numbered from 0, without gaps.
func (g *Graph) Contract(group []int32) (*Graph, error) {
	if len(group) != g.Len() {
		return nil, fmt.Errorf("ordering: got groups for %d vertices, want %d", len(group), g.Len())
	}
	n := int32(0)
	for v, c := range group {
		if c < 0 || int(c) >= len(group) {
			return nil, fmt.Errorf("ordering: group[%d] = %d is outside [0, %d)", v, c, len(group))
		}
		n = max(n, c+1)
	}
	first, sibling := fill(make([]int32, n), none), make([]int32, len(group))
	for v := len(group) - 1; v >= 0; v-- {
		sibling[v], first[group[v]] = first[group[v]], int32(v)
	}
	start, weights, adj := make([]int32, n+1), make([]int32, n), make([]int32, 0, len(g.adj))
	listedBy := fill(make([]int32, n), none)
	for c, v := range first {
		if v == none {
			return nil, fmt.Errorf("ordering: group %d is empty, though there is a group %d", c, n-1)
		}
		c := int32(c)
		for listedBy[c] = c; v != none; v = sibling[v] {
			weights[c] += g.weight(v)
			for _, u := range g.Neighbors(v) {
				if d := group[u]; listedBy[d] != c {
					listedBy[d] = c
					adj = append(adj, d)
				}
			}
		}
		start[c+1] = int32(len(adj))
	}
	return &Graph{start, adj, weights}, nil
}
