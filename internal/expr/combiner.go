package expr

import (
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
)

// combiner holds sparse vectors over the variables, each a linear combination
// of unit vectors and of earlier ones. The patterns are fixed; the coefficients
// come from an array that changes.
type combiner struct {
	vectors []vector
	parts   []part
	col     []int32
	val     []float64

	seenBy []int32   // for each variable, one more than the last vector to hold it
	sum    []float64 // all zero between evaluations
}

// vector says where its parts and its entries begin. They end where those of
// the next begin: the last vector only marks that.
type vector struct {
	parts, entries int32
}

// part is a coefficient's position times vector source, or times the unit
// vector of variable ^source if source is negative.
type part struct {
	coef, source int32
}

func newCombiner(n int) combiner {
	return combiner{vectors: []vector{{}}, seenBy: make([]int32, n), sum: make([]float64, n)}
}

// len returns the number of vectors, which is also the name of the next.
func (c *combiner) len() int32 { return int32(len(c.vectors) - 1) }

func (c *combiner) entries(v int32) (from, to int32) {
	return c.vectors[v].entries, c.vectors[v+1].entries
}

// include adds a part to the next vector.
func (c *combiner) include(coef, source int32) {
	if source < 0 || c.vectors[source].entries < c.vectors[source+1].entries {
		c.parts = append(roomFor(c.parts, 1), part{coef, source})
	}
}

// finish completes the next vector, without the variables after last.
func (c *combiner) finish(last int32) error {
	v := c.len()
	var unit [1]int32
	for _, p := range c.parts[c.vectors[v].parts:] {
		cols := unit[:]
		if unit[0] = ^p.source; p.source >= 0 {
			from, to := c.entries(p.source)
			cols = c.col[from:to]
		}
		c.col = roomFor(c.col, len(cols))
		for _, j := range cols {
			if j > last {
				break
			}
			if c.seenBy[j] <= v {
				c.seenBy[j] = v + 1
				c.col = append(c.col, j)
			}
		}
	}
	slices.Sort(c.col[c.vectors[v].entries:])
	c.vectors = append(roomFor(c.vectors, 1), vector{int32(len(c.parts)), int32(len(c.col))})
	if len(c.col) > MaxEntries {
		return tooDense(int64(len(c.col)))
	}
	return nil
}

// evaluate computes the vectors from ≤ v < to and returns their entries. Zero times
// anything is zero here: what is undefined may be on a branch not taken.
func (c *combiner) evaluate(from, to int32, coef []float64) []float64 {
	sum := c.sum
	for v := from; v < to; v++ {
		begin, end := c.entries(v)
		if begin == end {
			continue
		}
		last := c.col[end-1]
		for _, p := range c.parts[c.vectors[v].parts:c.vectors[v+1].parts] {
			switch k := coef[p.coef]; {
			case k == 0:
			case p.source >= 0:
				c.accumulate(k, p.source, last)
			case ^p.source <= last:
				sum[^p.source] += k
			}
		}
		val := c.val[begin:end]
		for q, j := range c.col[begin:end] {
			val[q], sum[j] = sum[j], 0
		}
	}
	return c.val[c.vectors[from].entries:c.vectors[to].entries]
}

// accumulate adds k times vector v to c.sum, up to variable last.
func (c *combiner) accumulate(k float64, v, last int32) {
	from, to := c.entries(v)
	col, val, sum := c.col[from:to], c.val[from:to], c.sum[:last+1]
	finite := k-k == 0
	if first, end := col[0], col[len(col)-1]+1; finite && end-first == to-from && last-first >= 16 {
		dense := sum[first:min(end, last+1)]
		vec.Combine(dense, 1, dense, k, val)
		return
	}
	for q, j := range col {
		if uint(j) >= uint(len(sum)) {
			break
		}
		if finite || val[q] != 0 {
			sum[j] += k * val[q]
		}
	}
}
