package expr

import (
	"cmp"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// chain eliminates the intermediates u from the derivatives. With D the local
// Jacobian ∂u/∂z, W the part of the Lagrangian's local Hessian that involves
// some u, and Gⱼ the unit vector for a variable j, it forms the sparse vectors
//
//	Gₖ = Σⱼ Dₖⱼ Gⱼ                 the gradient of uₖ, for k rising,
//	Yⱼ = Σᵢ Wⱼᵢ Gᵢ + Σₖ Dₖⱼ Yₖ     for j falling.
//
// For a variable j, Yⱼ is a row of the Hessian. The cost is polynomial however
// the intermediates are nested or shared.
type chain struct {
	*Evaluator
	first   int32   // the place of u₀ in z
	byLevel []int32 // the intermediates, each after those that it uses
	levels  []int32

	// coef holds the local Jacobians of the intermediates and, if they use
	// any, of the rows, then W without duplicates.
	coef                []float64
	rowsAt, secondAt    int32
	secondSlot          []int32 // in coef, for each of machine.inner
	vectors             combiner
	gradients, jacRows  int32   // where the Gₖ end, and the Jacobian's rows
	hessianRows         int32   // where the Hessian's rows begin
	direct              int     // entries of the Hessian that need no chain rule
	rankOne             []int32 // in coef, the weights
	objGradient, bar    []float64
	haveInter, haveRows bool // whether these local derivatives are current
	haveObjective       bool
	haveGradients       bool
}

// rankOneLength is the number of variables from which g(aᵀx) is handed to the
// solver as a rank-one term.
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
	apart := c.chooseRankOne(w, p)

	c.vectors = newCombiner(e.n)
	if err := c.planGradients(w, apart); err != nil {
		return nil, err
	}
	if err := c.planJacobian(p); err != nil {
		return nil, err
	}
	if err := c.planHessian(w, apart, p); err != nil {
		return nil, err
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

// chooseRankOne sets p.RankOne, and marks the entries of w that go there: the
// diagonal ones of long linear intermediates, unless a full Hessian is smaller.
func (c *chain) chooseRankOne(w *matrix, p *Patterns) (apart []bool) {
	apart = make([]bool, len(w.val))
	hasTerms := make([]bool, c.inter.size)
	for _, b := range c.inter.batches {
		for _, blk := range b.blocks {
			for t := range blk.n {
				hasTerms[blk.rows.at(t)] = true
			}
		}
	}
	d := &c.inter.linear
	a := &sparse.Matrix{Rows: c.n, ColStart: []int32{0}}
	for k := range int32(c.inter.size) {
		from, to := d.start[k], d.start[k+1]
		if to-from < rankOneLength || hasTerms[k] || d.col[to-1] >= c.first {
			continue
		}
		if q := w.find(k, c.first+k); q >= 0 {
			c.rankOne = append(c.rankOne, c.secondAt+q)
			a.RowIndex, a.Values = append(a.RowIndex, d.col[from:to]...), append(a.Values, d.val[from:to]...)
			a.ColStart = append(a.ColStart, int32(len(a.Values)))
		}
	}
	if a.Cols = len(c.rankOne); a.Cols == 0 || int64(a.NNZ()) > int64(c.n)*int64(c.n)/2 {
		c.rankOne = nil
		return apart
	}
	for _, q := range c.rankOne {
		apart[q-c.secondAt] = true
	}
	p.RankOne = a
	return apart
}

// source names Gⱼ: the first vectors are the intermediates' gradients.
func (c *chain) source(j int32) int32 {
	if j < c.first {
		return ^j
	}
	return j - c.first
}

// planGradients defines Gₖ, as empty if nothing needs it.
func (c *chain) planGradients(w *matrix, apart []bool) error {
	needed := make([]bool, len(c.bar))
	for q, j := range w.col {
		if !apart[q] {
			needed[j], needed[c.first+w.row[q]] = true, true
		}
	}
	for _, j := range c.rows.linear.col {
		needed[j] = true
	}
	d := &c.inter.linear
	for q := len(d.col) - 1; q >= 0; q-- {
		needed[d.col[q]] = needed[d.col[q]] || needed[c.first+d.row[q]]
	}
	for k := range int32(c.inter.size) {
		for q := d.start[k]; q < d.start[k+1] && needed[c.first+k]; q++ {
			c.vectors.include(q, c.source(d.col[q]))
		}
		if err := c.vectors.finish(c.first); err != nil {
			return err
		}
		from, to := c.vectors.entries(k)
		if q, n := w.find(k, c.first+k), int64(to-from); q >= 0 && !apart[q] && n*n/2 > MaxEntries {
			return tooDense(n * n / 2)
		}
	}
	c.gradients = c.vectors.len()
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

// evaluate computes the intermediates at a new point, level by level.
func (c *chain) evaluate() {
	z, batches := c.machine.z, c.inter.batches
	u := z[c.first:]
	c.inter.setConstant(u)
	level := int32(0)
	for _, k := range c.byLevel {
		if c.levels[k] > level {
			level = c.levels[k]
			ready := 0
			for ready < len(batches) && batches[ready].level <= level {
				ready++
			}
			c.machine.run(batches[:ready], valuePhase, u)
			batches = batches[ready:]
		}
		u[k] += c.inter.linear.dot(k, z)
	}
	c.inter.fresh = true
	c.haveInter, c.haveRows, c.haveObjective, c.haveGradients = false, false, false, false
}

// once reports whether *done was false, and sets it.
func once(done *bool) bool {
	was := *done
	*done = true
	return !was
}

func (c *chain) needInter() {
	if once(&c.haveInter) {
		c.localJacobian(&c.inter, c.coef[:c.rowsAt])
	}
}

func (c *chain) needRows() {
	if once(&c.haveRows) {
		c.localJacobian(&c.rows, c.coef[c.rowsAt:c.secondAt])
	}
}

func (c *chain) needObjective() {
	if once(&c.haveObjective) {
		c.localGradient(c.objGradient)
	}
}

func (c *chain) needGradients() {
	if c.needInter(); once(&c.haveGradients) {
		c.vectors.evaluate(0, c.gradients, c.coef)
	}
}

// sweep turns c.bar from a local into a total derivative, in reverse mode.
func (c *chain) sweep() {
	c.needInter()
	d := &c.inter.linear
	for k := c.inter.size - 1; k >= 0; k-- {
		if weight := c.bar[int(c.first)+k]; weight != 0 {
			for q := d.start[k]; q < d.start[k+1]; q++ {
				c.bar[d.col[q]] += weight * c.coef[q]
			}
		}
	}
}

func (c *chain) gradient(grad []float64) {
	c.needObjective()
	copy(c.bar, c.objGradient)
	c.sweep()
	copy(grad, c.bar[:c.n])
}

func (c *chain) jacobian(values []float64) {
	c.needGradients()
	c.needRows()
	copy(values, c.vectors.evaluate(c.gradients, c.jacRows, c.coef))
}

// hessian completes values, which holds the objective's and the rows' terms.
func (c *chain) hessian(objWeight float64, lambda, values []float64) {
	// An intermediate's terms are weighted by the Lagrangian's derivative in it.
	clear(c.bar)
	if c.objective.indirect && objWeight != 0 {
		c.needObjective()
		for j := int(c.first); j < len(c.bar); j++ {
			c.bar[j] = objWeight * c.objGradient[j]
		}
	}
	if a := &c.rows.linear; c.rows.indirect {
		c.needRows()
		for q, j := range a.col {
			if j >= c.first && lambda[a.row[q]] != 0 {
				c.bar[j] += lambda[a.row[q]] * c.coef[int(c.rowsAt)+q]
			}
		}
	}
	c.sweep()
	c.localHessian(&c.inter, c.bar[c.first:], values)

	clear(c.coef[c.secondAt:])
	for k, q := range c.secondSlot {
		c.coef[q] += c.machine.inner[k]
	}
	c.needGradients()
	c.vectors.evaluate(c.jacRows, c.hessianRows, c.coef)
	values = values[c.direct:]
	values = values[copy(values, c.vectors.evaluate(c.hessianRows, c.vectors.len(), c.coef)):]
	for k, q := range c.rankOne {
		values[k] = c.coef[q]
	}
}
