package evidence

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

const (
	// faintShare of the largest weight marks a row that only its barrier has put
	// into a proof.
	faintShare = 1e-2
	// sharpenSteps limits the Newton steps toward the minimum of a sum of rows.
	sharpenSteps = 8
)

// Sharpen returns a proof with fewer items than the given one, or nil. It moves the
// iterate, to where the new proof holds.
//
// A sum of curved rows is level at one point only, so no item can be taken out of
// it there, not even a far bound. Instead the faint rows are dropped, and x goes to
// the minimum of the sum of the others.
func (s *Search) Sharpen(proof *Proof) *Proof {
	p := s.p
	t, err := p.Tangent(s.at.Cur)
	if err != nil || !s.sys.Hessian.Exact() {
		return nil
	}
	_, y := s.scratch()
	for i, scale := range p.RowScale {
		y[i] = proof.Rows[i] / scale
	}
	weights, _ := prune(y, p.RowScale, faintShare)
	curvature, err := s.curvature(t, weights)
	if err != nil || curvature == nil {
		return nil
	}
	leeway := make([]float64, p.N)
	for j, h := range curvature {
		if h > 0 {
			leeway[j] = math.Inf(1)
		}
	}
	if ok, _ := s.level(t, s.opts.Criteria.Weigh(p, t, weights), leeway); !ok {
		return nil
	}
	for range sharpenSteps {
		if t, err = s.descend(t, weights, curvature); err != nil {
			return nil
		}
		b := s.opts.Criteria.Weigh(p, t, weights)
		if curvature, err = s.curvature(t, weights); err != nil || curvature == nil {
			return nil
		}
		if b.ProvesInfeasible(curvature) {
			if sharper := s.describe(t, b); len(sharper.RowOrder)+len(sharper.VariableOrder) < len(proof.RowOrder)+len(proof.VariableOrder) {
				return sharper
			}
		}
	}
	return nil
}

// descend takes a projected Newton step for the weighted sum of the rows, in the
// variables in which it is curved, and returns the new tangent.
func (s *Search) descend(t *nlp.Tangent, weights, curvature []float64) (*nlp.Tangent, error) {
	const huge, damping = 1e100, 1e-10 // with a huge diagonal a row or variable drops out
	p, sys, it := s.p, s.sys, s.at.Cur
	for i, scale := range p.RowScale {
		it.Y[i] = weights[i] / scale
	}
	if err := sys.Hessian.Load(it, 0); err != nil {
		return nil, err
	}
	vec.Fill(sys.Dual, huge)
	vec.Fill(sys.Sigma, huge)
	clear(sys.RHS)
	t.Gradients.MulVec(sys.RHS[:p.N], weights)
	for j, unit := range p.Unit {
		slope := sys.RHS[j]
		if sys.RHS[j] = 0; curvature[j] > 0 && t.X[j] != p.Vars.Held(j, -slope) {
			sys.Sigma[j], sys.RHS[j] = damping*curvature[j]*unit*unit, -slope*unit
		}
	}
	if _, err := sys.FactorShifted(0); err != nil {
		return nil, err
	}
	if err := sys.KKT.Estimate(sys.Step.U, sys.RHS); err != nil {
		return nil, err
	}
	for j, unit := range p.Unit {
		t.X[j] = p.Vars.Clamp(j, t.X[j]+unit*sys.Step.W[j])
	}
	if err := s.MoveTo(t.X); err != nil {
		return nil, err
	}
	return p.Tangent(s.at.Cur)
}
