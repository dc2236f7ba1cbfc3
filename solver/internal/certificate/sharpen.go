package certificate

import (
	"cmp"
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

const (
	// faintShare of the largest weight marks a row that only its barrier has put
	// into a proof.
	faintShare = 1e-2
	// sharpenSteps limits the Newton steps toward the minimum of a sum of rows.
	sharpenSteps = 8
)

// A sum of curved rows is level at one point only, which a method is slow to reach,
// and where no item can be taken out of the sum, not even a far bound. So the faint
// rows are dropped, and x goes to the minimum of the sum of the others.

// Sharpen returns a proof with fewer items than the given one if it finds one, and else that.
func (s *Search) Sharpen(proof *Proof) *Proof {
	_, y := s.scratch()
	for i, scale := range s.p.RowScale {
		y[i] = proof.Rows[i] / scale
	}
	sharper, _ := s.atMinimum(y, proof.items())
	return cmp.Or(sharper, proof)
}

// atMinimum returns a proof of fewer than limit items from the scaled weights y, or nil.
func (s *Search) atMinimum(y []float64, limit int) (*Proof, error) {
	weights, _ := prune(y, s.p.RowScale, faintShare)
	if s.linear(weights) || !s.sys.Hessian.Exact() {
		return nil, nil
	}
	proof, err := s.minimize(weights)
	if proof != nil && proof.items() < limit {
		return proof, nil
	}
	if newton.GaveUp(err) {
		return nil, nil
	}
	return nil, err
}

// minimize levels the weighted sum of the rows: by its weights in the variables in
// which it is linear, and by Newton steps in the others.
func (s *Search) minimize(weights []float64) (*Proof, error) {
	p := s.p
	t, err := p.Tangent(s.at.Cur)
	if err != nil {
		return nil, err
	}
	curvature, err := s.curvature(t, weights)
	if err != nil {
		return nil, err
	}
	leeway := make([]float64, p.N)
	for j, h := range curvature {
		if h > 0 {
			leeway[j] = math.Inf(1)
		}
	}
	if ok, err := s.level(t, s.opts.Criteria.Weigh(p, t, weights), leeway); !ok || s.linear(weights) {
		return nil, err
	}
	for range sharpenSteps {
		if t, err = s.descend(t, weights, curvature); err != nil {
			return nil, err
		}
		b := s.opts.Criteria.Weigh(p, t, weights)
		if !(b.Excess > 0) {
			break
		}
		if curvature, err = s.curvature(t, weights); err != nil {
			return nil, err
		}
		if b.ProvesInfeasible(curvature) {
			return newProof(t, b), nil
		}
	}
	return nil, nil
}

// descend takes a projected Newton step for the weighted sum of the rows, in the
// variables in which it is curved, and returns the new tangent.
func (s *Search) descend(t *nlp.Tangent, weights, curvature []float64) (*nlp.Tangent, error) {
	p, sys := s.p, s.sys
	it := &nlp.Iterate{W: make([]float64, p.N), Y: make([]float64, p.M)}
	vec.Div(it.W, t.X, p.Unit)
	for i, scale := range p.RowScale {
		it.Y[i] = weights[i] / scale
	}
	if err := sys.Hessian.Load(it, 0); err != nil {
		return nil, err
	}
	vec.Fill(sys.Dual, newton.Decoupled)
	sys.FillSigma(newton.Decoupled)
	clear(sys.RHS)
	t.Gradients.MulVec(sys.RHS[:p.N], weights)
	for j, unit := range p.Unit {
		slope := sys.RHS[j]
		sys.RHS[j] = 0
		if curvature[j] > 0 && t.X[j] != p.Vars.Held(j, -slope) {
			sys.Sigma[j], sys.RHS[j] = num.Reevaluated*curvature[j]*unit*unit, -slope*unit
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
	return p.Model.TangentAt(t.X)
}
