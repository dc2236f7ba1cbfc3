package ordering

import "context"

// leafSize is the number of vertices up to which minimum fill orders a part about as well as dissection.
const leafSize = 400

// Dissect returns a nested dissection ordering of g: a small separator goes
// last, after the two parts it leaves, each ordered in the same way. Small parts
// are ordered by minimum fill. It fails only with ctx's error.
func Dissect(ctx context.Context, g *Graph) ([]int32, error) {
	n := g.Len()
	d := dissector{whole: g, local: fill(make([]int32, n), none), perm: make([]int32, 0, n)}
	d.quotient.rule = minMeanFill

	// Dense vertices go last. Pendant ones go first, as they cause no fill.
	dense := denseVertices(g)
	top := part{Graph: *g, label: make([]int32, n), cut: cut{side: make([]uint8, n)}}
	for _, v := range dense {
		top.cut.side[v], d.local[v] = separator, ignored
	}
	for v := range int32(n) {
		top.label[v] = v
		if g.degree(v) <= 1 {
			top.cut.side[v], d.local[v] = separator, ignored
			d.perm = append(d.perm, v)
		}
	}
	if err := d.order(ctx, &top, left, true); err != nil {
		return nil, err
	}
	return append(d.perm, dense...), nil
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

type dissector struct {
	whole    *Graph
	perm     []int32
	bisector bisector
	index    []int32 // scratch: a vertex's number in the part being extracted

	// Storage for ordering leaves.
	quotient quotient
	leaf     Graph
	vertices []int32 // of the leaf and then its halo
	local    []int32 // inverse of vertices; none or ignored elsewhere
}

// order appends to d.perm the vertices on the given side of parent's cut.
func (d *dissector) order(ctx context.Context, parent *part, side uint8, multilevel bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if parent.child == nil {
		parent.child = new(part)
	}
	p := parent.child
	d.extractVertices(p, parent, side)
	if len(p.label) <= leafSize {
		return d.orderLeaf(ctx, p.label)
	}
	d.extractEdges(p, parent)
	multilevel = d.split(p, multilevel)
	if !p.cut.weight.divides() {
		return d.orderLeaf(ctx, p.label)
	}
	for _, side := range [2]uint8{left, right} {
		if err := d.order(ctx, p, side, multilevel); err != nil {
			return err
		}
	}
	for v, s := range p.cut.side {
		if s == separator {
			d.perm = append(d.perm, p.label[v])
		}
	}
	return nil
}

// split sets p.cut. Breadth-first fronts cost little and are the best separators
// of many meshes, so they are always tried. The multilevel method is tried on
// request, and split reports whether it is still worth trying on p's parts:
// it is, until a front beats it clearly.
func (d *dissector) split(p *part, multilevel bool) bool {
	b := &d.bisector
	far, connected := b.sweep(&p.Graph, 0, &p.cut)
	if !connected {
		return multilevel
	}
	b.refine(&p.Graph, &p.cut)
	b.improveBySweep(&p.Graph, far, &p.cut)
	if !multilevel {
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

// orderLeaf appends the given vertices to d.perm by minimum fill. Their
// neighbours in the separators around them count in the scores as a halo [PRA00].
func (d *dissector) orderLeaf(ctx context.Context, leaf []int32) error {
	d.buildHaloGraph(leaf)
	q := &d.quotient
	q.perm = q.perm[:0]
	q.load(&d.leaf, len(leaf), nil)
	if err := q.eliminateAll(ctx); err != nil {
		return err
	}
	for _, k := range q.perm {
		d.perm = append(d.perm, leaf[k])
	}
	return nil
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
