package solver

import "math"

// try evaluates s.trial at the primal point s.cur + alpha·d, with its slacks reset.
func (m *filterMethod) try(d *direction, alpha float64) error {
	s := m.s
	s.record.trials++
	s.bounds.movePrimal(s.trial, s.cur, d, alpha)
	if err := s.evaluateFunctions(s.trial); err != nil {
		return err
	}
	s.resetSlacks(s.trial)
	s.derive(s.trial)
	return s.checkInterior()
}

// multiplierLead is how many times the primal step length that of y may be.
const multiplierLead = 3

// advance steps along d to the primal point already in s.trial. y moves with z
// and not with w as in [WB06], since the two balance each other on every active
// row; but not far ahead of w, since it weights the next Hessian.
func (m *filterMethod) advance(d *direction, alpha, alphaZ float64) error {
	s := m.s
	s.moveDual(d, min(alphaZ, multiplierLead*alpha), alphaZ)
	s.clampDuals(m.centre())
	s.record.took(d, alpha, alphaZ, s.kkt.DeltaW)
	return s.accept()
}

// centre returns the product gap·z around which z is kept.
func (m *filterMethod) centre() float64 {
	switch {
	case m.restoration.active:
		return m.restoration.mu
	case m.free:
		return min(1e3, m.s.cur.meanProduct())
	}
	return m.s.mu
}

// resetSlacks makes a slack equal its row wherever that leaves at least half
// of its nearest gap. The curvature of a row that is far from its
// bounds then does not count as violation.
func (s *Solver) resetSlacks(it *iterate) {
	b := &s.bounds
	for k := b.variable; k < len(b.index); k++ {
		j := b.index[k]
		i := s.slackRow[int(j)-s.n]
		c := s.rowScale[i] * it.c[i]
		gap := b.sign[k] * (c - b.value[k])
		if b.drift[k] != 0 {
			if gap > max(it.gap[k]/2, resolvable*math.Abs(c)) {
				it.w[j], it.gap[k] = c, gap
			}
			continue
		}
		k++
		if upper := b.value[k] - c; min(gap, upper) > max(min(it.gap[k-1], it.gap[k])/2, resolvable*math.Abs(c)) {
			it.w[j], it.gap[k-1], it.gap[k] = c, gap, upper
		}
	}
}
