package solver

// fitSlacks sets the slacks of it to the values of their rows, or as near as
// push allows.
func (p *program) fitSlacks(it *iterate, push Push) {
	for q, i := range p.slackRow {
		it.w[p.n+q] = p.rowScale[i] * it.c[i]
	}
	p.bounds.pushInside(it, p.bounds.variable, len(p.bounds.index), push)
	p.derive(it)
}

// rowOf returns the row whose slack has bound k.
func (p *program) rowOf(k int) int32 { return p.slackRow[int(p.bounds.index[k])-p.n] }

// rowGap returns how far the row itself, and not its slack, is inside bound k.
func (p *program) rowGap(it *iterate, k int) float64 {
	i := p.rowOf(k)
	return p.bounds.sign[k] * (p.rowScale[i]*it.c[i] - p.bounds.value[k])
}

// matchRowMultipliers gives each inequality row the multiplier that those of
// its bounds imply.
func (p *program) matchRowMultipliers(it *iterate) {
	for _, i := range p.slackRow {
		it.y[i] = 0
	}
	for k := p.bounds.variable; k < len(it.z); k++ {
		it.y[p.rowOf(k)] -= p.bounds.sign[k] * it.z[k]
	}
}
