package ordering

import "math"

// The sides of a cut. No edge joins left to right.
const (
	left uint8 = iota
	right
	separator
)

// A cut divides a graph into two parts and a vertex separator.
type cut struct {
	side    []uint8
	members []int32 // of the separator
	weight  balance
}

// balance holds the weight of each side of a cut.
type balance [3]int32

// Imbalance is |left − right|/(left + right). A smaller separator is worth some of it.
const (
	imbalancePenalty = 1.5
	maxImbalance     = 0.6
)

// cost is the separator's weight, raised as the parts grow unequal. Past
// maxImbalance, evening them out comes before all else.
func (b *balance) cost() float64 {
	l, r := float64(b[left]), float64(b[right])
	if l == 0 || r == 0 {
		return math.Inf(1)
	}
	imbalance := math.Abs(l-r) / (l + r)
	if imbalance > maxImbalance {
		return imbalance * (1 << 40)
	}
	return (float64(b[separator]) + 0.5) * (1 + imbalancePenalty*imbalance*imbalance)
}

// divides reports whether recursing on the cut is worthwhile. Refusing lopsided
// cuts also keeps the depth of the recursion logarithmic.
func (b *balance) divides() bool {
	smaller, larger := min(b[left], b[right]), max(b[left], b[right])
	return smaller > 0 && (b[separator] == 0 || b[separator] <= smaller && smaller > larger/16)
}

// A bisector finds vertex separators of connected weighted graphs. Its zero
// value is ready, and it keeps its storage from one graph to the next.
type bisector struct {
	refiner
	coarsener
	order        []int32 // of the last breadth-first search
	trial, spare cut
}

// sweep sets c to the best cut met by a breadth-first search of g from seed, at
// every step of which the queue separates the vertices done from those not
// reached. It returns the last vertex reached, which is far from seed.
//
// If g is not connected the search moves on to the other components. Then
// connected is false, and c is the most even cut between whole components.
func (b *bisector) sweep(g *Graph, seed int32, c *cut) (last int32, connected bool) {
	n := g.Len()
	b.order, c.side = resize(b.order, n+1), fill(resize(c.side, n), right)
	order, side, weight := b.order, c.side, g.weights
	var now balance
	for _, w := range weight {
		now[right] += w
	}
	c.weight = now
	bestCost, bestHead, bestTail := math.Inf(1), 0, 0
	connected = true
	unseen := int32(0)
	for head, tail := 0, 0; head < n; {
		if head == tail {
			if head > 0 {
				if gap := math.Abs(float64(now[left] - now[right])); connected || gap < bestCost {
					bestCost, bestHead, bestTail, c.weight = gap, head, tail, now
				}
				connected = false
				for side[unseen] != right {
					unseen++
				}
				seed = unseen
			}
			order[tail], side[seed] = seed, left
			now[separator] += weight[seed]
			now[right] -= weight[seed]
			tail++
		}
		v := order[head]
		head++
		reached := int32(0)
		for _, u := range g.Neighbors(v) {
			fresh := side[u] // 1 if right, 0 if left: this loop has no branch to mispredict
			side[u], order[tail] = left, u
			tail += int(fresh)
			reached += weight[u] & -int32(fresh)
		}
		now[left] += weight[v]
		now[separator] += reached - weight[v]
		now[right] -= reached
		if connected && float64(now[separator]) < bestCost {
			if cost := now.cost(); cost < bestCost {
				bestCost, bestHead, bestTail, c.weight = cost, head, tail, now
			}
		}
	}
	c.members = append(c.members[:0], order[bestHead:bestTail]...)
	for _, v := range c.members {
		side[v] = separator
	}
	for _, v := range order[bestTail:n] {
		side[v] = right
	}
	return order[n-1], connected
}

// improveBySweep replaces best with the refined sweep from seed if that is
// better.
func (b *bisector) improveBySweep(g *Graph, seed int32, best *cut) {
	b.sweep(g, seed, &b.trial)
	b.refine(g, &b.trial)
	if b.trial.weight.cost() < best.weight.cost() {
		*best, b.trial = b.trial, *best
	}
}

// multilevel returns a cut of the connected graph g, valid until the next
// call: it coarsens g, cuts the coarsest graph from several seeds, and refines
// the separator on each level on the way back.
func (b *bisector) multilevel(g *Graph) *cut {
	levels := b.coarsen(g)
	graphAt := func(k int) *Graph {
		if k < 0 {
			return g
		}
		return &levels[k].Graph
	}
	c, coarsest := &b.spare, graphAt(len(levels)-1)
	far, _ := b.sweep(coarsest, 0, c)
	b.refine(coarsest, c)
	b.improveBySweep(coarsest, far, c)
	b.improveBySweep(coarsest, int32(coarsest.Len()/3), c)
	b.improveBySweep(coarsest, int32(coarsest.Len()/3*2), c)
	for k := len(levels) - 1; k >= 0; k-- {
		b.trial.project(c, levels[k].parent)
		*c, b.trial = b.trial, *c
		b.refine(graphAt(k-1), c)
	}
	return c
}

// project sets c to the cut in which each vertex v takes the side that parent[v] has in coarse.
func (c *cut) project(coarse *cut, parent []int32) {
	c.side, c.members, c.weight = resize(c.side, len(parent)), c.members[:0], coarse.weight
	for v, p := range parent {
		c.side[v] = coarse.side[p]
		if c.side[v] == separator {
			c.members = append(c.members, int32(v))
		}
	}
}
