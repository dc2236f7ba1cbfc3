package ordering

import (
	"cmp"
	"math"
	"slices"
)

// denseVertices returns, by increasing degree, the vertices to leave out of the
// search and eliminate last. A vertex of degree d costs minimum degree about d²
// steps, as each neighbour's elimination rescans its list.
//
// Degree above 10√n is always dense. The vertices far above the mean degree are
// dense too if they would dominate the time and are so few that a full block of
// them is no larger than the graph.
func denseVertices(g *Graph) []int32 {
	n := g.Len()
	if n == 0 {
		return nil
	}
	size := int64(n + len(g.adj))
	always := int32(max(16, 10*math.Sqrt(float64(n))))
	outlier := int32(min(int64(always), 20*size/int64(n)))
	var dense []int32
	var rescans int64
	for v := range int32(n) {
		if d := g.degree(v); d > outlier {
			dense = append(dense, v)
			if d <= always {
				rescans += int64(d) * int64(d)
			}
		}
	}
	if k := int64(len(dense)); rescans < 100*size || k*k/2 > size {
		dense = slices.DeleteFunc(dense, func(v int32) bool { return g.degree(v) <= always })
	}
	slices.SortStableFunc(dense, func(u, v int32) int { return cmp.Compare(g.degree(u), g.degree(v)) })
	return dense
}
