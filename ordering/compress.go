package ordering

// Compress merges each vertex v of g with partner[v], unless that is negative, so
// that any ordering keeps the pair together. The pairing must be mutual, as from
// [MatchPairs]. The new vertices are in the order of their lower old ones.
func (g *Graph) Compress(partner []int32) Graph {
	merged := make([]int32, g.Len())
	first := make([]int32, 0, g.Len())
	for v, mate := range partner {
		if mate >= 0 && int(mate) < v {
			merged[v] = merged[mate]
		} else {
			merged[v] = int32(len(first))
			first = append(first, int32(v))
		}
	}
	n := len(first)
	start, weight, adj := make([]int32, n+1), make([]int32, n), make([]int32, 0, len(g.Adj))
	listedBy := fill(make([]int32, n), none)
	for c := range int32(n) {
		listedBy[c] = c
		for _, v := range [2]int32{first[c], partner[first[c]]} {
			if v < 0 {
				break
			}
			weight[c] += g.weight(v)
			for _, u := range g.neighbours(v) {
				if d := merged[u]; listedBy[d] != c {
					listedBy[d] = c
					adj = append(adj, d)
				}
			}
		}
		start[c+1] = int32(len(adj))
	}
	return Graph{start, adj, weight}
}
