package ldl

// Many constraints on the same variables make many sibling fronts of one pivot,
// each of which hands its parent a whole block for a few operations. Bundled into
// one front they hand on one block, and their updates become a matrix product.

// sprigNodes is the most nodes in a subtree whose rows are worth listing.
const sprigNodes = 4

// bundler merges siblings whose fronts have mostly the same rows.
type bundler struct {
	*grouping
	mark  []int32 // the bundle that last touched each row
	stamp int32
}

// bundle goes through the children of node j, and lets each small one join the one
// before it for as long as that lowers the cost of a pivot.
func (b *bundler) bundle(j int32) {
	leader, marked := int32(none), false
	for c := j - 1; c >= b.first[j]; c = b.first[c] - 1 {
		switch {
		case c-b.first[c] >= sprigNodes || b.isTwig[c]:
		case leader == none:
			leader = c
		default:
			if !marked {
				b.stamp++
				b.touch(leader)
			}
			into, sprig := &b.group[leader], b.group[c]
			merged := supernode{j, into.pivots + sprig.pivots, into.size + sprig.pivots + b.touch(c)}
			cost, before := merged.cost(), into.cost()
			if marked = cost < before+sprig.cost() && cost*float64(into.pivots) < before*float64(merged.pivots); marked {
				*into, b.into[c] = merged, leader
			} else {
				leader = c
			}
		}
	}
}

// touch marks the rows that the subtree under c updates, and returns how many of
// them are new to the bundle.
func (b *bundler) touch(c int32) (fresh int32) {
	if b.mark == nil {
		b.mark = make([]int32, b.graph.Len())
	}
	mark, stamp := b.mark, b.stamp
	for j := c; j >= b.first[c]; j-- {
		for _, v := range b.rows[j][:b.weight(j)] {
			mark[v] = stamp
		}
	}
	for j := c; j >= b.first[c]; j-- {
		for _, v := range b.rows[j][:b.weight(j)] {
			for _, u := range b.graph.Neighbors(v) {
				if mark[u] != stamp {
					mark[u] = stamp
					fresh++
				}
			}
		}
	}
	return fresh
}
