package ldl

// supernode is a set of nodes that are eliminated in one front.
type supernode struct {
	parent int32
	pivots int32 // the rows eliminated
	size   int32 // those and the rows that they update
}

// What a front costs over one factorization and a few solves, in nanoseconds.
// Only the ratios matter: they decide how many zeros are worth storing to make
// one front of two.
const (
	frontCost = 100.0 // for being there at all
	entryCost = 6.0   // for each entry of L
	flopCost  = 0.025 // for each operation
	blockCost = 0.5   // for each element cleared and passed on to the parent
)

func (s supernode) cost() float64 {
	m, k := int(s.size), int(s.pivots)
	rest := float64(m - k)
	return frontCost + entryCost*frontFill(m, k) + flopCost*frontFlops(m, k) + blockCost*rest*rest
}

// absorb merges a child into s if that is predicted to save time.
func (s *supernode) absorb(child supernode) bool {
	merged := supernode{s.parent, s.pivots + child.pivots, s.size + child.pivots}
	if child.size-child.pivots < s.size && merged.cost() > s.cost()+child.cost() {
		return false
	}
	*s = merged
	return true
}

// grouping is a tree on its way to supernodes.
type grouping struct {
	*tree
	group  []supernode // that of which a node is the top, for as long as into is none
	into   []int32     // the later node, a parent or a sibling, whose group it has joined
	first  []int32     // the first node of its subtree
	isTwig []bool      // whether that is a twig, which joins nothing above it
}

// amalgamate groups the nodes into relaxed supernodes, and returns these in the
// order of elimination along with the supernode of each node. Those of the twigs
// come first, up to trunk.
func (t *tree) amalgamate(twigs []sprout) (supernodes []supernode, home []int32, trunk int32) {
	n := len(t.parent)
	g := grouping{t, make([]supernode, n), filled(n, none), make([]int32, n), make([]bool, n)}
	for _, s := range twigs {
		g.isTwig[s.root] = true
	}
	siblings := bundler{grouping: &g}
	for j := range int32(n) {
		g.group[j] = supernode{t.parent[j], t.weight(j), t.count[j]}
		// In postorder, j−1 is j's last child, and each sibling ends just
		// before the next one's subtree.
		c, children := j-1, 0
		for ; c >= 0 && t.parent[c] == j; c = g.first[c] - 1 {
			children++
		}
		if g.first[j] = c + 1; children > 1 {
			siblings.bundle(j)
		}
		g.absorbChildren(j)
	}

	kept := 0
	for _, into := range g.into {
		if into == none {
			kept++
		}
	}
	supernodes, home = make([]supernode, kept), g.first
	for j := n - 1; j >= 0; j-- {
		if g.into[j] != none {
			home[j] = home[g.into[j]]
			continue
		}
		kept--
		home[j], supernodes[kept] = int32(kept), g.group[j]
		if p := t.parent[j]; p != none {
			supernodes[kept].parent = home[p]
		} else if g.isTwig[j] { // every twig hangs on a front, if only to be counted
			supernodes[kept].parent = home[n-1]
		}
	}
	inTwig := make([]bool, len(supernodes))
	for _, s := range twigs {
		for _, h := range home[s.first : s.root+1] {
			inTwig[h] = true
		}
	}
	supernodes, trunk = heaviestFirst(supernodes, home, inTwig)
	return supernodes, home, trunk
}

// absorbChildren offers node j the groups of its children. The one that shares
// most rows with j adds the fewest zeros, so it gets the first chance.
func (g *grouping) absorbChildren(j int32) {
	closest, shared := int32(none), int32(0)
	for c := j - 1; c >= g.first[j]; c = g.first[c] - 1 {
		if rows := g.group[c].size - g.group[c].pivots; rows > shared && g.into[c] == none && !g.isTwig[c] {
			closest, shared = c, rows
		}
	}
	if closest != none && g.group[j].absorb(g.group[closest]) {
		g.into[closest] = j
	}
	for c := j - 1; c >= g.first[j]; c = g.first[c] - 1 {
		if c != closest && g.into[c] == none && !g.isTwig[c] && g.group[j].absorb(g.group[c]) {
			g.into[c] = j
		}
	}
}

// heaviestFirst renumbers supernodes, and home with them, into the postorder in
// which each one's costliest child comes first. A front is held in memory from
// the end of its first child on, so at most log₂ of them are ever waiting.
// The twigs go before the trunk, as trees of their own.
func heaviestFirst(supernodes []supernode, home []int32, inTwig []bool) (sorted []supernode, trunk int32) {
	n := len(supernodes)
	work, size, heaviest := make([]float64, n), make([]int32, n), filled(n, none)
	for s, sn := range supernodes {
		work[s] += sn.cost()
		size[s]++
		if inTwig[s] {
			trunk++
		}
		if p := sn.parent; p != none && inTwig[p] == inTwig[s] {
			work[p] += work[s]
			size[p] += size[s]
			if heaviest[p] == none || work[s] > work[heaviest[p]] {
				heaviest[p] = int32(s)
			}
		}
	}
	sorted = make([]supernode, n)
	post, end := make([]int32, n), make([]int32, n)
	rootEnd, twigEnd := int32(n), trunk
	for s := n - 1; s >= 0; s-- {
		sn := supernodes[s]
		switch p := sn.parent; {
		case p == none:
			post[s] = rootEnd - 1
			rootEnd -= size[s]
		case inTwig[p] != inTwig[s]:
			post[s], sn.parent = twigEnd-1, post[p]
			twigEnd -= size[s]
		case heaviest[p] == int32(s):
			post[s], sn.parent = post[p]-size[p]+size[s], post[p]
		default:
			post[s], sn.parent = end[p]-1, post[p]
			end[p] -= size[s]
		}
		end[s], sorted[post[s]] = post[s], sn
	}
	for j, s := range home {
		home[j] = post[s]
	}
	return sorted, trunk
}
