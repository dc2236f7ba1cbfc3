package ordering

import (
	"context"
	"slices"
	"sync"
)

const (
	// leafSize is the number of vertices up to which minimum fill orders a part about as well as dissection.
	leafSize = 400
	// forkSize is the number of vertices from which a part is worth another thread.
	forkSize = 4000
)

// Dissect returns a nested dissection ordering of g: a small separator goes
// last, after the two parts it leaves, each ordered in the same way. Small parts
// are ordered by minimum fill. It fails only with ctx's error.
//
// It keeps up to the given number of goroutines busy, and always at least one.
// The result is the same for any number.
func Dissect(ctx context.Context, g *Graph, threads int) ([]int32, error) {
	n := g.Len()
	threads = max(1, min(threads, n/forkSize))
	job := &dissection{whole: g, outside: fill(make([]int32, n), none), idle: make(chan *dissector, threads)}
	for range threads - 1 {
		job.idle <- &dissector{dissection: job}
	}

	// Dense vertices go last. Pendant ones go first, as they cause no fill.
	perm, dense := make([]int32, 0, n), denseVertices(g)
	top := part{Graph: *g, label: make([]int32, n), cut: cut{side: make([]uint8, n)}}
	for _, v := range dense {
		top.cut.side[v], job.outside[v] = separator, ignored
	}
	for v := range int32(n) {
		top.label[v] = v
		if g.degree(v) <= 1 {
			top.cut.side[v], job.outside[v] = separator, ignored
			perm = append(perm, v)
		}
	}
	d, rest := &dissector{dissection: job}, new(part)
	d.extract(rest, &top, left)
	d.order(ctx, rest, perm[len(perm):n], true)
	job.idle <- d
	job.running.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return append(perm[:n-len(dense)], dense...), nil
}

// A part is a subgraph on the path from the whole graph to the present leaf.
type part struct {
	Graph
	label []int32 // each vertex's number in the whole graph
	cut   cut
	child *part // storage for the next part on the path
}

// ignored marks in dissector.local the vertices that belong to no part or halo.
const ignored = -2

// dissection is what the threads of one call of Dissect share.
type dissection struct {
	whole   *Graph
	outside []int32 // what dissector.local holds between leaves
	idle    chan *dissector
	running sync.WaitGroup
}

// dissector is the storage of one thread.
type dissector struct {
	*dissection
	bisector bisector
	index    []int32 // scratch: a vertex's number in the part being extracted

	// Storage for ordering leaves.
	quotient quotient
	leaf     Graph
	vertices []int32 // of the leaf and then its halo
	local    []int32 // inverse of vertices; none or ignored elsewhere
}

// order puts the vertices of p at the head of perm, or has other threads do so.
// Once ctx is done it leaves perm unfinished.
func (d *dissector) order(ctx context.Context, p *part, perm []int32, multilevel bool) {
	if len(p.label) > leafSize {
		multilevel = d.split(ctx, p, multilevel)
	}
	if ctx.Err() != nil {
		return
	}
	if len(p.label) <= leafSize || !p.cut.weight.divides() {
		d.orderLeaf(ctx, p.label, perm)
		return
	}
	for _, side := range [2]uint8{left, right} {
		var helper *dissector
		if side == left && len(p.label) >= 2*forkSize {
			select {
			case helper = <-d.idle:
			default:
			}
		}
		child, head := p.child, perm
		if child == nil {
			child = new(part)
		}
		d.extract(child, p, side)
		perm = perm[len(child.label):]
		if helper == nil {
			p.child = child
			d.order(ctx, child, head, multilevel)
			continue
		}
		p.child = nil
		d.running.Go(func() {
			helper.order(ctx, child, head, multilevel)
			d.idle <- helper
		})
	}
	perm = perm[:0]
	for v, s := range p.cut.side {
		if s == separator {
			perm = append(perm, p.label[v])
		}
	}
}

// extract makes p one side of parent's cut. A leaf needs no edges.
func (d *dissector) extract(p, parent *part, side uint8) {
	if d.extractVertices(p, parent, side); len(p.label) > leafSize {
		d.extractEdges(p, parent)
	}
}

// split sets p.cut. Breadth-first fronts cost little and are the best separators
// of many meshes, so they are always tried. The multilevel method is tried on
// request, and split reports whether it is still worth trying on p's parts:
// it is, until a front beats it clearly.
func (d *dissector) split(ctx context.Context, p *part, multilevel bool) bool {
	b := &d.bisector
	far, connected := b.sweep(&p.Graph, 0, &p.cut)
	if !connected || ctx.Err() != nil {
		return multilevel
	}
	b.refine(&p.Graph, &p.cut)
	b.improveBySweep(&p.Graph, far, &p.cut)
	if !multilevel || ctx.Err() != nil {
		return false
	}
	c := b.multilevel(&p.Graph)
	sweepCost, cost := p.cut.weight.cost(), c.weight.cost()
	if cost < sweepCost {
		p.cut, *c = *c, p.cut
	}
	return sweepCost > 0.9*cost
}

// extractVertices gives p the vertices on one side of parent's cut, and sets d.index.
func (d *dissector) extractVertices(p, parent *part, side uint8) {
	d.index = resize(d.index, parent.Len())
	size := 0
	for v, s := range parent.cut.side {
		d.index[v] = none
		if s == side {
			d.index[v] = int32(size)
			size++
		}
	}
	p.label, p.weights = resize(p.label, size), resize(p.weights, size)
	for v, k := range d.index {
		if k != none {
			p.label[k], p.weights[k] = parent.label[v], parent.weight(int32(v))
		}
	}
}

// extractEdges gives p the edges of parent between the vertices in d.index.
func (d *dissector) extractEdges(p, parent *part) {
	index, room := d.index, 0
	for v, k := range index {
		if k != none {
			room += int(parent.degree(int32(v)))
		}
	}
	start, adj := resize(p.start, len(p.label)+1), resize(p.adj, room)
	end := int32(0)
	for v, k := range index {
		if k == none {
			continue
		}
		start[k] = end
		for _, u := range parent.Neighbors(int32(v)) {
			if index[u] != none {
				adj[end] = index[u]
				end++
			}
		}
	}
	start[len(p.label)] = end
	p.start, p.adj = start, adj[:end]
}

// orderLeaf puts the given vertices at the head of perm, by minimum fill. Their
// neighbours in the separators around them count in the scores as a halo [PRA00].
func (d *dissector) orderLeaf(ctx context.Context, leaf, perm []int32) {
	if d.local == nil {
		d.local = slices.Clone(d.outside)
	}
	d.buildHaloGraph(leaf)
	q := &d.quotient
	q.rule, q.perm = minMeanFill, perm[:0]
	q.load(&d.leaf, len(leaf), nil)
	_ = q.eliminateAll(ctx, unlimited) // Dissect reports ctx's error
	for k, v := range q.perm {
		perm[k] = leaf[v]
	}
}

// buildHaloGraph sets d.leaf to the given vertices followed by their outside
// neighbours, without the edges among the latter.
func (d *dissector) buildHaloGraph(leaf []int32) {
	free, local := int32(len(leaf)), d.local
	vertices := resize(d.vertices, len(leaf))
	for k, v := range leaf {
		vertices[k], local[v] = v, int32(k)
	}
	// For a halo vertex h, start[h+1] is first its degree, then its fill cursor.
	start, adj := resize(d.leaf.start, len(leaf)+1), d.leaf.adj[:0]
	start[0] = 0
	for k, v := range leaf {
		for _, u := range d.whole.Neighbors(v) {
			switch local[u] {
			case ignored:
				continue
			case none:
				local[u] = int32(len(vertices))
				vertices, start = append(vertices, u), append(start, 0)
			}
			if local[u] >= free {
				start[local[u]+1]++
			}
			adj = append(adj, local[u])
		}
		start[k+1] = int32(len(adj))
	}
	end := start[free]
	for h := len(leaf); h < len(vertices); h++ {
		start[h+1], end = end, end+start[h+1]
	}
	adj = append(adj, make([]int32, end-start[free])...)
	for k := range free {
		for _, h := range adj[start[k]:start[k+1]] {
			if h >= free {
				adj[start[h+1]] = k
				start[h+1]++
			}
		}
	}
	weight := resize(d.leaf.weights, len(vertices))
	for k, v := range vertices {
		weight[k], local[v] = d.whole.weight(v), none
	}
	d.leaf, d.vertices = Graph{start, adj, weight}, vertices
}
