package expr

import (
	"cmp"
	"context"
	"iter"
	"math"
	"slices"

	"github.com/innerpath/innerpath/sparse"
)

// newChain returns a chain without a plan. Inner has the coordinates of the
// second derivatives with respect to intermediates.
func newChain(e *Evaluator, levels []int32, degrees []uint8, inner sparse.Pattern) *chain {
	c := &chain{Evaluator: e, first: int32(len(e.machine.z) - len(levels)), levels: levels, degrees: degrees}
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
	c.mergeSecond(inner)
	c.allocate()
	return c
}

// mergeSecond finds the pattern of W's lower triangle, with a row for each
// intermediate.
func (c *chain) mergeSecond(inner sparse.Pattern) {
	w := &c.w
	w.reserve(inner.Len())
	for k, i := range inner.Row {
		w.add(max(i, inner.Col[k])-c.first, min(i, inner.Col[k]), 0)
	}
	w.compress(c.inter.size)
	c.secondSlot = inner.Row
	for k, i := range inner.Row {
		c.secondSlot[k] = c.secondAt + w.find(max(i, inner.Col[k])-c.first, min(i, inner.Col[k]))
	}
}

// plan lists the sparse vectors that a chain forms.
type plan struct {
	// merged lists, users first, each intermediate that has no Gₖ of its own,
	// with the entry of D that uses it.
	merged []part

	// The vectors are the Gₖ up to gradients, the Jacobian's rows up to jacRows,
	// the y of the outer products and the intermediates' Yₖ up to hessianRows,
	// and then the Hessian's rows.
	vectors                         combiner
	gradients, jacRows, hessianRows int32
	outer                           []outerProduct

	// hubs are the intermediates that are hidden variables, in increasing order,
	// and hidden has one more than each intermediate's place among them, or 0.
	hubs, hidden []int32
}

// planner makes a plan.
type planner struct {
	*chain
	plan
	mirrorStart, mirror []int32 // Wᵀ
}

// newPlanner plans the first derivatives, in at most so many entries. With lift
// it makes hidden variables of the hubs.
func (c *chain) newPlanner(ctx context.Context, lift bool, limit int) (*planner, error) {
	p := &planner{chain: c}
	p.vectors = newCombiner(ctx, c.n+c.inter.size, limit)
	p.vectors.parts = make([]part, 0, c.secondAt) // one for each entry of D and of the rows
	p.planGradients(lift)
	p.planJacobian()
	return p, p.vectors.err
}

// source names Gⱼ: the first vectors are the intermediates' gradients.
func (p *planner) source(j int32) int32 {
	k := j - p.first
	switch {
	case k < 0:
		return ^j
	case p.hubs != nil && p.hidden[k] > 0:
		return ^(int32(p.n) + p.hidden[k] - 1)
	}
	return k
}

// Marks of an intermediate in planGradients, beside the position of its one use.
const (
	unused = -1
	wanted = -2
)

// planGradients defines the Gₖ that W or the rows need, and those that these
// share. The others are empty: an intermediate with one use is merged into its
// user, so that a running sum does not cost its length squared.
func (p *planner) planGradients(lift bool) {
	d, w, size := &p.inter.linear, &p.w, int32(p.inter.size)
	use := slices.Repeat([]int32{unused}, len(p.bar))
	for q, j := range w.col {
		use[j], use[p.first+w.row[q]] = wanted, wanted
	}
	for _, j := range p.rows.linear.col {
		use[j] = wanted
	}
	for q := int32(len(d.col) - 1); q >= 0; q-- {
		switch j := d.col[q]; {
		case use[p.first+d.row[q]] == unused:
		case use[j] == unused && j >= p.first:
			use[j] = q
			p.merged = append(p.merged, part{coef: q, source: j - p.first})
		default:
			use[j] = wanted
		}
	}
	p.merged = slices.DeleteFunc(p.merged, func(m part) bool { return use[p.first+m.source] == wanted })

	var copies []uint8
	if lift {
		copies = p.countCopies(use)
	}
	var pending []int32
	for k := range size {
		if use[p.first+k] == wanted {
			pending = append(pending, k)
		}
		for len(pending) > 0 {
			i := pending[len(pending)-1]
			pending = pending[:len(pending)-1]
			for q := d.start[i]; q < d.start[i+1]; q++ {
				if j := d.col[q]; use[j] == wanted {
					p.vectors.include(q, p.source(j))
				} else {
					pending = append(pending, j-p.first)
				}
			}
		}
		if p.vectors.finish(math.MaxInt32); lift && copies[k] >= hubCopies && p.vectors.length(k) >= hubLength {
			p.addHub(k)
		}
	}
	p.gradients = size
}

func (p *planner) planJacobian() {
	if a := &p.rows.linear; p.rows.indirect {
		for i := range p.rows.size {
			for q := a.start[i]; q < a.start[i+1]; q++ {
				p.vectors.include(p.rowsAt+q, p.source(a.col[q]))
			}
			p.vectors.finish(math.MaxInt32)
		}
	}
	p.jacRows = p.vectors.len()
}

// neighbours yields the place in w and the other index of each entry Wⱼᵢ.
func (p *planner) neighbours(j int32) iter.Seq2[int32, int32] {
	return func(yield func(q, i int32) bool) {
		w := &p.w
		if k := j - p.first; k >= 0 {
			for q := w.start[k]; q < w.start[k+1]; q++ {
				if !yield(q, w.col[q]) {
					return
				}
			}
		}
		for _, q := range p.mirror[p.mirrorStart[j]:p.mirrorStart[j+1]] {
			if i := p.first + w.row[q]; i != j && !yield(q, i) {
				return
			}
		}
	}
}

// checkDensity refuses at once a single product GᵢGⱼᵀ that is too large.
func (p *planner) checkDensity(apart []bool) error {
	for q, j := range p.w.col {
		if a, b := p.source(p.first+p.w.row[q]), p.source(j); a >= 0 && b >= 0 && !apart[q] {
			if entries := int64(p.vectors.length(a)) * int64(p.vectors.length(b)) / 2; entries > MaxEntries {
				return tooDense(entries)
			}
		}
	}
	return nil
}

func (p *planner) planHessian(apart []bool) {
	d, size := &p.inter.linear, int32(len(p.bar))
	userStart, users := d.transpose(int(size))
	p.vectors.parts = slices.Grow(p.vectors.parts, len(d.col)+2*len(p.w.col))
	// The Yₖ of the intermediates are numbered backward from the last.
	lastY := p.vectors.len() + int32(p.inter.size) - 1
	define := func(j, last int32) {
		for q, i := range p.neighbours(j) {
			if !apart[q] {
				p.vectors.include(p.secondAt+q, p.source(i))
			}
		}
		for _, q := range users[userStart[j]:userStart[j+1]] {
			p.vectors.include(q, lastY-d.row[q])
		}
		p.vectors.finish(last)
	}
	for j := size - 1; j >= p.first; j-- {
		if p.source(j) >= 0 {
			define(j, math.MaxInt32)
		} else {
			p.vectors.finish(0) // a hub passes nothing down
		}
	}
	p.hessianRows = p.vectors.len()
	for j := range int32(p.n) {
		define(j, j)
	}
	for h, k := range p.hubs {
		define(p.first+k, int32(p.n+h))
	}
}

// adopt completes a plan of the first derivatives, and makes it that of c.
func (c *chain) adopt(p *planner) error {
	p.vectors.limit = MaxEntries
	p.mirrorStart, p.mirror = p.w.transpose(len(p.bar))
	apart := p.chooseOuterProducts()
	if err := p.checkDensity(apart); err != nil {
		return err
	}
	if p.planHessian(apart); p.vectors.err != nil {
		return p.vectors.err
	}
	p.vectors.seal(c.n + len(p.hubs))
	c.plan = p.plan
	c.allocate()

	patterns := &c.patterns
	if c.rows.indirect {
		patterns.Jacobian = c.vectors.appendRows(sparse.Pattern{}, c.gradients, c.jacRows)
	}
	patterns.Hessian = c.vectors.appendRows(patterns.Hessian, c.hessianRows, c.vectors.len())
	for _, term := range c.outer {
		if patterns.RankOne = append(patterns.RankOne, term.pattern); term.y >= 0 {
			patterns.RankOne = append(patterns.RankOne, term.pattern)
		}
	}
	c.describeHubs()
	return nil
}
