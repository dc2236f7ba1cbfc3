package expr

import (
	"context"
	"errors"
	"slices"

	"github.com/innerpath/innerpath/solver"
)

// A hub is an intermediate whose gradient has at least hubLength entries and is
// copied into at least hubCopies others, such as a total that every row divides
// by. As a hidden variable v, with a hidden row uₖ − v = 0, it costs one entry in
// each. That changes the iterates, so it is done only where the derivatives
// otherwise have over liftedEntries entries, and liftGain times as many.
const (
	hubLength     = 16
	hubCopies     = 16
	liftedEntries = 1 << 16
	liftGain      = 5
)

// countCopies bounds, up to hubCopies, how many vectors each Gₖ is a part of.
func (p *planner) countCopies(use []int32) []uint8 {
	copies, d := make([]uint8, p.inter.size), &p.inter.linear
	add := func(j int32, more uint8) {
		if k := j - p.first; k >= 0 {
			copies[k] = min(copies[k]+more, hubCopies)
		}
	}
	for _, j := range p.rows.linear.col {
		add(j, 1)
	}
	for q, j := range p.w.col {
		if i := p.first + p.w.row[q]; j >= p.first && j != i {
			add(i, 1)
			add(j, 1)
		}
	}
	for q, j := range slices.Backward(d.col) {
		more := copies[d.row[q]]
		if use[p.first+d.row[q]] == wanted {
			more++
		}
		add(j, more)
	}
	return copies
}

// entries counts those of the first derivatives, and the least that the products
// of two different gradients take.
func (p *planner) entries() int64 {
	count := int64(len(p.vectors.col))
	for q, j := range p.w.col {
		if a, b := p.source(p.first+p.w.row[q]), p.source(j); a >= 0 && b >= 0 && a != b {
			count += int64(min(p.vectors.length(a), p.vectors.length(b)))
		} else {
			count++
		}
	}
	return count
}

func (p *planner) addHub(k int32) {
	if p.hubs == nil {
		p.hidden = make([]int32, p.inter.size)
	}
	p.hubs = append(p.hubs, k)
	p.hidden[k] = int32(len(p.hubs))
}

// planOrLift gives e its plan, or else returns a copy of it with hidden
// variables, and leaves e's own plan until it is asked for.
func (e *Evaluator) planOrLift(ctx context.Context) (lifted *Evaluator, err error) {
	p, err := e.chain.newPlanner(ctx, true, MaxEntries)
	if err != nil {
		return nil, err
	}
	if p.hubs != nil {
		limit := min(max(liftedEntries, liftGain*p.entries()), MaxEntries)
		plain, err := e.chain.newPlanner(ctx, false, int(limit))
		if errors.Is(err, ErrTooDense) || err == nil && plain.entries() > limit {
			lifted = e.Clone()
			return lifted, lifted.adopt(p)
		}
		if err != nil {
			return nil, err
		}
		p = plain
	}
	return nil, e.adopt(p)
}

// describeHubs adds the hidden rows to the patterns.
func (c *chain) describeHubs() {
	jac := &c.patterns.Jacobian
	jac.Row, jac.Col = slices.Clip(jac.Row), slices.Clip(jac.Col)
	// A row that is convex in x need not be so in a hub that is free to differ from its definition.
	curvature := make([]solver.Curvature, c.rows.size+len(c.hubs))
	for i, known := range c.patterns.RowCurvature {
		if known == solver.Linear {
			curvature[i] = known
		}
	}
	c.patterns.RowCurvature = curvature
	for h, k := range c.hubs {
		if c.degrees[k] <= 1 {
			curvature[c.rows.size+h] = solver.Linear
		}
		for _, j := range c.vectors.pattern(k) {
			jac.Add(c.rows.size+h, int(j))
		}
		jac.Add(c.rows.size+h, c.n+h)
		c.patterns.Quadratic = c.patterns.Quadratic && c.degrees[k] <= 1
	}
}

// hubJacobian stores the hidden rows' entries at the end of values.
func (c *chain) hubJacobian(values []float64) {
	c.needGradients()
	for _, k := range slices.Backward(c.hubs) {
		gradient := c.vectors.values(k)
		values[len(values)-1] = -1
		values = values[:len(values)-1-len(gradient)]
		copy(values[len(values):][:len(gradient)], gradient)
	}
}

// complete sets the hubs' variables in x to their definitions.
func (e *Evaluator) complete(x []float64) {
	if e.hubCount() == 0 {
		return
	}
	copy(e.machine.z, x[:e.n])
	e.chain.evaluate(true)
	copy(x[e.n:], e.chain.hubValues)
	e.current = false
}

// hubCount returns the number of hidden variables, which is that of the hidden rows.
func (e *Evaluator) hubCount() int {
	if e.chain == nil {
		return 0
	}
	return len(e.chain.hubs)
}
