package method

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// The constants of [ETTZ96] section 7.
const (
	largestSigma    = 0.2 // η₁
	sigmaPerProduct = 100 // η₂
	centralityShare = 0.5 // γ
)

// These depart from [ETTZ96].
const (
	// neighbourhood widens τ₁ and τ₂. A well-centred start would otherwise confine all
	// iterates to so narrow a tube that they creep along its wall.
	neighbourhood = 0.01
	// A step must improve on the largest φ of the last meritMemory iterates,
	// which at first is firstCeiling times that of the start. A monotone search
	// follows the floor of every curved valley of φ.
	meritMemory  = 10
	firstCeiling = 100
	// leastConvexStep is the share of the longest step below which a step with
	// a shifted Hessian is taken not to descend on φ.
	leastConvexStep = 0.01
	// holdingSigma is the σ that keeps the products up while G cannot fall.
	holdingSigma = 0.9
)

// Centrality is solver.Centrality, with the same values.
type Centrality int

// The conditions of centrality.
const (
	NoCentrality Centrality = iota
	ProductCentrality
	FullCentrality
)

// residualMethod is damped Newton on the KKT residual F = (G, gap·z), where
// G = (∇L, h), with the merit function φ = ‖F‖₂²: Algorithms 1 and 2 of [ETTZ96].
type residualMethod struct {
	base
	centrality Centrality
	steps      int
	tau1, tau2 float64              // the centrality of the start
	recent     [meritMemory]float64 // values of φ
}

// NewResidual returns Newton's method on the KKT residual.
func NewResidual(s Setting, c Centrality) Method {
	return guarded(s, &residualMethod{base: s.base(), centrality: c})
}

// residualNorms are the parts of φ at an iterate.
type residualNorms struct {
	g2, phi float64 // ‖G‖₂² and ‖F‖₂²
	sum     float64 // of the products gap·z
}

func (m *residualMethod) norms() residualNorms {
	it := m.at.Cur
	r := residualNorms{g2: vec.Dot(m.at.Lagrangian.Gradient, m.at.Lagrangian.Gradient) + vec.Dot(it.H, it.H)}
	r.phi = r.g2
	target := m.at.TargetMu()
	for k, gap := range it.Gap {
		product := gap * it.Z[k]
		r.sum += product
		r.phi += (product - target) * (product - target)
	}
	return r
}

func (m *residualMethod) Start(mu float64, warm bool) error {
	m.mu = mu
	it := m.at.Cur
	if !warm {
		// The steps are short until z is of the size that balances the gradient.
		vec.Scale(it.Z, max(1, vec.NormInf(m.p.Grad)), it.Z)
		m.at.Measure()
		if err := m.sys.EstimateMultipliers(); err != nil {
			return err
		}
		m.p.MatchRowMultipliers(it)
		m.at.Measure()
	}
	r, least := m.norms(), math.Inf(1)
	for k, gap := range it.Gap {
		least = min(least, gap*it.Z[k])
	}
	m.tau1 = neighbourhood * least * float64(len(it.Gap)) / r.sum
	m.tau2 = neighbourhood * r.sum / max(1, math.Sqrt(r.g2))
	vec.Fill(m.recent[:], firstCeiling*r.phi)
	return nil
}

func (m *residualMethod) Step() error {
	before := m.norms()
	m.mu = max(m.at.LeastMu(), m.sigma(before)*m.at.Cur.MeanProduct())
	if err := m.sys.Load(1, 0); err != nil {
		return err
	}
	m.recent[m.steps%meritMemory] = before.phi
	m.steps++
	// Newton's own step heads for any KKT point. Where the inertia is wrong, the
	// step with a shifted Hessian comes first, since it heads for a minimum.
	err := m.newtonStep(before, false)
	if newton.GaveUp(err) && m.sys.Shift() > 0 {
		err = m.newtonStep(before, true)
	}
	return err
}

// sigma returns the centring weight. It is large after a step with a shifted
// Hessian, which shrinks the products but not G, and so would end in a corner.
// Near the wall fᴵᴵ = 0 it rises too, since the steps along that wall are as short
// as σ is small.
func (m *residualMethod) sigma(r residualNorms) float64 {
	if m.steps > 0 && m.sys.Shift() > 0 {
		return holdingSigma
	}
	sigma := min(largestSigma, sigmaPerProduct*r.sum)
	if m.centrality == FullCentrality && r.sum > 0 {
		sigma = max(sigma, min(holdingSigma, m.tau2*math.Sqrt(r.g2)/r.sum))
	}
	return sigma
}

// newtonStep steps toward μ. A pure step leaves the inertia as it is.
func (m *residualMethod) newtonStep(before residualNorms, pure bool) error {
	d := m.sys.Step
	rule := kkt.Adaptive
	if pure {
		rule = kkt.AnyInertia
	}
	err := m.sys.Factor(rule, m.mu, 0)
	if err == nil {
		// F has no drift term, so the goal has targets and no μ.
		vec.Fill(m.sys.Target, m.mu)
		err = m.sys.Solve(d, newton.Goal{ObjWeight: 1, Target: m.sys.Target})
	}
	if err != nil {
		return err
	}
	primal, dual := m.stepLengths(d, newton.BoundaryShare(math.Sqrt(before.phi)))
	if m.centrality != NoCentrality && len(d.Gap) > 0 {
		primal = m.centralStep(d)
		dual = primal
	}
	least := newton.LeastStep
	if !pure && m.sys.Shift() > 0 {
		least = leastConvexStep
	}
	return m.search(before, primal, dual, least*min(primal, dual))
}

// centralStep returns αᴵ of [ETTZ96] eq. (48): the longest step up to 1 along
// which no product falls below γτ₁ times their mean.
func (m *residualMethod) centralStep(d *newton.Direction) float64 {
	it := m.at.Cur
	weight := centralityShare * m.tau1 / float64(len(it.Gap))
	floor0, floor2 := weight*vec.Dot(it.Gap, it.Z), weight*vec.Dot(d.Gap, d.Z)
	floor1 := weight * (vec.Dot(it.Gap, d.Z) + vec.Dot(d.Gap, it.Z))
	alpha := min(1, (1-num.Rounding)*min(d.PrimalLimit, d.DualLimit))
	for k, gap := range it.Gap {
		z := it.Z[k]
		alpha = min(alpha, firstRoot(d.Gap[k]*d.Z[k]-floor2, gap*d.Z[k]+d.Gap[k]*z-floor1, max(0, gap*z-floor0)))
	}
	return alpha
}

// firstRoot returns where aα² + bα + c, with c ≥ 0, first turns negative for
// α ≥ 0, or +Inf.
func firstRoot(a, b, c float64) float64 {
	discriminant := b*b - 4*a*c
	switch {
	case discriminant < 0 || a >= 0 && b >= 0:
		return math.Inf(1)
	case b < 0:
		return 2 * c / (math.Sqrt(discriminant) - b)
	}
	return (b + math.Sqrt(discriminant)) / (-2 * a)
}

// search backtracks on φ, [ETTZ96] eqs. (47) and (50). Unequal step lengths
// need not descend, so only the first trial has them.
func (m *residualMethod) search(before residualNorms, primal, dual, least float64) error {
	d := m.sys.Step
	ceiling, slope := vec.NormInf(m.recent[:]), -2*max(0, before.phi-m.mu*before.sum)
	for primal > least {
		m.at.Move.Took(d, primal, dual)
		err := m.at.Try(d, primal, nil)
		if err == nil {
			m.at.MoveDual(d, primal, dual)
			err = m.at.Accept()
		}
		if err == nil {
			r := m.norms()
			if r.phi <= ceiling+newton.SufficientDecrease*min(primal, dual)*slope && m.balanced(r) {
				m.at.Move.Tag = 'f'
				return nil
			}
			m.at.Retreat()
		} else if !nlp.IsUndefined(err) {
			return err
		}
		primal = min(primal, dual, max(primal, dual)/2)
		dual = primal
	}
	if err := m.at.Reload(); err != nil {
		return err
	}
	return newton.ErrNoStep
}

// balanced is the condition fᴵᴵ ≥ 0: the products do not vanish before G does.
func (m *residualMethod) balanced(r residualNorms) bool {
	return m.centrality != FullCentrality || m.mu <= m.at.LeastMu() || r.sum >= centralityShare*m.tau2*math.Sqrt(r.g2)
}
