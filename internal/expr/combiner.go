package expr

import (
	"context"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// combiner holds sparse vectors over the variables, each a linear combination
// of unit vectors and of earlier ones. The patterns are fixed; the coefficients
// come from an array that changes.
type combiner struct {
	vectors []vector
	parts   []part
	col     []int32
	val     []float64

	variables int
	sum       []float64 // all zero between evaluations

	// Until seal. After an error, all further vectors are empty.
	poll   poller
	seenBy []int32 // for each variable, one more than the last vector to hold it
	limit  int     // of the entries
	err    error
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

// newCombiner returns a combiner for at most so many variables and entries.
func newCombiner(ctx context.Context, variables, limit int) combiner {
	return combiner{poll: poller{ctx: ctx}, vectors: []vector{{}}, seenBy: make([]int32, variables), limit: limit}
}

// seal ends the defining of vectors.
func (c *combiner) seal(variables int) { c.variables, c.poll.ctx, c.seenBy = variables, nil, nil }

// len returns the number of vectors, which is also the name of the next.
func (c *combiner) len() int32 { return int32(len(c.vectors) - 1) }

func (c *combiner) entries(v int32) (from, to int32) {
	return c.vectors[v].entries, c.vectors[v+1].entries
}

func (c *combiner) length(v int32) int { return len(c.pattern(v)) }

func (c *combiner) pattern(v int32) []int32 {
	from, to := c.entries(v)
	return c.col[from:to:to]
}

func (c *combiner) values(v int32) []float64 {
	from, to := c.entries(v)
	return c.val[from:to]
}

// spread stores vector v in dst, which has a wider pattern.
func (c *combiner) spread(dst []float64, pattern []int32, v int32) {
	clear(dst)
	q, values := 0, c.values(v)
	for k, j := range c.pattern(v) {
		for pattern[q] != j {
			q++
		}
		dst[q] = values[k]
	}
}

// appendRows returns p and then the vectors from ≤ v < to, as rows 0, 1, ….
func (c *combiner) appendRows(p sparse.Pattern, from, to int32) sparse.Pattern {
	cols := c.col[c.vectors[from].entries:c.vectors[to].entries]
	if len(cols) == 0 {
		return p
	}
	p.Row, p.Col = slices.Grow(slices.Clip(p.Row), len(cols)), slices.Concat(p.Col, cols)
	for v := from; v < to; v++ {
		for range c.length(v) {
			p.Row = append(p.Row, v-from)
		}
	}
	return p
}

// include adds a part to the next vector.
func (c *combiner) include(coef, source int32) {
	if c.err == nil && (source < 0 || c.vectors[source].entries < c.vectors[source+1].entries) {
		c.parts = append(roomFor(c.parts, 1), part{coef, source})
	}
}

// finish completes the next vector, without the variables after last.
func (c *combiner) finish(last int32) {
	v, work := c.len(), 1
	var unit [1]int32
	for _, p := range c.parts[c.vectors[v].parts:] {
		cols := unit[:]
		if unit[0] = ^p.source; p.source >= 0 {
			from, to := c.entries(p.source)
			cols = c.col[from:to]
		}
		c.col, work = roomFor(c.col, len(cols)), work+len(cols)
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
	switch {
	case c.err != nil:
	case len(c.col) > c.limit:
		c.err = tooDense(int64(len(c.col)))
	case c.poll.cancelled(work):
		c.err = c.poll.ctx.Err()
	}
}

// evaluate computes the vectors from ≤ v < to and returns their entries. Zero times
// anything is zero here: what is undefined may be on a branch not taken.
func (c *combiner) evaluate(from, to int32, coef []float64) []float64 {
	if c.sum == nil {
		c.sum, c.val = make([]float64, c.variables), make([]float64, len(c.col))
	}
	for v := from; v < to; v++ {
		c.combine(v, c.parts[c.vectors[v].parts:c.vectors[v+1].parts], coef, false)
	}
	return c.val[c.vectors[from].entries:c.vectors[to].entries]
}

// A tile is tileParts parts of each vector. Tiles pay for at most tiledVectors
// that are made of more than cachedEntries.
const (
	tileParts     = 128
	tiledVectors  = 1 << 10
	cachedEntries = 1 << 18
)

// evaluateRows is evaluate, after a call of that, for vectors of which none is a
// part of another. The rows of a product JᵀJ have the same parts in the same
// order, so going by tiles finds those in the cache.
func (c *combiner) evaluateRows(from, to int32, coef []float64) []float64 {
	if to-from > tiledVectors || c.vectors[from].entries < cachedEntries {
		return c.evaluate(from, to, coef)
	}
	for done, more := int32(0), true; more; done += tileParts {
		more = false
		for v := from; v < to; v++ {
			if first, end := c.vectors[v].parts+done, c.vectors[v+1].parts; first < end {
				c.combine(v, c.parts[first:min(first+tileParts, end)], coef, done > 0)
				more = true
			}
		}
	}
	return c.val[c.vectors[from].entries:c.vectors[to].entries]
}

// combine sets vector v to the sum of some of its parts, or adds that to it.
func (c *combiner) combine(v int32, parts []part, coef []float64, add bool) {
	begin, end := c.entries(v)
	if begin == end {
		return
	}
	sum, last, val := c.sum, c.col[end-1], c.val[begin:end]
	for q := 0; add && q < len(val); q++ {
		sum[c.col[int(begin)+q]] = val[q]
	}
	for _, p := range parts {
		switch k := coef[p.coef]; {
		case k == 0:
		case p.source >= 0:
			c.accumulate(k, p.source, last)
		case ^p.source <= last:
			sum[^p.source] += k
		}
	}
	for q, j := range c.col[begin:end] {
		val[q], sum[j] = sum[j], 0
	}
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
