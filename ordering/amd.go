package ordering

import (
	"context"
	"errors"
	"math"
	"math/bits"
)

// AMD returns an approximate minimum degree ordering of g [ADD96]. It fails
// only with ctx's error.
func AMD(ctx context.Context, g *Graph) ([]int32, error) {
	return greedy(ctx, g, minDegree, unlimited)
}

// AMF is [AMD] with pivots chosen by approximate mean fill [RE98] instead of
// degree. On meshes it takes up to twice as long and saves a quarter of the flops.
//
// On some graphs that rule lets one large clique creep through the rest, a few
// vertices at a time, which is slow and fills badly. AMF then returns AMD's order.
func AMF(ctx context.Context, g *Graph) ([]int32, error) {
	perm, err := greedy(ctx, g, minMeanFill, creeping*int64(g.Len()+len(g.adj)))
	if errors.Is(err, errCreeping) {
		return AMD(ctx, g)
	}
	return perm, err
}

// creeping is the total length of all elements, over the size of the graph, at
// which minimum fill is given up. A sound run comes to between 0.1 and 1.5.
const creeping = 2

var errCreeping = errors.New("ordering: the elements are too long")

func greedy(ctx context.Context, g *Graph, rule scoreRule, budget int64) ([]int32, error) {
	dense := denseVertices(g)
	q := quotient{rule: rule, perm: make([]int32, 0, g.Len())}
	q.load(g, g.Len(), dense)
	if err := q.eliminateAll(ctx, budget); err != nil {
		return nil, err
	}
	return append(q.perm, dense...), nil
}

// scoreRule says which variable is the best pivot: the one of least score.
type scoreRule uint8

const (
	minDegree scoreRule = iota
	minMeanFill
)

// score rates a supervariable of the given weight and external degree, of which
// clique is the part known to be fully connected already. The fill is at most
// (degree² − clique²)/2; the root puts it on the scale of a degree.
func (r scoreRule) score(degree, clique, weight int32) int32 {
	if r == minDegree {
		return degree
	}
	d, c := float64(degree), float64(clique)
	return int32(2 * math.Sqrt((d-c)*(d+c-1)/float64(weight)))
}

// pollWork is about how many list entries are handled between looks at the context.
const pollWork = 1 << 14

const unlimited = math.MaxInt64

// eliminateAll appends every free variable to q.perm: Algorithm 1 of [ADD96].
// It gives up when the lengths of the elements add up to more than budget.
func (q *quotient) eliminateAll(ctx context.Context, budget int64) error {
	work := pollWork
	for p := q.popMin(); p != none; p = q.popMin() {
		if work >= pollWork {
			if err := ctx.Err(); err != nil {
				return err
			}
			work = 0
		}
		q.keepClockBelowOverflow(q.remaining + 1)
		q.emit(p)
		lp := q.formElement(p)
		q.measureElements(lp)
		past := q.clock + q.nodes[p].degree + 1 // every mark of measureElements
		q.updateVariables(p, lp)
		q.clock = past
		q.mergeTwins()
		q.rescore(p, lp)
		work += 1 + len(lp)
		if budget -= int64(len(lp)); budget < 0 {
			return errCreeping
		}
	}
	return nil
}

// formElement turns pivot p into the element Lₚ = (Aₚ ∪ ⋃ Lₑ) \ {p}, over e in
// Eₚ, and absorbs those elements. It flags and dequeues the variables of Lₚ.
func (q *quotient) formElement(p int32) []int32 {
	nodes, np := q.nodes, &q.nodes[p]
	q.remaining -= np.weight
	np.weight = 0
	q.reserve(int(np.degree))

	lists, own := q.lists, q.list(np)
	start, weight := len(lists), int32(0)
	for k := int32(0); k <= np.elements; k++ {
		source := own[k:]
		if k < np.elements {
			ne := &nodes[own[k]]
			source, ne.degree = q.list(ne), 0
		}
		for _, i := range source {
			if ni := &nodes[i]; ni.weight > 0 {
				weight += ni.weight
				ni.weight = -ni.weight
				lists = append(lists, i)
				if i < q.free {
					q.dequeue(ni)
				}
			}
		}
	}
	q.lists = lists
	np.start, np.degree = int32(start), weight
	return lists[start:]
}

// measureElements sets the mark of each element e that meets Lₚ to
// clock + |Lₑ ∩ Lₚ|, from which |Lₑ \ Lₚ| follows: Algorithm 2 of [ADD96].
func (q *quotient) measureElements(lp []int32) {
	nodes, lists, clock := q.nodes, q.lists, q.clock
	for _, i := range lp {
		ni := &nodes[i]
		weight := -ni.weight
		for _, e := range lists[ni.start : ni.start+ni.elements] {
			nodes[e].mark = max(nodes[e].mark, clock) + weight
		}
	}
}

// A candidate is a variable of Lₚ that may have a twin there.
type candidate struct {
	variable int32
	hash     uint32 // sum of its list
	next     int32  // in its hash chain
}

// updateVariables prunes the list of each variable i of Lₚ, adds p to it, and
// bounds i's degree outside Lₚ by |Aᵢ| + Σ |Lₑ \ Lₚ|. An element inside Lₚ is
// absorbed (aggressive absorption), and a variable with no neighbour outside
// goes with the pivot (mass elimination).
func (q *quotient) updateVariables(p int32, lp []int32) {
	nodes, clock := q.nodes, q.clock
	candidates := q.candidates[:0]
	for _, i := range lp {
		ni := &nodes[i]
		list := q.list(ni)
		elements, outside, hash := pruneElements(nodes, list[:ni.elements], clock)
		kept, direct, directHash := pruneVariables(nodes, list, int(ni.elements), elements)
		outside, hash = outside+direct, hash+directHash
		if kept == 0 && i < q.free {
			nodes[p].degree += ni.weight
			q.remaining += ni.weight
			ni.weight = 0
			q.emit(i)
			continue
		}
		// The list lost p or an element of Eₚ, so there is room to put p first.
		list[kept] = list[elements]
		list[elements] = list[0]
		list[0] = p
		ni.elements, ni.length = int32(elements+1), int32(kept+1)
		ni.degree = int32(min(int64(ni.degree), outside))
		if i < q.free {
			candidates = append(candidates, candidate{variable: i, hash: hash})
		}
	}
	q.candidates = candidates
}

// pruneElements moves to the front of list the elements that reach outside Lₚ
// and absorbs the others. It returns their number, their weight outside and their hash.
// Like pruneVariables it is kept out of line, so that its loop stays in registers.
//
//go:noinline
func pruneElements(nodes []node, list []int32, clock int32) (kept int, outside int64, hash uint32) {
	for _, e := range list {
		ne := &nodes[e]
		if beyond := ne.degree - (ne.mark - clock); beyond > 0 {
			outside += int64(beyond)
			hash += uint32(e)
			list[kept] = e
			kept++
		} else {
			ne.degree = 0
		}
	}
	return kept, outside, hash
}

// pruneVariables moves the live variables outside Lₚ in list[from:] to list[to:].
// It returns where they end, their weight and their hash.
//
//go:noinline
func pruneVariables(nodes []node, list []int32, from, to int) (end int, weight int64, hash uint32) {
	for _, j := range list[from:] {
		if w := nodes[j].weight; w > 0 {
			weight += int64(w)
			hash += uint32(j)
			list[to] = j
			to++
		}
	}
	return to, weight, hash
}

// mergeTwins joins variables of Lₚ that have equal lists into supervariables.
// The hash table is sized to Lₚ, so that it stays in cache.
func (q *quotient) mergeTwins() {
	c := q.candidates
	const fewEnoughForAllPairs = 8
	if len(c) <= fewEnoughForAllPairs {
		for a := len(c) - 1; a > 0; a-- {
			for b := a - 1; b >= 0; b-- {
				if c[a].hash == c[b].hash {
					q.mergeIfTwins(c[a].variable, c[b].variable)
				}
			}
		}
		return
	}
	logSize := bits.Len(uint(len(c))) + 1
	q.hashHead = fill(resize(q.hashHead, 1<<logSize), none)
	for a := len(c) - 1; a >= 0; a-- {
		head := &q.hashHead[c[a].hash*goldenRatio32>>(32-logSize)]
		b := *head
		for b != none && (c[a].hash != c[b].hash || !q.mergeIfTwins(c[b].variable, c[a].variable)) {
			b = c[b].next
		}
		if b == none {
			c[a].next, *head = *head, int32(a)
		}
	}
}

// goldenRatio32 is 2³²/φ, the multiplier of Fibonacci hashing.
const goldenRatio32 = 0x9e3779b9

// mergeIfTwins merges j into i if both are live and their lists are equal as sets.
func (q *quotient) mergeIfTwins(i, j int32) bool {
	nodes := q.nodes
	ni, nj := &nodes[i], &nodes[j]
	if ni.length != nj.length || ni.elements != nj.elements || ni.weight == 0 || nj.weight == 0 {
		return false
	}
	q.keepClockBelowOverflow(1)
	stamp := q.clock
	for _, v := range q.list(ni)[1:] {
		nodes[v].mark = stamp
	}
	q.clock++
	for _, v := range q.list(nj)[1:] {
		if nodes[v].mark != stamp {
			return false
		}
	}
	ni.weight += nj.weight
	nj.weight = 0
	q.ring[i], q.ring[j] = q.ring[j], q.ring[i]
	return true
}

// rescore completes the degree bound, eq. (4) of [ADD96], of each variable left
// in Lₚ and queues it again. It stores Lₚ without the variables that died.
func (q *quotient) rescore(p int32, lp []int32) {
	nodes, np := q.nodes, &q.nodes[p]
	kept := int32(0)
	for _, i := range lp {
		ni := &nodes[i]
		w := -ni.weight
		if w == 0 {
			continue
		}
		ni.weight = w
		lp[kept] = i
		kept++
		if i < q.free {
			ni.degree = min(ni.degree+np.degree, q.remaining) - w
			q.enqueue(i, q.rule.score(ni.degree, np.degree-w, w))
		}
	}
	np.length = kept
	q.lists = q.lists[:np.start+kept]
	if kept > 0 {
		q.stored = append(q.stored, p)
	}
}
