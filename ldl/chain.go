package ldl

import (
	"context"
	"slices"
)

// The tree of a dynamic model is a chain, in which each stage waits for the one before.
// Eliminating the rows that join some of the stages last, as in cyclic reduction, cuts
// it into pieces that do not. A piece carries the rows of its left end along, which
// about doubles its entries. But the pieces are twigs.

const (
	// A piece has at least leastPiece rows, and pieceShare for each row of a joint.
	leastPiece = 48
	pieceShare = 12
	// phaseNodes in a row tell a place in a stage from the others.
	phaseNodes = 8
)

// withTwigs returns the twigs of t, or of a tree in which its chains are cut if most of their pieces are twigs.
func (t *tree) withTwigs(ctx context.Context, a *pattern, mayCut bool) (*tree, *nursery, error) {
	if mayCut {
		if order, rows := t.cutChains(); order != nil {
			cut, err := newTree(ctx, t.vertices, order)
			if err != nil {
				return nil, nil, err
			}
			if twigs := cut.findTwigs(a); 2*twigs.rowsInPieces() > rows {
				return cut, twigs, nil
			}
		}
	}
	return t, t.findTwigs(a), nil
}

func (nu *nursery) rowsInPieces() (rows int32) {
	for _, s := range nu.shapes {
		if s.Pivots >= leastPiece/2 {
			rows += int32(s.Pivots * s.twigs)
		}
	}
	return rows
}

// cutter finds the joints at which to cut.
type cutter struct {
	*tree
	first, below []int32 // the first node of each subtree, and its rows
	heaviest     []int32 // the child with the most rows
	nodeOf       []int32 // of each row
	role         []role
}

type role uint8

const (
	inPlace role = iota
	joint        // it waits for the top of its chain
	chainTop
)

// cutChains returns the new order of the vertices and the rows in pieces, or nil if there is no chain.
func (t *tree) cutChains() (order []int32, rows int32) {
	n := len(t.parent)
	c := cutter{tree: t, first: make([]int32, n), below: make([]int32, n), heaviest: filled(n, none)}
	for j := range int32(n) {
		if c.below[j] == 0 {
			c.first[j] = j
		}
		c.below[j] += t.weight(j)
		if p := t.parent[j]; p != none {
			if c.below[p] == 0 {
				c.first[p] = c.first[j]
			}
			if c.below[p] += c.below[j]; c.heaviest[p] == none || c.below[j] > c.below[c.heaviest[p]] {
				c.heaviest[p] = j
			}
		}
	}
	var chain []int32
	for j := range int32(n) {
		if p := t.parent[j]; c.below[j] > leastLanes*leastPiece && c.isNarrow(j) && (p == none || c.heaviest[p] != j || !c.isNarrow(p)) {
			chain = chain[:0]
			for k := j; k != none && c.isNarrow(k); k = c.heaviest[k] {
				chain = append(chain, k)
			}
			slices.Reverse(chain)
			rows += c.cut(chain)
		}
	}
	if rows == 0 {
		return nil, 0
	}
	return c.order(), rows
}

// isNarrow reports whether node j would still fit in a twig if its column doubled.
func (c *cutter) isNarrow(j int32) bool { return 2*c.count[j] <= maxTwigColumn }

// cut marks the joints of a chain, which is listed from the bottom, and returns the rows in its pieces.
func (c *cutter) cut(chain []int32) (rows int32) {
	var cuts []int32
	for at := 0; ; {
		next := c.nextCut(chain, at)
		if next == none {
			break
		}
		if piece := c.below[chain[next]] - c.below[chain[at]]; piece > maxTwigRows || 2*piece*c.count[chain[next]] > maxTwigFill {
			return 0
		}
		at, cuts = next, append(cuts, chain[next])
	}
	if len(cuts) <= leastLanes {
		return 0
	}
	if c.role == nil {
		c.role, c.nodeOf = make([]role, len(c.parent)), make([]int32, c.graph.Len())
		for j := range int32(len(c.parent)) {
			for _, v := range c.rows[j][:c.weight(j)] {
				c.nodeOf[v] = j
			}
		}
	}
	top := chain[len(chain)-1]
	from, to := c.first[cuts[0]], c.first[cuts[0]] // the nodes under the last cut
	for _, j := range cuts {
		c.markJoint(c.first[j], from, j, top)
		c.markJoint(to, j+1, j, top)
		from, to = c.first[j], j+1
	}
	c.role[top] = chainTop
	return c.below[to-1] - c.below[chain[0]]
}

// nextCut returns the place in a chain that ends the piece which follows the given one, or none.
// Where the stages repeat, its choice has the same place in each, and so the pieces repeat.
func (c *cutter) nextCut(chain []int32, at int) int {
	rest := func(k int) int32 { return c.count[chain[k]] - c.weight(chain[k]) }
	length := max(leastPiece, pieceShare*rest(at))
	start, best, least := c.below[chain[at]]+length, none, uint64(0)
	for k := at; k < len(chain); k++ {
		switch below := c.below[chain[k]]; {
		case below >= start+length/2 && best != none:
			return best
		case below >= start:
			var phase uint64
			for _, j := range chain[max(0, k+1-phaseNodes) : k+1] {
				phase = mix(phase, c.fingerprint(j))
			}
			if key := uint64(rest(k))<<32 | phase>>32; best == none || key < least {
				best, least = k, key
			}
		}
	}
	return none
}

// markJoint marks the nodes above cut, up to top, that the nodes from to to have entries with.
func (c *cutter) markJoint(from, to, cut, top int32) {
	for j := from; j < to; j++ {
		for _, v := range c.rows[j][:c.weight(j)] {
			for _, u := range c.graph.Neighbors(v) {
				if k := c.nodeOf[u]; k > cut && k < top {
					c.role[k] = joint
				}
			}
		}
	}
}

func (c *cutter) order() []int32 {
	order := make([]int32, 0, len(c.parent))
	var waiting []int32
	for j, role := range c.role {
		switch role {
		case joint:
			waiting = append(waiting, int32(j))
			continue
		case chainTop:
			own, _ := slices.BinarySearch(waiting, c.first[j])
			for _, k := range waiting[own:] {
				order = append(order, c.vertex[k])
			}
			waiting = waiting[:own]
		}
		order = append(order, c.vertex[j])
	}
	return order
}
