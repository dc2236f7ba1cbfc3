package expr

import (
	"cmp"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// rankOneLength is the number of variables from which the outer product of a
// gradient is handed to the solver as a rank-one term.
const rankOneLength = 100

// newChain also completes the patterns p. Inner has the coordinates of the
// second derivatives with respect to intermediates.
func newChain(e *Evaluator, levels []int32, inner sparse.Pattern, p *Patterns) (*chain, error) {
	size := len(e.machine.z)
	c := &chain{Evaluator: e, first: int32(size - len(levels)), levels: levels, direct: p.Hessian.Len()}
	c.byLevel = make([]int32, len(levels))
	for k := range c.byLevel {
		c.byLevel[k] = int32(k)
	}
	slices.SortStableFunc(c.byLevel, func(a, b int32) int { return cmp.Compare(levels[a], levels[b]) })
	slices.SortStableFunc(e.inter.batches, func(a, b *batch) int { return cmp.Compare(a.level, b.level) })

	c.rowsAt = int32(len(e.inter.linear.val))
	c.secondAt = c.rowsAt
	if e.rows.indirect {
		c.secondAt += int32(len(e.rows.linear.val))
	}
	w := c.mergeSecond(inner)
	c.coef, c.bar = make([]float64, int(c.secondAt)+len(w.val)), make([]float64, size)
	if e.objective.indirect {
		c.objGradient = make([]float64, size)
	}

	c.vectors = newCombiner(e.n)
	if err := c.planGradients(w); err != nil {
		return nil, err
	}
	apart := c.chooseRankOne(w)
	if err := c.checkDensity(w, apart); err != nil {
		return nil, err
	}
	if err := c.planJacobian(p); err != nil {
		return nil, err
	}
	if err := c.planHessian(w, apart, p); err != nil {
		return nil, err
	}
	for _, term := range c.rankOne {
		from, to := c.vectors.entries(term.source)
		p.RankOne = append(p.RankOne, c.vectors.col[from:to:to])
	}
	c.vectors.val, c.vectors.seenBy = make([]float64, len(c.vectors.col)), nil
	return c, nil
}

// mergeSecond returns the pattern of W's lower triangle, with a row for each
// intermediate.
func (c *chain) mergeSecond(inner sparse.Pattern) *matrix {
	w := new(matrix)
	w.reserve(inner.Len())
	for k, i := range inner.Row {
		w.add(max(i, inner.Col[k])-c.first, min(i, inner.Col[k]), 0)
	}
	w.compress(c.inter.size)
	c.secondSlot = inner.Row
	for k, i := range inner.Row {
		c.secondSlot[k] = c.secondAt + w.find(max(i, inner.Col[k])-c.first, min(i, inner.Col[k]))
	}
	return w
}

// source names Gⱼ: the first vectors are the intermediates' gradients.
func (c *chain) source(j int32) int32 {
	if j < c.first {
		return ^j
	}
	return j - c.first
}

// Marks of an intermediate in planGradients, beside the position of its one use.
const (
	unused = -1
	wanted = -2
)

// planGradients defines the Gₖ that W or the rows need, and those that these
// share. The others are empty: an intermediate with one use is merged into its
// user, so that a running sum does not cost its length squared.
func (c *chain) planGradients(w *matrix) error {
	d, size := &c.inter.linear, int32(c.inter.size)
	use := slices.Repeat([]int32{unused}, len(c.bar))
	for q, j := range w.col {
		use[j], use[c.first+w.row[q]] = wanted, wanted
	}
	for _, j := range c.rows.linear.col {
		use[j] = wanted
	}
	for q := int32(len(d.col) - 1); q >= 0; q-- {
		switch j := d.col[q]; {
		case use[c.first+d.row[q]] == unused:
		case use[j] == unused && j >= c.first:
			use[j] = q
			c.merged = append(c.merged, part{coef: q, source: j - c.first})
		default:
			use[j] = wanted
		}
	}
	c.merged = slices.DeleteFunc(c.merged, func(p part) bool { return use[c.first+p.source] == wanted })

	var pending []int32
	for k := range size {
		if use[c.first+k] == wanted {
			pending = append(pending, k)
		}
		for len(pending) > 0 {
			i := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			for q := d.start[i]; q < d.start[i+1]; q++ {
				if j := d.col[q]; use[j] == wanted {
					c.vectors.include(q, c.source(j))
				} else {
					pending = append(pending, j-c.first)
				}
			}
		}
		if err := c.vectors.finish(c.first); err != nil {
			return err
		}
	}
	if c.gradients = size; len(c.merged) > 0 {
		c.mergedCoef = make([]float64, len(d.val))
	}
	return nil
}

// chooseRankOne sets apart the terms Wₖₖ·GₖGₖᵀ with a long Gₖ, unless they are so
// many that a full Hessian is cheaper. It marks their entries in w.
func (c *chain) chooseRankOne(w *matrix) (apart []bool) {
	var entries int64
	for k := range c.gradients {
		from, to := c.vectors.entries(k)
		if q := w.find(k, c.first+k); q >= 0 && to-from >= rankOneLength {
			c.rankOne = append(c.rankOne, part{coef: c.secondAt + q, source: k})
			entries += int64(to - from)
		}
	}
	if entries > int64(c.n)*int64(c.n)/4 {
		c.rankOne = nil
	}
	apart = make([]bool, len(w.val))
	for _, term := range c.rankOne {
		apart[term.coef-c.secondAt] = true
	}
	return apart
}

// checkDensity refuses at once a single product GᵢGⱼᵀ that is too large.
func (c *chain) checkDensity(w *matrix, apart []bool) error {
	for q, j := range w.col {
		if j < c.first || apart[q] {
			continue
		}
		from1, to1 := c.vectors.entries(w.row[q])
		from2, to2 := c.vectors.entries(j - c.first)
		if entries := int64(to1-from1) * int64(to2-from2) / 2; entries > MaxEntries {
			return tooDense(entries)
		}
	}
	return nil
}

func (c *chain) planJacobian(p *Patterns) error {
	if a := &c.rows.linear; c.rows.indirect {
		for i := range c.rows.size {
			for q := a.start[i]; q < a.start[i+1]; q++ {
				c.vectors.include(c.rowsAt+q, c.source(a.col[q]))
			}
			if err := c.vectors.finish(c.first); err != nil {
				return err
			}
		}
		p.Jacobian = c.appendPattern(sparse.Pattern{}, c.gradients)
	}
	c.jacRows = c.vectors.len()
	return nil
}

func (c *chain) planHessian(w *matrix, apart []bool, p *Patterns) error {
	d, size := &c.inter.linear, int32(len(c.bar))
	userStart, users := d.transpose(int(size))
	mirrorStart, mirror := w.transpose(int(size))
	// The Yₖ of the intermediates are numbered backward from the last.
	lastY := c.jacRows + int32(c.inter.size) - 1
	define := func(j int32) error {
		for _, q := range mirror[mirrorStart[j]:mirrorStart[j+1]] {
			if c.first+w.row[q] != j {
				c.vectors.include(c.secondAt+q, w.row[q])
			}
		}
		for _, q := range users[userStart[j]:userStart[j+1]] {
			c.vectors.include(q, lastY-d.row[q])
		}
		return c.vectors.finish(j)
	}
	for j := size - 1; j >= c.first; j-- {
		for q := w.start[j-c.first]; q < w.start[j-c.first+1]; q++ {
			if !apart[q] {
				c.vectors.include(c.secondAt+q, c.source(w.col[q]))
			}
		}
		if err := define(j); err != nil {
			return err
		}
	}
	c.hessianRows = c.vectors.len()
	for j := range int32(c.n) {
		if err := define(j); err != nil {
			return err
		}
	}
	p.Hessian = c.appendPattern(p.Hessian, c.hessianRows)
	return nil
}

// appendPattern appends the vectors from first on to p, as rows 0, 1, ….
func (c *chain) appendPattern(p sparse.Pattern, first int32) sparse.Pattern {
	cols := c.vectors.col[c.vectors.vectors[first].entries:]
	p.Row, p.Col = slices.Grow(p.Row, len(cols)), append(p.Col, cols...)
	for v := first; v < c.vectors.len(); v++ {
		for from, to := c.vectors.entries(v); from < to; from++ {
			p.Row = append(p.Row, v-first)
		}
	}
	return p
}
