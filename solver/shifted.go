package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// The constants of [YY99].
const (
	shiftedAccuracy = 10  // M_c, for the largest entry of the residual
	shiftedPower    = 1.5 // 1 + τ₁
)

// shiftedMethod is Newton's method on the shifted barrier KKT conditions
//
//	∇L = 0,  h − κμ·y = 0,  gap·z = μ,
//
// with Algorithm IP of [YY99] outside and Algorithm LS inside. The paper has
// κ = 1; another κ is its method on rows divided by √κ.
type shiftedMethod struct {
	s *Solver
	penalty
	tau    float64   // the paper's γ
	alphaZ float64   // the dual step that led to s.trial
	rows   []float64 // h − κμ·y
	from   descent
}

func (m *shiftedMethod) start(warm bool) error {
	s := m.s
	if !warm {
		if err := s.estimateMultipliers(largestFirstMultiplier); err != nil {
			return err
		}
	}
	*m = shiftedMethod{s: s, rows: resize(m.rows, s.m), penalty: newPenalty(s.cur.h)}
	s.mu = max(s.mu, s.leastMu())
	return nil
}

// dual returns κμ.
func (m *shiftedMethod) dual() float64 { return m.softness * m.s.mu }

// residual returns the size of r(w, μ), [YY99] eq. (13), and leaves its rows in m.rows.
func (m *shiftedMethod) residual() float64 {
	s := m.s
	vec.AddScaled(m.rows, s.cur.h, -m.dual(), s.cur.y)
	return max(s.centringError(s.mu, len(s.cur.gap)), vec.NormInf(m.rows))
}

func (m *shiftedMethod) step() error {
	s, lastMu := m.s, m.s.mu
	plain := max(s.centringError(0, len(s.cur.gap)), vec.NormInf(s.cur.h)) // ‖r₀‖
	violation := vec.NormInf(s.cur.h)
	solved := m.residual() <= shiftedAccuracy*s.mu || m.exhausted
	if solved {
		// Rule (L4), with ξ = 1. Without bounds r₀ can be zero, hence the floor.
		next := min(muShrink*s.mu, max(math.Pow(plain, shiftedPower), math.Pow(s.mu, shiftedPower)/100))
		if err := m.tighten(s, violation, next); err != nil {
			return err
		}
	}
	m.watch(violation)
	m.tau = boundaryShare(plain)
	if err := m.direction(); err != nil {
		return err
	}
	if solved {
		if taken, err := m.unitStep(lastMu); taken || err != nil {
			return err
		}
	}
	return s.descend(m, m.from)
}

// direction solves [YY99] eq. (15).
func (m *shiftedMethod) direction() error {
	s := m.s
	if err := s.loadMatrix(1, m.dual()); err != nil {
		return err
	}
	if err := s.kkt.Factor(s.watch.ctx, s.mu, s.guard.damping); err != nil {
		return err
	}
	vec.AddScaled(m.rows, s.cur.h, -m.dual(), s.cur.y)
	if _, err := s.newton(s.step, goal{objWeight: 1, mu: s.mu, h: m.rows}); err != nil {
		return err
	}
	m.from = s.newDescent(m.merit(s.cur), m.slope(s.step))
	m.exhausted = m.from.flat()
	return nil
}

// unitStep takes the first step for a new μ whole, whatever the merit function
// says, if that leads to an approximate solution for the μ before: the cure for
// the Maratos effect in [YY99] section 4.
func (m *shiftedMethod) unitStep(lastMu float64) (taken bool, err error) {
	s, d := m.s, m.s.step
	if primal, dual := d.steps(m.tau); min(primal, dual) < 1 {
		return false, nil
	}
	if err = s.try(d, 1); err == nil {
		err = s.advance(d, 1, 1, s.mu)
	}
	if isUndefined(err) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	if m.from.excess(m.merit(s.cur), 1) <= 0 || m.residual() <= shiftedAccuracy*lastMu {
		s.record.tag = 'k'
		return true, nil
	}
	return false, s.accept() // back to the iterate before
}

// spread returns the numerator of φ in [YY99] eq. (22), for ν = 1.
func (m *shiftedMethod) spread(it *iterate) float64 {
	mu, dual := m.s.mu, m.dual()
	var rows, products float64
	for i, h := range it.h {
		r := h - dual*it.y[i]
		rows += r * r
	}
	for k, gap := range it.gap {
		r := gap*it.z[k] - mu
		products += r * r
	}
	if len(it.gap) == 0 {
		return mu + rows/m.softness
	}
	return it.meanProduct() + rows/m.softness + products
}

// merit returns F of [YY99] eq. (21), for ν = 1 and ρ = μ. A fixed ρ would in
// the end outweigh F₀, whose changes are of the size of μ.
func (m *shiftedMethod) merit(it *iterate) float64 {
	logMean := (vec.SumLog(it.gap) + vec.SumLog(it.z)) / float64(max(1, len(it.gap)))
	return it.phi(m.s.mu) + vec.Dot(it.h, it.h)/(2*m.dual()) + m.s.mu*(math.Log(m.spread(it))-logMean)
}

// slope returns the derivative of F along d, from [YY99] eq. (28).
func (m *shiftedMethod) slope(d *direction) float64 {
	s, it, dual := m.s, m.s.cur, m.dual()
	var squares, spread, logMean float64
	for i, change := range s.rowChange(d) {
		squares += it.h[i] * change / dual
		spread += 2 * (it.h[i] - dual*it.y[i]) * (change - dual*d.y[i]) / m.softness
	}
	share := 1 / float64(max(1, len(it.gap)))
	for k, gap := range it.gap {
		product, change := gap*it.z[k], gap*d.z[k]+d.gap[k]*it.z[k]
		spread += change * (share + 2*(product-s.mu))
		logMean += share * change / product
	}
	return vec.Dot(s.grad, d.w) + squares + s.mu*(s.barrierSlope(d)+spread/m.spread(it)-logMean)
}

func (m *shiftedMethod) longest(d *direction) float64 {
	m.s.complete(d, goal{mu: m.s.mu})
	primal, _ := m.s.stepLengths(d, m.tau)
	return primal
}

// meritAt tries the dual step of the step rule, and then one as near to alpha
// as it can be, for which the direction is known to descend.
func (m *shiftedMethod) meritAt(d *direction, alpha float64) (float64, error) {
	s := m.s
	if err := s.try(d, alpha); err != nil {
		return 0, err
	}
	if m.refuses(vec.NormInf(s.trial.h)) {
		return math.Inf(1), nil
	}
	_, m.alphaZ = s.stepLengths(d, m.tau)
	for {
		s.moveDual(d, alpha, m.alphaZ)
		merit := m.merit(s.trial)
		if m.alphaZ <= alpha || m.from.excess(merit, alpha) <= 0 {
			return merit, nil
		}
		m.alphaZ = alpha
	}
}

func (m *shiftedMethod) take(d *direction, alpha float64) error {
	return m.s.advance(d, alpha, m.alphaZ, m.s.mu)
}
