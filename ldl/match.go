package ldl

import (
	"math"

	"github.com/innerpath/innerpath/sparse"
)

// matchPairs pairs rows of the symmetric matrix with lower triangle a, so that
// each row flagged in needsPartner, typically for its zero diagonal, can form a
// 2×2 pivot. partner[i] is the mate of i, or -1. The two rows of a pair share a
// stored entry, or will once a definition is eliminated, and at least one of them is flagged.
//
// The matching prefers entries that are large for their row, and takes a stored
// zero only when nothing else is left. It runs in linear time, so it is nearly,
// not always, maximum.
func matchPairs(a *sparse.Matrix, needsPartner []bool) (partner []int32) {
	m := newMatcher(a, needsPartner)
	defined := m.takeDefinitions()
	// Rows with a dominant entry choose before those that would settle for it.
	m.takeFree(0.9)
	m.takeThrough(defined)
	for _, floor := range [...]float32{0.3, 1e-2, 1e-5, math.SmallestNonzeroFloat32} {
		m.takeFree(floor)
		m.augmentAll(floor)
	}
	m.takeFree(0)
	return m.partner
}

// An offer is a possible partner for a row, with the strength of their entry:
// its scaled magnitude as a fraction of the row's largest.
type offer struct {
	vertex   int32
	strength float32
}

type matcher struct {
	needy   []bool
	start   []int32 // the offers to row i are offers[start[i]:start[i+1]]
	offers  []offer
	degree  []int32
	partner []int32
	waiting []int32 // needy rows that may still be single

	// State of the searches for augmenting paths.
	visited []int32 // number of the last search that reached each vertex
	from    []int32 // for a queued row, the row that wants its partner
	queue   []int32
	search  int32
}

func newMatcher(a *sparse.Matrix, needy []bool) *matcher {
	n := int32(a.Cols)
	m := &matcher{needy: needy, start: make([]int32, n+1), degree: make([]int32, n), partner: filled(int(n), none)}
	scale := make([]float64, n) // 1/√(largest entry off the diagonal), one step of equilibration
	for j := range n {
		rows, values := a.Column(int(j))
		for p, i := range rows {
			if i == j {
				continue
			}
			m.degree[i]++
			m.degree[j]++
			v := math.Abs(values[p])
			if v > scale[i] {
				scale[i] = v
			}
			if v > scale[j] {
				scale[j] = v
			}
		}
	}
	next, total := m.start[1:], int32(0)
	m.waiting = make([]int32, 0, n)
	for i := range n {
		if scale[i] > 0 {
			scale[i] = 1 / math.Sqrt(scale[i])
		}
		next[i] = total
		if needy[i] {
			total += m.degree[i]
			m.waiting = append(m.waiting, i)
		}
	}
	m.offers = make([]offer, total)
	for j := range n {
		rows, values := a.Column(int(j))
		for p, i := range rows {
			if i == j {
				continue
			}
			strength := float32(math.Abs(values[p]) * scale[i] * scale[j])
			if needy[i] {
				m.offers[next[i]] = offer{j, strength * m.discount(i, j)}
				next[i]++
			}
			if needy[j] {
				m.offers[next[j]] = offer{i, strength * m.discount(j, i)}
				next[j]++
			}
		}
	}
	for _, i := range m.waiting {
		normalize(m.offersTo(i))
	}
	return m
}

// discount weakens an offer of v to row i if v has far more neighbours. Such a
// vertex is eliminated late, and i would have to wait for it in every front.
func (m *matcher) discount(i, v int32) float32 {
	ratio := min(1, max(16, 3*float32(m.degree[i]))/float32(m.degree[v]))
	return ratio * ratio * ratio
}

// normalize scales the strengths to a maximum of 1, and turns NaN into 0.
func normalize(offers []offer) {
	largest := float32(0)
	for _, o := range offers {
		if o.strength > largest {
			largest = o.strength
		}
	}
	for k, o := range offers {
		if o.strength > 0 {
			offers[k].strength /= largest
		} else {
			offers[k].strength = 0
		}
	}
}

func (m *matcher) offersTo(i int32) []offer { return m.offers[m.start[i]:m.start[i+1]] }

// takeFree gives each waiting row its best single neighbour of strength at
// least floor. Of two alike the one with fewer neighbours is better: the pair
// causes less fill, and fewer other rows could have used it.
func (m *matcher) takeFree(floor float32) {
	waiting := m.waiting[:0]
	for _, i := range m.waiting {
		if m.partner[i] != none {
			continue
		}
		best, bestMerit := int32(none), float32(-1)
		for _, o := range m.offersTo(i) {
			if o.strength >= floor && m.partner[o.vertex] == none {
				if merit := o.strength * o.strength / float32(m.degree[o.vertex]); merit > bestMerit {
					best, bestMerit = o.vertex, merit
				}
			}
		}
		if best == none {
			waiting = append(waiting, i)
		} else {
			m.partner[i], m.partner[best] = best, i
		}
	}
	m.waiting = waiting
}

// takeDefinitions pairs the rows that define a variable of their own, such as a flow
// from the voltages at its ends, for other rows to use. That variable has at most half the
// neighbours of any other in the row. Such pairs are eliminated first and all alike,
// so they make twigs. It flags those variables. If most rows are of other kinds, it pairs none and returns nil.
func (m *matcher) takeDefinitions() (defined []bool) {
	const weakest = 1e-3
	defined, count := make([]bool, len(m.partner)), 0
	for tried, i := range m.waiting {
		if 2*(tried-count) > len(m.waiting) {
			break
		}
		offers := m.offersTo(i)
		if len(offers) < 2 || m.partner[i] != none {
			continue
		}
		own, others := offers[0], int32(math.MaxInt32)
		for _, o := range offers[1:] {
			if m.degree[o.vertex] < m.degree[own.vertex] {
				own, o = o, own
			}
			others = min(others, m.degree[o.vertex])
		}
		if d := m.degree[own.vertex]; d > 1 && 2*d <= others && own.strength >= weakest && m.partner[own.vertex] == none {
			count++
			m.partner[i], m.partner[own.vertex], defined[own.vertex] = own.vertex, i, true
		}
	}
	if 2*count > len(m.waiting) {
		return defined
	}
	for i := range m.partner {
		m.partner[i] = none
	}
	return nil
}

// takeThrough gives each waiting row that uses defined variables the best single
// vertex among those that they are defined by.
func (m *matcher) takeThrough(defined []bool) {
	if defined == nil {
		return
	}
	sums := make([]float32, len(m.partner))
	var reached []int32
	for _, i := range m.waiting {
		for _, used := range m.offersTo(i) {
			if !defined[used.vertex] || m.partner[i] != none {
				continue
			}
			for _, o := range m.offersTo(m.partner[used.vertex]) {
				if m.partner[o.vertex] == none && o.vertex != i {
					reached = append(reached, o.vertex)
					sums[o.vertex] += o.strength
				}
			}
		}
		best, bestMerit := int32(none), float32(0)
		for _, v := range reached {
			if merit := sums[v] * sums[v] / float32(m.degree[v]); merit > bestMerit {
				best, bestMerit = v, merit
			}
			sums[v] = 0
		}
		if reached = reached[:0]; best != none {
			m.partner[i], m.partner[best] = best, i
		}
	}
}

// augmentAll searches from each waiting row in turn, until the searches have
// read the offers a few times over.
func (m *matcher) augmentAll(floor float32) {
	if len(m.waiting) == 0 {
		return
	}
	if m.visited == nil {
		m.visited, m.from = make([]int32, len(m.partner)), make([]int32, len(m.partner))
	}
	budget := 2*int64(len(m.offers)) + 4096
	for k, i := range m.waiting {
		if m.partner[i] == none && budget > 0 {
			// Most paths are short, so a search may spend several times its share.
			share := budget / int64(len(m.waiting)-k)
			budget -= m.augment(i, floor, 8*share+32)
		}
	}
}

// augment searches breadth first, over offers of strength at least floor, for a
// chain of rows from root in which each takes the partner of the next. The last
// takes a vertex that is single, or whose partner needs none. It gives up after
// reading about limit offers, and returns how many it read.
func (m *matcher) augment(root int32, floor float32, limit int64) (work int64) {
	m.search++
	m.visited[root] = m.search
	m.queue = append(m.queue[:0], root)
	for head := 0; head < len(m.queue) && work < limit; head++ {
		i := m.queue[head]
		offers := m.offersTo(i)
		work += int64(len(offers))
		for _, o := range offers {
			if o.strength < floor || m.visited[o.vertex] == m.search {
				continue
			}
			mate := m.partner[o.vertex]
			if mate == none || !m.needy[mate] {
				m.shift(root, i, o.vertex)
				return work
			}
			m.visited[o.vertex], m.visited[mate] = m.search, m.search
			m.from[mate] = i
			m.queue = append(m.queue, mate)
		}
	}
	return work
}

// shift pairs row i with v, and hands partners back along the chain to root.
func (m *matcher) shift(root, i, v int32) {
	if mate := m.partner[v]; mate != none {
		m.partner[mate] = none
	}
	for {
		released := m.partner[i]
		m.partner[i], m.partner[v] = v, i
		if i == root {
			return
		}
		i, v = m.from[i], released
	}
}
