package method

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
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
// by Newton's method while s, which is its μ, shrinks. Its merit function is
// F = f + Σ s·Ψ(g/s). The bounds of the variables always have the log barrier,
// as the model is not evaluated outside them. The rows have no slacks: those of
// the iterate merely follow the rows, and carry each row's ψ′ into the KKT system.
type pathMethod struct {
	armijoSearch
	PathOptions
	penalty
	equation  equationPenalty
	isBarrier bool // whether ψ keeps the rows feasible

	sides  []side    // for each bound of a row
	shifts []float64 // of the argument of each equation's ψ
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

// secant returns the slope of ψ between (r, psi) and (rOfY, y), or its tangent if
// rounding cannot tell the two apart.
func secant(r, psi, tangent, rOfY, y float64) float64 {
	const distinct = 1e-6
	if slope := (psi - y) / (r - rOfY); math.Abs(psi-y) > distinct*math.Abs(y) && num.IsPositive(slope) {
		return slope
	}
	return tangent
}

// PathOptions steer the path method. See solver.PathOptions.
type PathOptions struct {
	Generator        Generator
	EquationPower    float64
	Shrink           float64
	ShiftMultipliers bool
}

// NewPath returns the path method.
func NewPath(s Setting, o PathOptions) Method {
	p := s.Program
	return guarded(s, &pathMethod{
		armijoSearch: armijoSearch{base: s.base()}, PathOptions: o, equation: equationPenalty{PowerPenalty{o.EquationPower}},
		isBarrier: o.Generator.Inverse(math.Inf(1)) <= 0, sides: make([]side, p.Bounds.Len()-p.Bounds.Variable), shifts: make([]float64, p.M),
	})
}

func (m *pathMethod) Start(mu float64, warm bool) error {
	m.mu = max(mu, m.at.LeastMu())
	if !warm {
		if err := m.sys.EstimateMultipliers(); err != nil {
			return err
		}
	}
	it := m.at.Cur
	clear(m.sides)
	clear(m.shifts)
	m.placeSlacks(it)
	m.p.Derive(it)
	m.penalty = newPenalty(it.H)
	m.fitGenerators(warm)
	m.p.MatchRowMultipliers(it)
	m.at.Measure()
	return nil
}

// placeSlacks makes the slacks of it follow the rows.
func (m *pathMethod) placeSlacks(it *nlp.Iterate) {
	m.p.FitSlacks(it, nlp.Push{Absolute: num.Rounding, Fraction: 0.25})
}

// scales returns the parameter of the inequality rows and that of the equations.
// A barrier keeps step with the one on the variables; a penalty may need to be stiffer.
func (m *pathMethod) scales() (inequality, equation float64) {
	equation = m.kappa * m.mu
	if m.isBarrier {
		return m.mu, equation
	}
	return equation, equation
}

// fitGenerators sets the knee of each ψ from the multipliers of the iterate, and
// its shift too if those can be trusted.
func (m *pathMethod) fitGenerators(trusted bool) {
	it := m.at.Cur
	shifting := trusted && m.ShiftMultipliers
	for q := range m.sides {
		k, side := m.p.Bounds.Variable+q, &m.sides[q]
		side.top = kneeHeadroom * max(1, it.Z[k])
		side.knee, side.shift = m.Generator.Inverse(side.top), 0
		if shifting && it.Z[k] > it.Gap[k] {
			side.shift = m.Generator.Inverse(it.Z[k])
		}
	}
	if shifting {
		for i, y := range it.Y {
			m.shifts[i] = m.equation.Inverse(y)
		}
	}
}

// sideAt returns the ψ of bound k of a row, and its argument at it.
func (m *pathMethod) sideAt(it *nlp.Iterate, k int) (psi extended, r float64) {
	scale, _ := m.scales()
	side := &m.sides[k-m.p.Bounds.Variable]
	return extended{m.Generator, side.top, side.knee}, side.shift - m.p.RowGap(it, k)/scale
}

func (m *pathMethod) sideTerm(k int) term {
	scale, _ := m.scales()
	g, r := m.sideAt(m.at.Cur, k)
	_, psi, tangent := g.At(r)
	z := m.at.Cur.Z[k]
	return term{psi, max(leastMultiplier, secant(r, psi, tangent, g.Inverse(z), z)/scale)}
}

func (m *pathMethod) equationTerm(i int) term {
	_, scale := m.scales()
	r, y := m.shifts[i]+m.at.Cur.H[i]/scale, m.at.Cur.Y[i]
	_, psi, tangent := m.equation.At(r)
	return term{psi, min(slopeRange, max(1/slopeRange, secant(r, psi, tangent, m.equation.Inverse(y), y))) / scale}
}

// distance returns how far the iterate is from the path. A row counts with the
// change of g that would make its ψ the multiplier.
func (m *pathMethod) distance() float64 {
	it := m.at.Cur
	worst := m.at.DualError(m.mu, m.p.Bounds.Variable)
	for k := m.p.Bounds.Variable; k < len(it.Z); k++ {
		t := m.sideTerm(k)
		num.Raise(&worst, math.Abs(t.psi-it.Z[k])/t.slope*max(it.Z[k], min(1, t.psi)))
	}
	for i, kind := range m.p.Rows.Kind {
		if kind == nlp.Pinned {
			t := m.equationTerm(i)
			num.Raise(&worst, math.Abs(t.psi-it.Y[i])/t.slope)
		}
	}
	return worst
}

func (m *pathMethod) Step() error {
	violation := vec.NormInf(m.at.Cur.H)
	if m.distance() <= pathAccuracy*m.mu || m.exhausted {
		var err error
		if m.mu, err = m.tighten(m.mu, m.at.LeastMu(), violation, m.Shrink*m.mu); err != nil {
			return err
		}
		m.fitGenerators(true)
	}
	kappa := m.kappa
	m.restrain(violation)
	if m.kappa < kappa {
		m.fitGenerators(false)
	}
	m.tau = newton.BoundaryShare(m.mu)
	if err := m.direction(); err != nil {
		return err
	}
	from := m.newDescent(m.merit(m.at.Cur), m.slope(m.sys.Step))
	m.exhausted = from.flat()
	return m.descend(m, from)
}

// direction solves the Newton system, each row's equation divided by its slope.
// To the shared system a row's bound looks like one with the gap z/slope, whose
// product is to become ψ times that gap.
func (m *pathMethod) direction() error {
	it, b := m.at.Cur, &m.p.Bounds
	if err := m.sys.Load(1, 0); err != nil {
		return err
	}
	clear(m.sys.Sigma[m.p.N:])
	for k, j := range b.Index {
		if k < b.Variable {
			m.sys.Target[k] = m.mu
			continue
		}
		t := m.sideTerm(k)
		m.sys.Sigma[j] += t.slope
		m.sys.GapInv[k] = t.slope / it.Z[k]
		m.sys.Target[k] = t.psi / m.sys.GapInv[k]
	}
	for i, kind := range m.p.Rows.Kind {
		m.sys.Rows[i] = 0
		if kind == nlp.Pinned {
			t := m.equationTerm(i)
			m.sys.Dual[i], m.sys.Rows[i] = 1/t.slope, (t.psi-it.Y[i])/t.slope
		}
	}
	if err := m.sys.Factor(kkt.Adaptive, m.mu, 0); err != nil {
		return err
	}
	return m.sys.Solve(m.sys.Step, newton.Goal{ObjWeight: 1, Mu: m.mu, Target: m.sys.Target, H: m.sys.Rows})
}

// merit returns F.
func (m *pathMethod) merit(it *nlp.Iterate) float64 {
	b := &m.p.Bounds
	gaps := it.Gap[:b.Variable]
	barrier := vec.Dot(b.Drift[:b.Variable], gaps) - vec.SumLog(gaps)
	var sides, equations float64
	for k := b.Variable; k < len(it.Gap); k++ {
		g, r := m.sideAt(it, k)
		integral, _, _ := g.At(r)
		sides += integral
		barrier += b.Drift[k] * m.p.RowGap(it, k)
	}
	sideScale, equationScale := m.scales()
	for i, kind := range m.p.Rows.Kind {
		if kind == nlp.Pinned {
			integral, _, _ := m.equation.At(m.shifts[i] + it.H[i]/equationScale)
			equations += integral
		}
	}
	return it.Objective + m.mu*barrier + sideScale*sides + equationScale*equations
}

// slope returns the derivative of F along d.
func (m *pathMethod) slope(d *newton.Direction) float64 {
	slope := vec.Dot(m.p.Grad, d.W) + m.mu*vec.Dot(m.p.Bounds.Drift, d.Gap)
	for k, target := range m.sys.Target {
		slope -= target * m.sys.GapInv[k] * d.Gap[k]
	}
	for i, change := range m.sys.RowChange(d) {
		if m.p.Rows.Kind[i] == nlp.Pinned {
			slope += (m.at.Cur.Y[i] + m.sys.Rows[i]/m.sys.Dual[i]) * change
		}
	}
	return slope
}

// longest stops short of the bounds of the variables. The rows set no limit.
func (m *pathMethod) longest(d *newton.Direction) float64 {
	it := m.at.Cur
	m.sys.Complete(d, newton.Goal{Target: m.sys.Target})
	var gapRate, zRate float64
	for k, gap := range it.Gap[:m.p.Bounds.Variable] {
		gapRate, zRate = max(gapRate, -d.Gap[k]/gap), max(zRate, -d.Z[k]/it.Z[k])
	}
	d.PrimalLimit, d.DualLimit = 1/gapRate, 1/zRate
	primal, _ := m.opts.StepRule.Lengths(m.at.Cur, d, m.p.Bounds.Variable, m.tau, m.mu)
	return primal
}

func (m *pathMethod) meritAt(d *newton.Direction, alpha float64) (float64, error) {
	if err := m.at.Try(d, alpha, m.placeSlacks); err != nil {
		return 0, err
	}
	if m.refuses(vec.NormInf(m.at.Trial.H)) {
		return math.Inf(1), nil
	}
	return m.merit(m.at.Trial), nil
}

func (m *pathMethod) take(d *newton.Direction, alpha float64) error {
	next := m.at.Trial
	_, alphaZ := m.opts.StepRule.Lengths(m.at.Cur, d, m.p.Bounds.Variable, m.tau, m.mu)
	m.at.MoveDual(d, alpha, alphaZ)
	for k, z := range next.Z {
		if k < m.p.Bounds.Variable {
			next.Z[k] = min(max(z, m.mu/newton.DualSpread/next.Gap[k]), m.mu*newton.DualSpread/next.Gap[k])
		} else {
			next.Z[k] = max(z, (1-m.tau)*m.at.Cur.Z[k], leastMultiplier)
		}
	}
	m.p.MatchRowMultipliers(next)
	m.at.Move.Took(d, alpha, alphaZ)
	return m.at.Accept()
}
