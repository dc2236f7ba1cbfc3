package ordering

// A level is a graph made by contracting clusters of a finer one.
type level struct {
	Graph
	edgeWeight []int32 // parallel to adj: how many original edges each stands for
	parent     []int32 // for each vertex of the finer graph, its cluster
}

// A coarsener builds a hierarchy of ever smaller graphs by heavy-edge matching [KK98].
type coarsener struct {
	levels   []level
	ones     []int32 // the finest graph's edge weights
	first    []int32 // of each cluster's vertices
	sibling  []int32 // next vertex in the same cluster
	position []int32 // where in adj each cluster was last listed
}

// coarsestSize is the number of vertices at which coarsening stops.
const coarsestSize = 60

// coarsen returns the levels below g, finest first, valid until the next call.
func (c *coarsener) coarsen(g *Graph) []level {
	total := 0
	for _, w := range g.weights {
		total += int(w)
	}
	maxWeight := int32(total/coarsestSize*2 + 1)
	if len(c.ones) < len(g.adj) {
		c.ones = fill(make([]int32, len(g.adj)), 1)
	}
	edgeWeight, depth := c.ones, 0
	for ; g.Len() > coarsestSize; depth++ {
		if depth == len(c.levels) {
			c.levels = append(c.levels, level{})
		}
		next := &c.levels[depth]
		c.cluster(g, edgeWeight, maxWeight, next)
		if len(next.weights) > g.Len()-g.Len()/8 {
			break
		}
		c.contract(g, edgeWeight, next)
		g, edgeWeight = &next.Graph, next.edgeWeight
	}
	return c.levels[:depth]
}

// cluster pairs each vertex with the single neighbour to which it is most
// strongly tied for that neighbour's weight. A vertex with none joins a
// neighbouring cluster, so that stars shrink too. It sets next's parent and weights.
func (c *coarsener) cluster(g *Graph, edgeWeight []int32, maxWeight int32, next *level) {
	n := g.Len()
	parent, sibling := fill(resize(next.parent, n), none), resize(c.sibling, n)
	first, weight := resize(c.first, n)[:0], resize(next.weights, n)[:0]
	for v := range int32(n) {
		if parent[v] != none {
			continue
		}
		adj, ties := g.Neighbors(v), edgeWeight[g.start[v]:g.start[v+1]]
		room := maxWeight - g.weights[v]
		best, bestTie, bestWeight := int32(none), int64(0), int64(1)
		for k, u := range adj {
			if w := g.weights[u]; parent[u] == none && w <= room && int64(ties[k])*bestWeight > bestTie*int64(w) {
				best, bestTie, bestWeight = u, int64(ties[k]), int64(w)
			}
		}
		if best != none {
			parent[v], parent[best] = int32(len(first)), int32(len(first))
			sibling[v], sibling[best] = best, none
			first, weight = append(first, v), append(weight, g.weights[v]+g.weights[best])
			continue
		}
		for k, u := range adj {
			if p := parent[u]; p != none && weight[p] <= room && int64(ties[k])*bestWeight > bestTie*int64(weight[p]) {
				best, bestTie, bestWeight = p, int64(ties[k]), int64(weight[p])
			}
		}
		if best == none {
			best = int32(len(first))
			first, weight = append(first, none), append(weight, 0)
		}
		parent[v], sibling[v], first[best] = best, first[best], v
		weight[best] += g.weights[v]
	}
	next.parent, next.weights, c.first, c.sibling = parent, weight, first, sibling
}

// contract sets next's edges from the clusters of g.
func (c *coarsener) contract(g *Graph, edgeWeight []int32, next *level) {
	n := len(c.first)
	start, parent := resize(next.start, n+1), next.parent
	adj, ties := resize(next.adj, len(g.adj)+1), resize(next.edgeWeight, len(g.adj)+1)
	position := fill(resize(c.position, n), none)
	loops := int32(len(g.adj)) // a spare slot, where the edges inside a cluster go
	end := int32(0)
	for p, v := range c.first {
		begin := end
		start[p], position[p] = begin, loops
		for ; v != none; v = c.sibling[v] {
			fineTies := edgeWeight[g.start[v]:g.start[v+1]]
			for k, u := range g.Neighbors(v) {
				q := parent[u]
				if at := position[q]; at >= begin {
					ties[at] += fineTies[k]
				} else {
					position[q], adj[end], ties[end] = end, q, fineTies[k]
					end++
				}
			}
		}
		position[p] = none
	}
	start[n] = end
	next.start, next.adj, next.edgeWeight, c.position = start, adj[:end], ties[:end], position
}
