package method

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// The constants of [YY99].
const (
	shiftedAccuracy = 10  // M_c, for the largest entry of the residual
	shiftedPower    = 1.5 // 1 + τ₁
	shiftedShrink   = 0.2 // the least that μ falls by
)

// shiftedMethod is Newton's method on the shifted barrier KKT conditions
//
//	∇L = 0,  h − κμ·y = 0,  gap·z = μ,
//
// with Algorithm IP of [YY99] outside and Algorithm LS inside. The paper has
// κ = 1; another κ is its method on rows divided by √κ.
type shiftedMethod struct {
	armijoSearch
	penalty
	tau    float64 // the paper's γ
	alphaZ float64 // the dual step that led to the trial point
	from   descent
}

// NewShifted returns the shifted method.
func NewShifted(s Setting) Method {
	return guarded(s, &shiftedMethod{armijoSearch: armijoSearch{base: s.base()}})
}

func (m *shiftedMethod) Start(mu float64, warm bool) error {
	m.mu = max(mu, m.at.LeastMu())
	if !warm {
		if err := m.sys.EstimateMultipliers(); err != nil {
			return err
		}
	}
	m.penalty = newPenalty(m.at.Cur.H)
	return nil
}

// kappaMu returns the parameter of the penalty, which is the dual diagonal.
func (m *shiftedMethod) kappaMu() float64 { return m.kappa * m.mu }

// residual returns the size of r(w, μ), [YY99] eq. (13).
func (m *shiftedMethod) residual() float64 {
	vec.AddScaled(m.sys.Rows, m.at.Cur.H, -m.kappaMu(), m.at.Cur.Y)
	return max(m.at.DualError(m.mu, len(m.at.Cur.Gap)), vec.NormInf(m.sys.Rows))
}

func (m *shiftedMethod) Step() error {
	lastMu := m.mu
	r0 := m.at.BarrierError(0)
	violation := vec.NormInf(m.at.Cur.H)
	solved := m.residual() <= shiftedAccuracy*m.mu || m.exhausted
	if solved {
		// Rule (L4), with ξ = 1. Without bounds r₀ can be zero, hence the floor.
		next := min(shiftedShrink*m.mu, max(math.Pow(r0, shiftedPower), math.Pow(m.mu, shiftedPower)/100))
		var err error
		if m.mu, err = m.tighten(m.mu, m.at.LeastMu(), violation, next); err != nil {
			return err
		}
	}
	m.restrain(violation)
	m.tau = newton.BoundaryShare(r0)
	if err := m.direction(); err != nil {
		return err
	}
	if solved {
		if taken, err := m.unitStep(lastMu); taken || err != nil {
			return err
		}
	}
	return m.descend(m, m.from)
}

// direction solves [YY99] eq. (15).
func (m *shiftedMethod) direction() error {
	if err := m.sys.Load(1, m.kappaMu()); err != nil {
		return err
	}
	if err := m.sys.Factor(kkt.Adaptive, m.mu, 0); err != nil {
		return err
	}
	vec.AddScaled(m.sys.Rows, m.at.Cur.H, -m.kappaMu(), m.at.Cur.Y)
	if err := m.sys.Solve(m.sys.Step, newton.Goal{ObjWeight: 1, Mu: m.mu, H: m.sys.Rows}); err != nil {
		return err
	}
	m.from = m.newDescent(m.merit(m.at.Cur), m.slope(m.sys.Step))
	m.exhausted = m.from.flat()
	return nil
}

// unitStep takes the first step for a new μ whole, whatever the merit function
// says, if that leads to an approximate solution for the μ before: the cure for
// the Maratos effect in [YY99] section 4.
func (m *shiftedMethod) unitStep(lastMu float64) (taken bool, err error) {
	d := m.sys.Step
	if primal, dual := d.Steps(m.tau); min(primal, dual) < 1 {
		return false, nil
	}
	if err = m.at.Try(d, 1, nil); err == nil {
		err = m.at.Advance(d, 1, 1, 1, m.mu)
	}
	if nlp.IsUndefined(err) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	if m.from.excess(m.merit(m.at.Cur), 1) <= 0 || m.residual() <= shiftedAccuracy*lastMu {
		m.at.Move.Tag = 'k'
		return true, nil
	}
	return false, m.at.Accept() // back to the iterate before
}

// spread returns the numerator of φ in [YY99] eq. (22), for ν = 1.
func (m *shiftedMethod) spread(it *nlp.Iterate) float64 {
	mu, dual := m.mu, m.kappaMu()
	var rows, products float64
	for i, h := range it.H {
		r := h - dual*it.Y[i]
		rows += r * r
	}
	for k, gap := range it.Gap {
		r := gap*it.Z[k] - mu
		products += r * r
	}
	if len(it.Gap) == 0 {
		return mu + rows/m.kappa
	}
	return it.MeanProduct() + rows/m.kappa + products
}

// merit returns F of [YY99] eq. (21), for ν = 1 and ρ = μ. A fixed ρ would in
// the end outweigh F₀, whose changes are of the size of μ.
func (m *shiftedMethod) merit(it *nlp.Iterate) float64 {
	logMean := (vec.SumLog(it.Gap) + vec.SumLog(it.Z)) / float64(max(1, len(it.Gap)))
	return it.Phi(m.mu) + vec.Dot(it.H, it.H)/(2*m.kappaMu()) + m.mu*(math.Log(m.spread(it))-logMean)
}

// slope returns the derivative of F along d, from [YY99] eq. (28).
func (m *shiftedMethod) slope(d *newton.Direction) float64 {
	it, dual := m.at.Cur, m.kappaMu()
	var squares, spread, logMean float64
	for i, change := range m.sys.RowChange(d) {
		squares += it.H[i] * change / dual
		spread += 2 * (it.H[i] - dual*it.Y[i]) * (change - dual*d.Y[i]) / m.kappa
	}
	share := 1 / float64(max(1, len(it.Gap)))
	for k, gap := range it.Gap {
		product, change := gap*it.Z[k], gap*d.Z[k]+d.Gap[k]*it.Z[k]
		spread += change * (share + 2*(product-m.mu))
		logMean += share * change / product
	}
	return vec.Dot(m.p.Grad, d.W) + squares + m.mu*(m.sys.BarrierSlope(d)+spread/m.spread(it)-logMean)
}

func (m *shiftedMethod) longest(d *newton.Direction) float64 {
	m.sys.Complete(d, newton.Goal{Mu: m.mu})
	primal, _ := m.stepLengths(d, m.tau)
	return primal
}

// meritAt tries the dual step of the step rule, and then one as near to alpha
// as it can be, for which the direction is known to descend.
func (m *shiftedMethod) meritAt(d *newton.Direction, alpha float64) (float64, error) {
	if err := m.at.Try(d, alpha, nil); err != nil {
		return 0, err
	}
	if m.refuses(vec.NormInf(m.at.Trial.H)) {
		return math.Inf(1), nil
	}
	_, m.alphaZ = m.stepLengths(d, m.tau)
	for {
		m.at.MoveDual(d, alpha, m.alphaZ)
		merit := m.merit(m.at.Trial)
		if m.alphaZ <= alpha || m.from.excess(merit, alpha) <= 0 {
			return merit, nil
		}
		m.alphaZ = alpha
	}
}

func (m *shiftedMethod) take(d *newton.Direction, alpha float64) error {
	return m.at.Advance(d, alpha, alpha, m.alphaZ, m.mu)
}
