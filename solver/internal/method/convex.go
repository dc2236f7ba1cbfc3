package method

import (
	"math"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/cone"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// convexMethod is Mehrotra's predictor-corrector method [M92] with Gondzio's
// correctors [G96], for linear, convex quadratic and second-order cone programs. Newton's method
// is exact on their rows, so it needs no line search.
type convexMethod struct {
	base
	embedding newton.Embedding
	curved    bool // whether the objective is
	embedded  bool // whether the step in hand is one of the embedding
}

// shortStep is the length of a predictor that says little about a whole step.
const shortStep = 0.1

// NewConvex returns the predictor-corrector method, for a problem that [IsConvex].
func NewConvex(s Setting) Method {
	m := &s.memory().convex
	*m = convexMethod{base: s.base()}
	return m
}

// IsConvex reports whether the constant Hessian is positive semidefinite.
func IsConvex(s Setting) (bool, error) {
	m := s.base()
	if err := m.sys.Hessian.Load(m.at.Cur, 1); err != nil {
		return false, err
	}
	// Diagonal dominance settles most cases without a factorization.
	slack, hess := m.sys.Step.W[:m.p.N], m.sys.Hessian.Lower
	clear(slack)
	for j := range m.p.N {
		rows, values := hess.Column(j)
		if values[0] < 0 {
			return false, nil
		}
		slack[j] += values[0] * (1 + num.Rounding)
		for p, i := range rows[1:] {
			slack[i] -= math.Abs(values[p+1])
			slack[j] -= math.Abs(values[p+1])
		}
	}
	dominant := true
	for _, v := range slack {
		dominant = dominant && v >= 0
	}
	for _, w := range m.sys.Hessian.Weights {
		dominant = dominant && w >= 0
	}
	if dominant {
		return true, nil
	}
	// With a huge D the rows drop out, and the inertia is the Hessian's.
	m.sys.FillSigma(num.Reevaluated * max(vec.NormInf(hess.Values), vec.NormInf(m.sys.Hessian.Weights)))
	vec.Fill(m.sys.Dual, newton.Decoupled)
	return m.sys.FactorShifted(0)
}

func (m *convexMethod) Start(mu float64, warm bool) error {
	m.mu = mu
	if err := m.sys.Hessian.Load(m.at.Cur, 1); err != nil {
		return err
	}
	m.curved = vec.NormInf(m.sys.Hessian.Lower.Values) > 0 || len(m.sys.Hessian.Weights) > 0
	if warm { // later solves must not allocate
		m.sys.PrepareEmbedding()
	}
	if warm || m.p.Degree() == 0 {
		return nil
	}
	if err := m.centralStart(); !newton.GaveUp(err) {
		return err
	}
	return nil // the plain start will do
}

// centralStart is the start of [M92] section 7, for two-sided bounds: the
// nearest point that meets the rows and the least multipliers that meet
// stationarity, both moved well inside their bounds.
func (m *convexMethod) centralStart() error {
	it, b, d := m.at.Trial, &m.p.Bounds, m.sys.Step
	m.sys.FillSigma(1)
	if err := m.sys.FactorConvexProjection(); err != nil {
		return err
	}
	clear(m.sys.RHS[:m.p.Primal])
	vec.Scale(m.sys.RHS[m.p.Primal:], -1, m.at.Cur.H)
	if err := m.sys.KKT.Estimate(d.U, m.sys.RHS); err != nil {
		return err
	}
	it.CopyFrom(m.at.Cur)
	vec.AddScaled(it.W, it.W, 1, d.W)
	b.MeasureGaps(it)
	m.p.Cones.MeasureGaps(it)

	if err := m.sys.ProjectGradient(m.p.Grad); err != nil {
		return err
	}
	copy(it.Y, d.Y)
	// Now ∇f + Aᵀy ≈ −d.W, which the bounds' multipliers should take up.
	for k, j := range b.Index {
		it.Z[k] = -b.Sign[k] * d.W[j]
		if b.Drift[k] == 0 {
			it.Z[k] = max(0, it.Z[k])
		}
	}
	m.p.Cones.Gather(it.ConeZ, d.W)
	vec.Scale(it.ConeZ, -1, it.ConeZ)
	shiftInside(b, &m.p.Cones, it)
	if err := m.p.Evaluate(it); err != nil {
		return err
	}
	m.mu = it.MeanProduct()
	return m.at.Accept()
}

// shiftInside adds one amount to every gap and another to every z, which makes
// them positive and their products alike. A far
// bound has no say, and gets a like product by its z alone.
func shiftInside(b *nlp.Bounds, cones *nlp.Cones, it *nlp.Iterate) {
	const overshoot, leastShift = 1.5, 0.1
	var gapShift, zShift float64
	for k, gap := range it.Gap {
		gapShift, zShift = max(gapShift, -overshoot*gap), max(zShift, -overshoot*it.Z[k])
	}
	for k := range cones.Sign {
		gapShift, zShift = max(gapShift, -overshoot*cone.Margin(cones.Of(k, it.ConeGap))), max(zShift, -overshoot*cone.Margin(cones.Of(k, it.ConeZ)))
	}
	far := nlp.FarGap * max(1, gapShift, vec.NormInf(it.W))
	var products, gaps, zs float64
	for k, gap := range it.Gap {
		if gap <= min(far, b.Width(k)/2) {
			gap, z := it.Gap[k]+gapShift, it.Z[k]+zShift
			products, gaps, zs = products+gap*z, gaps+gap, zs+z
		}
	}
	for k, start := range cones.Start[:cones.Len()] {
		gap, z := it.ConeGap[start]+gapShift, it.ConeZ[start]+zShift
		products, gaps, zs = products+gap*z+cone.Dot(cones.Of(k, it.ConeGap)[1:], cones.Of(k, it.ConeZ)[1:]), gaps+gap, zs+z
	}
	if products > 0 {
		gapShift, zShift = gapShift+products/(2*zs), zShift+products/(2*gaps)
	}
	gapShift, zShift = max(gapShift, leastShift), max(zShift, leastShift)
	for k, start := range cones.Start[:cones.Len()] {
		cones.Raise(it, k, cone.Margin(cones.Of(k, it.ConeGap))+gapShift)
		it.ConeZ[start] += zShift
	}
	for k, gap := range it.Gap {
		if gap > far {
			it.Z[k] = gapShift * zShift / gap
			continue
		}
		it.Z[k] += zShift
		if least := min(gapShift, b.Width(k)/2); b.Drift[k] != 0 {
			b.SetGap(it, k, it.Gap[k]+gapShift)
		} else if it.Gap[k] < least {
			b.SetGap(it, k, least)
		}
	}
}

func (m *convexMethod) Step() error {
	if err := m.sys.Load(1, 0); err != nil {
		return err
	}
	if err := m.sys.Factor(kkt.Convex, m.mu, 0); err != nil {
		return err
	}
	if err := m.direction(); err != nil {
		return err
	}
	d := m.sys.Step
	primal, dual := m.stepLengths(d, newton.BoundaryShare(m.mu))
	if err := m.at.Try(d, primal, nil); err != nil {
		return err
	}
	if m.embedded {
		m.embedding.Move(min(primal, dual))
	}
	m.at.MoveDual(d, dual, dual)
	m.at.Move.Took(d, primal, dual)
	return m.at.Accept()
}

// direction leaves the corrected step in the step in hand.
func (m *convexMethod) direction() error {
	if m.p.Degree() == 0 {
		m.mu = m.at.LeastMu()
		return m.sys.Solve(m.sys.Step, newton.Goal{ObjWeight: 1})
	}
	for {
		p, err := m.sys.Predict()
		if err != nil {
			return err
		}
		var refactored bool
		if m.callsForEmbedding(p) {
			refactored, err = m.embeddedStep()
		} else {
			refactored, err = m.plainStep(p)
		}
		if !refactored || err != nil {
			return err
		}
	}
}

// callsForEmbedding reports whether the residuals cut the predictor to less than half. The iterate
// may then be too small for the solution, or there may be none.
func (m *convexMethod) callsForEmbedding(p newton.Probe) bool {
	enough, residual := 1.0/2, vec.NormInf(m.at.Cur.H)
	if !m.curved { // curvature takes off the gradient by itself, and a falling τ would overshoot
		residual = max(residual, vec.NormInf(m.at.Lagrangian.Gradient))
	}
	if !m.curved && m.p.Cones.Len() == 0 { // an LP's primal and dual step are independent, and each takes off its own residual
		enough = shortStep
	}
	return min(p.Primal, p.Dual) < enough && residual > num.Reevaluated && !m.at.Quality.Askew && m.p.Rules.Has(rule.Embedding)
}

func (m *convexMethod) plainStep(p newton.Probe) (refactored bool, err error) {
	m.mu, m.embedded = max(m.at.LeastMu(), p.Sigma*p.Mean), false
	refactored, err = m.sys.CorrectedStep(m.sys.CorrectedGoal(m.mu, correctorWeight(p)))
	if err == nil && !refactored && m.at.Feasible() && m.p.Rules.Has(rule.MonotoneGap) && m.widensGap() {
		err = m.sys.Solve(m.sys.Step, newton.Goal{ObjWeight: 1, Mu: m.mu})
	}
	return refactored, err
}

func (m *convexMethod) embeddedStep() (refactored bool, err error) {
	if !m.embedded {
		m.embedding, m.embedded = m.sys.Embed(), true
	}
	p, err := m.embedding.Predict()
	if err == nil {
		m.mu, refactored, err = m.embedding.CorrectedStep(p.Mean, max(m.at.LeastMu(), p.Sigma*p.Mean), correctorWeight(p))
	}
	return refactored, err
}

// correctorWeight returns how much of the predictor's second-order term to take. A short one says little about a whole step.
func correctorWeight(p newton.Probe) float64 {
	if reach := min(p.Primal, p.Dual); reach < shortStep {
		return reach
	}
	return 1
}

// widensGap reports whether the step in hand would raise the sum of the products gap·z. At a feasible
// point that is the duality gap, and correctors that raise it have outgrown the step that they correct.
func (m *convexMethod) widensGap() bool {
	d, it := m.sys.Step, m.at.Cur
	primal, dual := d.Steps(newton.BoundaryShare(m.mu))
	rise := func(gap, z, dgap, dz []float64) float64 {
		return primal*vec.Dot(dgap, z) + dual*vec.Dot(gap, dz) + primal*dual*vec.Dot(dgap, dz)
	}
	return rise(it.Gap, it.Z, d.Gap, d.Z)+rise(it.ConeGap, it.ConeZ, d.ConeGap, d.ConeZ) > 0 && it.MeanProduct() > m.mu && !m.at.Quality.Askew
}
