package nlp

import (
	"math"

	"github.com/innerpath/innerpath/internal/rule"
)

// FitSlacks sets the slacks of it to the values of their rows, or as near as
// push allows. Derive must follow.
func (p *Program) FitSlacks(it *Iterate, push Push) {
	for q, i := range p.SlackRow {
		it.W[p.N+q] = p.RowScale[i] * it.C[i]
	}
	p.Bounds.PushInside(it, p.Bounds.Variable, len(p.Bounds.Index), push)
	p.Cones.pushInside(it, push)
}

// RowOf returns the row whose slack has bound k.
func (p *Program) RowOf(k int) int32 { return p.SlackRow[int(p.Bounds.Index[k])-p.N] }

// RowGap returns how far the row itself, and not its slack, is inside bound k.
func (p *Program) RowGap(it *Iterate, k int) float64 {
	i := p.RowOf(k)
	return p.Bounds.Sign[k] * (p.RowScale[i]*it.C[i] - p.Bounds.Value[k])
}

// MatchRowMultipliers gives each inequality row the multiplier that those of
// its bounds imply.
func (p *Program) MatchRowMultipliers(it *Iterate) {
	for _, i := range p.SlackRow {
		it.Y[i] = 0
	}
	for k := p.Bounds.Variable; k < len(it.Z); k++ {
		it.Y[p.RowOf(k)] -= p.Bounds.Sign[k] * it.Z[k]
	}
}

// DropWrongSigns zeroes the multiplier of each one-sided row that pulls toward its
// bound. No solution has such a one, and it would make the Hessian of a
// convex problem indefinite.
func (p *Program) DropWrongSigns(it *Iterate) {
	b := &p.Bounds
	for k := b.Variable; k < len(b.Index); k++ {
		if y := &it.Y[p.RowOf(k)]; b.Drift[k] != 0 && b.Sign[k]**y > 0 {
			*y = 0
		}
	}
}

// StrictlyInside reports whether no inequality row reaches a bound at it.
func (p *Program) StrictlyInside(it *Iterate) bool {
	for k := p.Bounds.Variable; k < len(it.Gap); k++ {
		if !(p.RowGap(it, k) > 0) {
			return false
		}
	}
	return true
}

// ResetSlacks makes a slack equal its row wherever that leaves at least half
// of its nearest gap. The curvature of a row that is far from its
// bounds then does not count as violation.
func (p *Program) ResetSlacks(it *Iterate) {
	if !p.Rules.Has(rule.SlackReset) {
		return
	}
	p.resetCones(it)
	b := &p.Bounds
	for k := b.Variable; k < len(b.Index); k++ {
		j := b.Index[k]
		i := p.SlackRow[int(j)-p.N]
		c := p.RowScale[i] * it.C[i]
		gap := b.Sign[k] * (c - b.Value[k])
		if b.Drift[k] != 0 {
			if gap > max(it.Gap[k]/2, Resolvable*math.Abs(c)) {
				it.W[j], it.Gap[k] = c, gap
			}
			continue
		}
		k++
		if upper := b.Value[k] - c; min(gap, upper) > max(min(it.Gap[k-1], it.Gap[k])/2, Resolvable*math.Abs(c)) {
			it.W[j], it.Gap[k-1], it.Gap[k] = c, gap, upper
		}
	}
}
