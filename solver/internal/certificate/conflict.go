package certificate

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

const (
	// horizon, times a variable's size at the start, is how far the multipliers must rule out
	// a feasible point to be promising.
	horizon = 100
	// dwarfing is by how much the pull of a row outweighs that of the objective.
	dwarfing = 100
	// remote is how many times the excess of the rows a bound may cost if all its
	// variable's terms pull one way. A proof must do without one that is farther.
	remote = 1e6
)

// stall rations the attempts on a conflict.
type stall struct {
	theta          float64 // at the iterate before
	failures, wait int
	begun          bool
}

// Conflict returns proof that the problem is infeasible, if the multipliers of the
// iterate lead to one. Unless told to insist, it tries only while the violation
// stalls, and ever more rarely.
func (s *Search) Conflict(insist bool) (*Proof, error) {
	it, st := s.at.Cur, &s.stall
	if !st.begun {
		st.begun = true
		if proof, err := s.fromSuspect(); proof != nil || err != nil {
			return proof, err
		}
	}
	stalled := it.Theta > st.theta/2 && st.theta > 0
	st.theta = it.Theta
	if !insist && !stalled {
		return nil, nil
	}
	level, curved := s.promising()
	if !level && !curved {
		return nil, nil
	}
	st.wait--
	if st.wait > 0 && !insist {
		return nil, nil
	}
	st.failures++
	st.wait = st.failures
	_, y := s.scratch()
	if curved {
		if proof, err := s.atMinimum(y, math.MaxInt); proof != nil || err != nil || !level {
			return proof, err
		}
	}
	t, err := s.p.Tangent(s.at.Cur)
	if err != nil {
		return nil, err
	}
	tried := 0
	for _, share := range cutoffs() {
		weights, count := prune(y, s.p.RowScale, share)
		if count == tried {
			continue
		}
		tried = count
		b, err := s.prove(t, weights)
		if b != nil {
			return newProof(t, s.narrow(t, b)), nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, nil
}

// fromSuspect returns the model's suspect weights, if they are a proof.
func (s *Search) fromSuspect() (*Proof, error) {
	weights := s.p.Model.Suspect
	if weights == nil {
		return nil, nil
	}
	t, err := s.p.Tangent(s.at.Cur)
	if err != nil {
		return nil, err
	}
	b, err := s.prove(t, slices.Clone(weights))
	if b == nil {
		return nil, err
	}
	return newProof(t, s.narrow(t, b)), nil
}

// promising leaves in the scratch those multipliers that may enter a proof. It
// reports whether they rule out a feasible point within the horizon, and whether
// those of curved rows dwarf the objective.
func (s *Search) promising() (level, curved bool) {
	p, it, st := s.p, s.at.Cur, s.p.Model.Structure
	if !st.Quadratic && len(st.RowCurvature) == 0 {
		return false, false
	}
	slope, y := s.scratch()
	var margin, pull float64
	for i, weight := range it.Y {
		y[i] = 0
		if st.ConvexTimes(i, weight) && (p.Rows.Stops(i, weight) || p.Rows.InNorm(i)) {
			y[i] = weight
			margin += weight * p.RowScale[i] * (it.C[i] - p.Rows.Right(i, weight))
		}
	}
	// With cones, the embedding makes the multipliers of a proof grow without delay.
	if !(margin > 0) || p.Cones.Len() > 0 && st.Quadratic && vec.NormInf(y) <= dwarfing {
		return false, false
	}
	for i, weight := range y {
		if weight != 0 && !st.Linear(i) {
			_, gradient := p.Jacobian.Column(i)
			pull = max(pull, math.Abs(weight)*vec.NormInf(gradient))
		}
	}
	curved = pull > dwarfing*max(1, vec.NormInf(p.Grad))
	p.Jacobian.MulVec(slope, y)
	// The sum falls toward a bound or the horizon. That stays about the origin, also where w has run off.
	for j, g := range slope {
		w := it.W[j]
		toHorizon := math.Copysign(1, g)*w + horizon*max(1, math.Abs(s.start[j])/p.Unit[j])
		margin -= math.Abs(g) * min(toHorizon, math.Abs(w-p.Vars.Held(j, -g)/p.Unit[j]))
	}
	return margin > 0, curved
}

// prove polishes the weights, and returns their balance if that is a proof.
func (s *Search) prove(t *nlp.Tangent, weights []float64) (*verdict.Balance, error) {
	p := s.p
	b := s.opts.Criteria.Weigh(p, t, weights)
	if !(b.Excess > 0) {
		return nil, nil
	}
	curvature, err := s.curvature(t, weights)
	if err != nil {
		return nil, unlessUndefined(err)
	}
	if ok, err := s.level(t, b, b.Leeway(curvature)); !ok {
		return nil, err
	}
	if curvature, err = s.curvature(t, weights); err != nil {
		return nil, unlessUndefined(err)
	}
	b = s.opts.Criteria.Weigh(p, t, weights)
	if !b.ProvesInfeasible(curvature) {
		return nil, nil
	}
	return b, nil
}

// level polishes the weights of b until each slope is zero, points at a bound, or
// is within its leeway.
func (s *Search) level(t *nlp.Tangent, b *verdict.Balance, leeway []float64) (bool, error) {
	level := cone{t.Gradients, func(j int, slope float64) bool {
		return math.Abs(slope) > leeway[j]/2 && b.Terms[j]*math.Abs(t.X[j]-s.p.Vars.Held(j, -slope)) > remote*b.Excess
	}}
	return level.polish(s.p.Model.Meter.Context(), b.Rows, s.opts.LDL)
}

// curvature returns the diagonal of the weighted rows' Hessian, or nil if they are linear.
func (s *Search) curvature(t *nlp.Tangent, weights []float64) ([]float64, error) {
	if s.linear(weights) {
		return nil, nil
	}
	return s.p.Model.HessianDiagonal(t.X, weights)
}

// linear reports whether every row with a weight is known to be linear.
func (s *Search) linear(weights []float64) bool {
	for i, y := range weights {
		if y != 0 && !s.p.Model.Structure.Linear(i) {
			return false
		}
	}
	return true
}

// LocalConflict describes the iterate, which is a local minimum of the violation.
// It returns nil if only linear rows are violated: had they been in conflict, there
// would have been a proof.
func (s *Search) LocalConflict() (*Proof, error) {
	p, it := s.p, s.at.Cur
	t, err := p.Tangent(it)
	if err != nil {
		return nil, err
	}
	_, y := s.scratch()
	for i, c := range it.C {
		miss := c - p.Rows.Clamp(i, c)
		y[i] = p.RowScale[i] * miss
		if p.Rows.Kind[i] != nlp.Pinned && math.Abs(miss) <= p.Widening(i) {
			y[i] = 0
		}
	}
	for _, i := range p.Cones.Row {
		y[i] = it.H[i]
	}
	const noise = 1e-6 // that restoration leaves in rows and slopes
	weights, _ := prune(y, p.RowScale, noise)
	if s.linear(weights) {
		return nil, nil
	}
	b := s.opts.Criteria.Weigh(p, t, weights)
	for j, z := range b.Bounds {
		// A bound holds the point if the point has reached it.
		if math.Abs(z) <= noise*b.Terms[j] || math.Abs(z*(t.X[j]-p.Vars.Held(j, z))) > noise*b.Excess ||
			math.Abs(t.X[j]-p.Vars.Held(j, z)) > math.Sqrt(noise)*max(p.Unit[j], math.Abs(t.X[j])) {
			b.Bounds[j] = 0
		}
	}
	b.Global, b.Margin = false, b.Excess
	return newProof(t, b), nil
}
