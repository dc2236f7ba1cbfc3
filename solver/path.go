package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// pathAccuracy, times s, is how near the path an iterate must be for s to fall.
	pathAccuracy = 10
	// kneeHeadroom is how many times a row's multiplier its ψ is followed before
	// it goes on as a straight line.
	kneeHeadroom = 10
	// leastMultiplier keeps the multiplier of an inactive row invertible.
	leastMultiplier = 1e-30
	// slopeRange bounds ψ′ of an equation, which is 0 or ∞ at 0 unless p = 2.
	slopeRange = 1e8
)

// pathMethod follows the solutions of
//
//	∇L = 0,  y = ψ(g(x)/s)
//
// by Newton's method while s, which is Solver.mu, shrinks. Its merit function is
// F = f + Σ s·Ψ(g/s). The bounds of the variables always have the log barrier,
// as the model is not evaluated outside them. The rows have no slacks: those of
// the iterate merely follow the rows, and carry each row's ψ′ into the KKT system.
type pathMethod struct {
	s *Solver
	penalty
	psi      Generator
	equation equationPenalty
	barrier  bool // whether psi keeps the rows feasible

	sides  []side    // for each bound of a row
	shifts []float64 // of the argument of each equation's ψ
	rows   []float64 // the right side of the equations
	tau    float64
}

// side is the state of one bound of a row.
type side struct {
	shift     float64 // of the argument of ψ
	top, knee float64 // see extended
}

// term is a row's share of the equations, at an iterate.
type term struct {
	psi float64
	// slope is that of the secant of ψ from where it equals the multiplier,
	// with respect to g. On the path it is the tangent's. Off the path it gives
	// the log barrier its primal-dual form g·y = −s, and the step still descends
	// on F.
	slope float64
}

func secant(r, psi, tangent, rOfY, y float64) float64 {
	const distinct = 1e-6
	if slope := (psi - y) / (r - rOfY); math.Abs(psi-y) > distinct*math.Abs(y) && isPositive(slope) {
		return slope
	}
	return tangent
}

func (m *pathMethod) start(warm bool) error {
	s, o, it := m.s, &m.s.options.Path, m.s.cur
	if !warm {
		if err := s.estimateMultipliers(largestFirstMultiplier); err != nil {
			return err
		}
	}
	count := len(it.gap) - s.bounds.variable
	if m.psi == nil {
		m.psi, m.equation = o.generator(), equationPenalty{powerPenalty{o.EquationPower}}
		m.sides, m.shifts, m.rows = make([]side, count), make([]float64, s.m), make([]float64, s.m)
	}
	clear(m.sides)
	clear(m.shifts)
	s.mu = max(s.mu, s.leastMu())
	m.barrier = m.psi.Inverse(math.Inf(1)) <= 0
	m.settle(it)
	m.penalty = newPenalty(it.h)
	m.refit(warm)
	s.matchRowMultipliers(it)
	s.measure()
	return nil
}

// settle makes the slacks of it follow the rows.
func (m *pathMethod) settle(it *iterate) { m.s.fitSlacks(it, Push{Absolute: rounding, Fraction: 0.25}) }

// scales returns the parameter of the inequality rows and that of the equations.
// A barrier keeps step with the one on the variables; a penalty may need to be stiffer.
func (m *pathMethod) scales() (inequality, equation float64) {
	equation = m.softness * m.s.mu
	if m.barrier {
		return m.s.mu, equation
	}
	return equation, equation
}

// refit sets the knees, and the shifts if the multipliers are worth it, from the iterate.
func (m *pathMethod) refit(trusted bool) {
	s, it := m.s, m.s.cur
	shifting := trusted && s.options.Path.ShiftMultipliers
	for q := range m.sides {
		k, side := s.bounds.variable+q, &m.sides[q]
		side.top = kneeHeadroom * max(1, it.z[k])
		side.knee, side.shift = m.psi.Inverse(side.top), 0
		if shifting && it.z[k] > it.gap[k] {
			side.shift = m.psi.Inverse(it.z[k])
		}
	}
	if shifting {
		for i, y := range it.y {
			m.shifts[i] = m.equation.Inverse(y)
		}
	}
}

// sideAt returns the ψ of bound k of a row, and its argument at it.
func (m *pathMethod) sideAt(it *iterate, k int) (psi extended, r float64) {
	scale, _ := m.scales()
	side := &m.sides[k-m.s.bounds.variable]
	return extended{m.psi, side.top, side.knee}, side.shift - m.s.rowGap(it, k)/scale
}

func (m *pathMethod) sideTerm(k int) term {
	scale, _ := m.scales()
	g, r := m.sideAt(m.s.cur, k)
	_, psi, tangent := g.At(r)
	z := m.s.cur.z[k]
	return term{psi, max(leastMultiplier, secant(r, psi, tangent, g.Inverse(z), z)/scale)}
}

func (m *pathMethod) equationTerm(i int) term {
	_, scale := m.scales()
	r, y := m.shifts[i]+m.s.cur.h[i]/scale, m.s.cur.y[i]
	_, psi, tangent := m.equation.At(r)
	return term{psi, min(slopeRange, max(1/slopeRange, secant(r, psi, tangent, m.equation.Inverse(y), y))) / scale}
}

// distance returns how far the iterate is from the path. A row counts with the
// change of g that would make its ψ the multiplier.
func (m *pathMethod) distance() float64 {
	s, it := m.s, m.s.cur
	worst := s.centringError(s.mu, s.bounds.variable)
	for k := s.bounds.variable; k < len(it.z); k++ {
		t := m.sideTerm(k)
		raise(&worst, math.Abs(t.psi-it.z[k])/t.slope*max(it.z[k], min(1, t.psi)))
	}
	for i, kind := range s.rows.kind {
		if kind == pinned {
			t := m.equationTerm(i)
			raise(&worst, math.Abs(t.psi-it.y[i])/t.slope)
		}
	}
	return worst
}

func (m *pathMethod) step() error {
	s := m.s
	violation := vec.NormInf(s.cur.h)
	if m.distance() <= pathAccuracy*s.mu || m.exhausted {
		if err := m.tighten(s, violation, s.options.Path.Shrink*s.mu); err != nil {
			return err
		}
		m.refit(true)
	}
	softness := m.softness
	if m.watch(violation); m.softness < softness {
		m.refit(false)
	}
	m.tau = boundaryShare(s.mu)
	if err := m.direction(); err != nil {
		return err
	}
	from := s.newDescent(m.merit(s.cur), m.slope(s.step))
	m.exhausted = from.flat()
	return s.descend(m, from)
}

// direction solves the Newton system, each row's equation divided by its slope.
// To the shared system a row's bound looks like one with the gap z/slope, whose
// product is to become ψ times that gap.
func (m *pathMethod) direction() error {
	s, it, b := m.s, m.s.cur, &m.s.bounds
	if err := s.loadMatrix(1, 0); err != nil {
		return err
	}
	clear(s.kkt.Sigma[s.n:])
	for k, j := range b.index {
		if k < b.variable {
			s.target[k] = s.mu
			continue
		}
		t := m.sideTerm(k)
		s.kkt.Sigma[j] += t.slope
		s.gapInv[k] = t.slope / it.z[k]
		s.target[k] = t.psi / s.gapInv[k]
	}
	for i, kind := range s.rows.kind {
		if m.rows[i] = 0; kind == pinned {
			t := m.equationTerm(i)
			s.kkt.Dual[i], m.rows[i] = 1/t.slope, (t.psi-it.y[i])/t.slope
		}
	}
	if err := s.kkt.Factor(s.watch.ctx, s.mu, s.guard.damping); err != nil {
		return err
	}
	_, err := s.newton(s.step, goal{objWeight: 1, mu: s.mu, target: s.target, h: m.rows})
	return err
}

// merit returns F.
func (m *pathMethod) merit(it *iterate) float64 {
	s, b := m.s, &m.s.bounds
	gaps := it.gap[:b.variable]
	barrier := vec.Dot(b.drift[:b.variable], gaps) - vec.SumLog(gaps)
	var sides, equations float64
	for k := b.variable; k < len(it.gap); k++ {
		g, r := m.sideAt(it, k)
		integral, _, _ := g.At(r)
		sides += integral
		barrier += b.drift[k] * s.rowGap(it, k)
	}
	sideScale, equationScale := m.scales()
	for i, kind := range s.rows.kind {
		if kind == pinned {
			integral, _, _ := m.equation.At(m.shifts[i] + it.h[i]/equationScale)
			equations += integral
		}
	}
	return it.objective + s.mu*barrier + sideScale*sides + equationScale*equations
}

// slope returns the derivative of F along d.
func (m *pathMethod) slope(d *direction) float64 {
	s := m.s
	slope := vec.Dot(s.grad, d.w) + s.mu*vec.Dot(s.bounds.drift, d.gap)
	for k, target := range s.target {
		slope -= target * s.gapInv[k] * d.gap[k]
	}
	for i, change := range s.rowChange(d) {
		if s.rows.kind[i] == pinned {
			slope += (s.cur.y[i] + m.rows[i]/s.kkt.Dual[i]) * change
		}
	}
	return slope
}

// longest stops short of the bounds of the variables. The rows set no limit.
func (m *pathMethod) longest(d *direction) float64 {
	s, it := m.s, m.s.cur
	s.complete(d, goal{target: s.target})
	var gapRate, zRate float64
	for k, gap := range it.gap[:s.bounds.variable] {
		gapRate, zRate = max(gapRate, -d.gap[k]/gap), max(zRate, -d.z[k]/it.z[k])
	}
	d.primalLimit, d.dualLimit = 1/gapRate, 1/zRate
	primal, _ := s.stepLengthsFor(s.bounds.variable, d, m.tau)
	return primal
}

func (m *pathMethod) meritAt(d *direction, alpha float64) (float64, error) {
	s := m.s
	s.record.trials++
	s.bounds.movePrimal(s.trial, s.cur, d, alpha)
	if err := s.evaluateFunctions(s.trial); err != nil {
		return 0, err
	}
	if m.settle(s.trial); m.refuses(vec.NormInf(s.trial.h)) {
		return math.Inf(1), nil
	}
	return m.merit(s.trial), nil
}

func (m *pathMethod) take(d *direction, alpha float64) error {
	s, next := m.s, m.s.trial
	_, alphaZ := s.stepLengthsFor(s.bounds.variable, d, m.tau)
	s.moveDual(d, alpha, alphaZ)
	for k, z := range next.z {
		if k < s.bounds.variable {
			next.z[k] = min(max(z, s.mu/dualSpread/next.gap[k]), s.mu*dualSpread/next.gap[k])
		} else {
			next.z[k] = max(z, (1-m.tau)*s.cur.z[k], leastMultiplier)
		}
	}
	s.matchRowMultipliers(next)
	s.record.took(d, alpha, alphaZ, s.kkt.DeltaW)
	return s.accept()
}
