package ordering

// Compressed is a graph whose vertices stand for one vertex of another graph or
// for a matched pair. Any ordering of it keeps each pair together. Its
// vertices are numbered in the order of their lower original vertex.
type Compressed struct {
	Graph
	first   []int32 // the lower original vertex of each vertex
	partner []int32
}

// Compress merges each vertex v of g with partner[v], unless that is negative.
// The pairing must be mutual, as from [MatchPairs]; the result refers to it.
func (g *Graph) Compress(partner []int32) Compressed {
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
	return Compressed{Graph{start, adj, weight}, first, partner}
}

// Expand turns an ordering of c into one of the original graph, in which each
// pair is adjacent, its lower vertex first.
func (c *Compressed) Expand(perm []int32) []int32 {
	full := make([]int32, 0, len(c.partner))
	for _, k := range perm {
		v := c.first[k]
		full = append(full, v)
		if mate := c.partner[v]; mate >= 0 {
			full = append(full, mate)
		}
	}
	return full
}
