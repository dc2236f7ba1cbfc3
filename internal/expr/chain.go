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
	gradients, jacRows  int32  // where the Gₖ end, and the Jacobian's rows
	hessianRows         int32  // where the Hessian's rows begin
	direct              int    // entries of the Hessian that need no chain rule
	rankOne             []part // the weight and the vector of each rank-one term
	objGradient, bar    []float64
	haveInter, haveRows bool // whether these local derivatives are current
	haveObjective       bool
	haveGradients       bool
}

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

// planGradients defines Gₖ, as empty if nothing needs it.
func (c *chain) planGradients(w *matrix) error {
	needed := make([]bool, len(c.bar))
	for q, j := range w.col {
		needed[j], needed[c.first+w.row[q]] = true, true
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
	}
	c.gradients = c.vectors.len()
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
	vectors := values[len(c.rankOne):]
	for t, term := range c.rankOne {
		from, to := c.vectors.entries(term.source)
		copy(vectors, c.vectors.val[from:to])
		if values[t] = c.coef[term.coef]; values[t] == 0 {
			clear(vectors[:to-from]) // it may be undefined
		}
		vectors = vectors[to-from:]
	}
}
