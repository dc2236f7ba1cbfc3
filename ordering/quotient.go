package ordering

import (
	"math"
	"slices"
)

// A node of the quotient graph [ADD96] starts as a variable i, whose list holds
// its elements Eᵢ and then its variables Aᵢ. When eliminated it becomes an
// element e, whose list Lₑ is the clique that the elimination made. Lists may
// name nodes that have since died; scans drop them.
//
// A node's fields are used together, so they share half a cache line.
type node struct {
	start, length int32 // the list is lists[start:start+length]
	elements      int32 // |Eᵢ|
	// weight is the number of rows in a supervariable, negated while it is in
	// the pivot's element. It is 0 for all that is not a live variable.
	weight int32
	// degree bounds a variable's external degree from above. For an element it
	// is the weight of Lₑ, or 0 once it is absorbed.
	degree int32
	// mark is below the graph's clock, unless the present stage has set it.
	mark       int32
	next, prev int32 // links in a score bucket; the first node's prev is ^score
}

// quotient represents a partly eliminated graph in no more space than the
// original. Its zero value is ready for load, which reuses its storage.
type quotient struct {
	nodes []node
	// lists holds the variables' lists, which only shrink, then from
	// elementBase those of the elements in stored.
	lists       []int32
	elementBase int32
	stored      []int32
	ring        []int32 // circular lists of the vertices merged into each supervariable

	bucket   []int32 // the first variable of each score
	minScore int32   // no bucket below it is occupied
	rule     scoreRule

	free      int32 // vertices from here on are halo: they count in degrees but are never pivots
	remaining int32 // weight of all live variables
	clock     int32

	candidates []candidate
	hashHead   []int32
	perm       []int32
}

// load sets q to g less its dense vertices, with every free variable scored.
func (q *quotient) load(g *Graph, free int, dense []int32) {
	n := g.Len()
	q.free, q.clock, q.minScore, q.remaining = int32(free), 1, 0, 0
	q.nodes, q.ring = resize(q.nodes, n), resize(q.ring, n)
	q.lists = resize(q.lists, len(g.adj)+len(g.adj)/8+n)[:len(g.adj)]
	copy(q.lists, g.adj)
	q.elementBase, q.stored = int32(len(g.adj)), resize(q.stored, n/2)[:0]
	nodes := q.nodes
	for v := range int32(n) {
		w, d := g.weight(v), g.degree(v)
		nodes[v] = node{start: g.start[v], length: d, weight: w, degree: d}
		q.ring[v] = v
		q.remaining += w
	}
	// First degrees count the dense neighbours, which breaks ties toward less fill.
	if g.weights != nil {
		for v := range q.free {
			nodes[v].degree = 0
			for _, u := range g.Neighbors(v) {
				nodes[v].degree += g.weights[u]
			}
		}
	}
	for _, v := range dense {
		q.remaining -= nodes[v].weight
		nodes[v].weight = 0
	}
	q.bucket = q.bucket[:0]
	for v := range q.free {
		if nv := &nodes[v]; nv.weight > 0 {
			q.enqueue(v, q.rule.score(nv.degree, 0, nv.weight))
		}
	}
}

func (q *quotient) list(n *node) []int32 { return q.lists[n.start : n.start+n.length] }

// enqueue puts variable i first in the bucket of the given score.
func (q *quotient) enqueue(i, score int32) {
	for int(score) >= len(q.bucket) {
		q.bucket = append(q.bucket, none)
	}
	first := q.bucket[score]
	q.nodes[i].next, q.nodes[i].prev = first, ^score
	if first != none {
		q.nodes[first].prev = i
	}
	q.bucket[score] = i
	q.minScore = min(q.minScore, score)
}

// dequeue takes a variable out of its bucket.
func (q *quotient) dequeue(n *node) {
	if n.next != none {
		q.nodes[n.next].prev = n.prev
	}
	if n.prev >= 0 {
		q.nodes[n.prev].next = n.next
	} else {
		q.bucket[^n.prev] = n.next
	}
}

// popMin removes and returns a variable of least score, or none.
func (q *quotient) popMin() int32 {
	for ; int(q.minScore) < len(q.bucket); q.minScore++ {
		if p := q.bucket[q.minScore]; p != none {
			q.dequeue(&q.nodes[p])
			return p
		}
	}
	return none
}

// emit appends the vertices of supervariable i to the permutation.
func (q *quotient) emit(i int32) {
	q.perm = append(q.perm, i)
	for v := q.ring[i]; v != i; v = q.ring[v] {
		q.perm = append(q.perm, v)
	}
}

// reserve makes room for a new element of the given length, by dropping the
// lists of absorbed elements. It leaves the element area at most half full, so
// that the moves cost a constant for each entry ever stored.
func (q *quotient) reserve(length int) {
	if len(q.lists)+length <= cap(q.lists) {
		return
	}
	end, live := q.elementBase, q.stored[:0]
	for _, e := range q.stored {
		if ne := &q.nodes[e]; ne.degree > 0 {
			copy(q.lists[end:], q.list(ne))
			ne.start = end
			end += ne.length
			live = append(live, e)
		}
	}
	q.stored = live
	q.lists = slices.Grow(q.lists[:end], length+int(end-q.elementBase))
}

// keepClockBelowOverflow restarts the marks unless the clock can advance by ticks.
func (q *quotient) keepClockBelowOverflow(ticks int32) {
	if q.clock <= math.MaxInt32-ticks {
		return
	}
	for i := range q.nodes {
		q.nodes[i].mark = 0
	}
	q.clock = 1
}
