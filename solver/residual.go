package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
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
)

// residualMethod is damped Newton on the KKT residual F = (G, gap·z), where
// G = (∇L, h), with the merit function φ = ‖F‖₂²: Algorithms 1 and 2 of [ETTZ96].
type residualMethod struct {
	s          *Solver
	tau1, tau2 float64              // the centrality of the start
	recent     [meritMemory]float64 // values of φ
}

// residualNorms are the parts of φ at an iterate.
type residualNorms struct {
	g2, phi float64 // ‖G‖₂² and ‖F‖₂²
	sum     float64 // of the products gap·z
}

func (m *residualMethod) norms() residualNorms {
	s, it := m.s, m.s.cur
	r := residualNorms{g2: vec.Dot(s.stationarity, s.stationarity) + vec.Dot(it.h, it.h)}
	r.phi = r.g2
	target := s.options.MuTarget * s.objScale
	for k, gap := range it.gap {
		product := gap * it.z[k]
		r.sum += product
		r.phi += (product - target) * (product - target)
	}
	return r
}

func (m *residualMethod) start(warm bool) error {
	s, it := m.s, m.s.cur
	if !warm {
		if err := s.estimateMultipliers(largestFirstMultiplier); err != nil {
			return err
		}
		s.matchRowMultipliers(it)
		s.measure()
	}
	r, least := m.norms(), math.Inf(1)
	for k, gap := range it.gap {
		least = min(least, gap*it.z[k])
	}
	*m = residualMethod{s: s, tau1: neighbourhood * least * float64(len(it.gap)) / r.sum, tau2: neighbourhood * r.sum / max(1, math.Sqrt(r.g2))}
	vec.Fill(m.recent[:], firstCeiling*r.phi)
	return nil
}

func (m *residualMethod) step() error {
	s, before := m.s, m.norms()
	s.mu = max(s.leastMu(), m.sigma(before)*s.cur.meanProduct())
	if err := s.loadMatrix(1, 0); err != nil {
		return err
	}
	m.recent[s.iter%meritMemory] = before.phi
	// Newton's own step heads for any KKT point. Where the inertia is wrong, the
	// step with a shifted Hessian comes first, since it heads for a minimum.
	err := m.newtonStep(before, false)
	if gaveUp(err) && s.kkt.DeltaW > 0 {
		err = m.newtonStep(before, true)
	}
	return err
}

// sigma returns the centring weight. Near the wall fᴵᴵ = 0 it rises, since the
// steps along that wall are as short as σ is small.
func (m *residualMethod) sigma(r residualNorms) float64 {
	sigma := min(largestSigma, sigmaPerProduct*r.sum)
	if m.s.options.Centrality == FullCentrality && r.sum > 0 {
		sigma = max(sigma, min(0.9, m.tau2*math.Sqrt(r.g2)/r.sum))
	}
	return sigma
}

// newtonStep steps toward s.mu. A pure step leaves the inertia as it is.
func (m *residualMethod) newtonStep(before residualNorms, pure bool) error {
	s, d := m.s, m.s.step
	s.kkt.AnyInertia = pure
	err := s.kkt.Factor(s.watch.ctx, s.mu, 0)
	if err == nil {
		// F has no drift term, so the goal has targets and no μ.
		vec.Fill(s.target, s.mu)
		_, err = s.newton(d, goal{objWeight: 1, target: s.target})
	}
	s.kkt.AnyInertia = false
	if err != nil {
		return err
	}
	primal, dual := s.stepLengths(d, boundaryShare(math.Sqrt(before.phi)))
	if s.options.Centrality != NoCentrality && len(d.gap) > 0 {
		primal = m.centralStep(d)
		dual = primal
	}
	least := leastStep
	if !pure && s.kkt.DeltaW > 0 {
		least = leastConvexStep
	}
	return m.search(before, primal, dual, least*min(primal, dual))
}

// centralStep returns αᴵ of [ETTZ96] eq. (48): the longest step up to 1 along
// which no product falls below γτ₁ times their mean.
func (m *residualMethod) centralStep(d *direction) float64 {
	it := m.s.cur
	weight := centralityShare * m.tau1 / float64(len(it.gap))
	floor0, floor2 := weight*vec.Dot(it.gap, it.z), weight*vec.Dot(d.gap, d.z)
	floor1 := weight * (vec.Dot(it.gap, d.z) + vec.Dot(d.gap, it.z))
	alpha := min(1, (1-rounding)*min(d.primalLimit, d.dualLimit))
	for k, gap := range it.gap {
		z := it.z[k]
		alpha = min(alpha, firstRoot(d.gap[k]*d.z[k]-floor2, gap*d.z[k]+d.gap[k]*z-floor1, max(0, gap*z-floor0)))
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
	s, d := m.s, m.s.step
	ceiling, slope := vec.NormInf(m.recent[:]), -2*max(0, before.phi-s.mu*before.sum)
	for primal > least {
		s.record.took(d, primal, dual, s.kkt.DeltaW)
		err := s.try(d, primal)
		if err == nil {
			s.moveDual(d, primal, dual)
			err = s.accept()
		}
		if err == nil {
			r := m.norms()
			if r.phi <= ceiling+sufficientDecrease*min(primal, dual)*slope && m.balanced(r) {
				s.record.tag = 'f'
				return nil
			}
			s.retreat()
		} else if !isUndefined(err) {
			return err
		}
		primal = min(primal, dual, max(primal, dual)/2)
		dual = primal
	}
	if err := s.reload(); err != nil {
		return err
	}
	return errNoStep
}

// balanced is the condition fᴵᴵ ≥ 0: the products do not vanish before G does.
func (m *residualMethod) balanced(r residualNorms) bool {
	s := m.s
	return s.options.Centrality != FullCentrality || s.mu <= s.leastMu() || r.sum >= centralityShare*m.tau2*math.Sqrt(r.g2)
}

// warnOfSaddle adds a warning if the iterate, a KKT point, is not a minimum.
func (s *Solver) warnOfSaddle() error {
	curvature, err := s.negativeCurvature(1, 0)
	if curvature < 0 {
		s.warnings = append(s.warnings, "The KKT matrix has the wrong inertia: the point is a saddle or a maximum, not a minimum.")
	}
	if gaveUp(err) {
		return nil
	}
	return err
}
