package ordering

// A refiner shrinks separators by the method of [FM82] as adapted to vertices
// in [HR98]: moving a separator vertex into one part pulls its neighbours in the
// other part into the separator.
type refiner struct {
	gain   []int32 // of a separator vertex: its weight less that of the neighbours it would pull
	queue  gainQueue
	pulled []int32 // vertices that entered the separator in this pass, in order
	moved  []int32 // vertices that left it, in order
}

const (
	maxPasses = 10
	// A pass ends after as many fruitless moves as the separator has vertices, within these limits.
	minPatience, maxPatience = 20, 300
)

// refine makes passes toward each part in turn, the lighter first, until neither helps.
func (r *refiner) refine(g *Graph, c *cut) {
	r.gain = resize(r.gain, g.Len())
	to := left
	if c.weight[right] < c.weight[left] {
		to = right
	}
	for pass := range maxPasses {
		if !r.pass(g, c, to) && pass > 0 {
			return
		}
		to ^= 1
	}
}

// pass moves separator vertices into part to, greatest gain first and even at
// a loss, then returns to the best cut seen. It reports whether that is a new one.
func (r *refiner) pass(g *Graph, c *cut, to uint8) bool {
	side, from := c.side, to^1
	r.queue.reset()
	r.pulled, r.moved = r.pulled[:0], r.moved[:0]
	for _, v := range c.members {
		gain := g.weights[v]
		for _, u := range g.Neighbors(v) {
			if side[u] == from {
				gain -= g.weights[u]
			}
		}
		r.gain[v] = gain
		r.queue.push(v, gain)
	}

	now, bestCost, bestMoved, bestPulled := c.weight, c.weight.cost(), 0, 0
	patience := min(max(len(c.members), minPatience), maxPatience)
	for len(r.moved) < bestMoved+patience {
		v := r.queue.pop()
		if v == none {
			break
		}
		if side[v] != separator {
			continue // an entry from before its gain rose
		}
		side[v] = to
		now[separator] -= g.weights[v]
		now[to] += g.weights[v]
		r.moved = append(r.moved, v)
		for _, u := range g.Neighbors(v) {
			if side[u] == from {
				r.pull(g, side, u)
				now[separator] += g.weights[u]
				now[from] -= g.weights[u]
			}
		}
		if cost := now.cost(); cost < bestCost {
			bestCost, bestMoved, bestPulled, c.weight = cost, len(r.moved), len(r.pulled), now
		} else if now[separator] > c.weight[separator]+c.weight[separator]/2 {
			break
		}
	}

	for _, v := range r.moved[bestMoved:] {
		side[v] = separator
	}
	for _, v := range r.pulled[bestPulled:] {
		side[v] = from
	}
	members := c.members[:0]
	for _, v := range append(c.members, r.pulled[:bestPulled]...) {
		if side[v] == separator {
			members = append(members, v)
		}
	}
	c.members = members
	return bestMoved > 0
}

// pull brings u into the separator. Its neighbours there no longer have to
// pull it, so within a pass gains only rise.
func (r *refiner) pull(g *Graph, side []uint8, u int32) {
	from, weight := side[u], g.weights[u]
	side[u] = separator
	r.pulled = append(r.pulled, u)
	gain := weight
	for _, x := range g.Neighbors(u) {
		switch side[x] {
		case from:
			gain -= g.weights[x]
		case separator:
			r.gain[x] += weight
			r.queue.push(x, r.gain[x])
		}
	}
	r.gain[u] = gain
	r.queue.push(u, gain)
}

// gainQueue is a max-heap of vertices. Among equal gains the latest comes first,
// so that a run of moves follows one stretch of the separator.
type gainQueue struct {
	heap   []int64 // gain<<32 | position in pushed
	pushed []int32
}

func (q *gainQueue) reset() { q.heap, q.pushed = q.heap[:0], q.pushed[:0] }

func (q *gainQueue) push(v, gain int32) {
	key := int64(gain)<<32 | int64(len(q.pushed))
	q.pushed = append(q.pushed, v)
	q.heap = append(q.heap, key)
	heap, k := q.heap, len(q.heap)-1
	for ; k > 0 && heap[(k-1)/2] < key; k = (k - 1) / 2 {
		heap[k] = heap[(k-1)/2]
	}
	heap[k] = key
}

// pop removes and returns the best vertex, or none.
func (q *gainQueue) pop() int32 {
	heap, n := q.heap, len(q.heap)-1
	if n < 0 {
		return none
	}
	top, key, k := heap[0], heap[n], 0
	for child := 1; child < n; child = 2*k + 1 {
		if heap[child+1] > heap[child] {
			child++
		}
		if heap[child] <= key {
			break
		}
		heap[k], k = heap[child], child
	}
	heap[k] = key
	q.heap = heap[:n]
	return q.pushed[uint32(top)]
}
