package method

import (
	"math"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// The constants of Algorithm NLB in [W01].
const (
	barrierFactor  = 0.9 // ρ₀
	barrierShrink  = 0.2 // ρ₁
	barrierPower   = 1.2 // σ̃
	searchPower    = 1.5 // σ̄
	curvatureShare = 0.5 // γ̄
)

const (
	// searchRefinements limits the points tried for the sake of the curvature
	// condition.
	searchRefinements = 6
	// barrierShare is how much of the way to a bound a first trial may go. A
	// primal method can only double a gap that has become too small.
	barrierShare = 0.9
	// interiorSearches limits the runs of phase one.
	interiorSearches = 2
)

const errNoInterior newton.Setback = "the barrier method found no point strictly inside the inequality rows"

// barrierMethod is the primal Newton/log-barrier method NLB of [W01], on
//
//	P = f − μ·Σ log gap,
//
// where a row's gap is its own and not that of a slack. Equations stay as rows
// of the Newton system, and add ν‖h‖₂ to P in the line search.
//
// The paper makes the objective linear: min t subject to t − f ≥ 0. Here t is
// eliminated, by giving it its best value f + μ at each point. What remains of it
// is that, just after a cut, the whole Newton matrix is μ/μ₋ times that of P for
// μ₋. So the paper's first step, of length μ/μ₋, is the unit step with the old matrix.
type barrierMethod struct {
	armijoSearch
	relax float64 // by which rows with slacks are widened
	interiorSearch
	nu     float64 // the weight of the equations in the merit function
	cut    float64 // μ/μ₋ at the first step for a μ, else 1
	tol1   float64 // of the curvature condition
	tau    float64
	solved bool // whether the iterate minimizes P well enough
	idle   int  // subproblems solved since μ last fell
	from   descent
	slope  float64 // of P + yᵀh along the step
}

// interiorSearch is the state of the search for a strictly feasible point.
type interiorSearch struct {
	phaseOne bool // whether it is going on
	searches int
	slacks   bool // it failed, so each inequality is an equation with a slack
}

// NewBarrier returns the Newton/log-barrier method. Only if it must give the rows
// slacks does it widen them, by relax.
func NewBarrier(s Setting, relax float64) Method {
	return guarded(s, &barrierMethod{armijoSearch: armijoSearch{base: s.base()}, relax: relax})
}

func (m *barrierMethod) Start(mu float64, warm bool) error {
	m.mu, m.nu, m.tol1, m.idle, m.solved = max(mu, m.at.LeastMu()), 0, 1, 0, false
	if !m.slacks {
		if err := m.enterInterior(); err != nil || m.phaseOne {
			return err
		}
	}
	m.at.Measure()
	m.solved = warm && m.gradientNorm() <= m.mu
	if warm || !m.hasEquations() {
		return nil
	}
	return m.sys.EstimateMultipliers()
}

// enterInterior confines all further points to the inside of the inequality
// rows, or asks for phase one, or settles for slacks.
func (m *barrierMethod) enterInterior() error {
	m.at.Confined = m.p.StrictlyInside(m.at.Cur)
	m.phaseOne = !m.at.Confined && m.searches < interiorSearches
	switch {
	case m.at.Confined:
		m.fitSlacks(nlp.Push{})
	case m.phaseOne:
		m.searches++
	case m.opts.Recover:
		m.slacks = true
		m.loop.Warn("The barrier method found no point strictly inside the inequality rows, so it gave them slacks.")
		m.p.SetRelaxation(m.relax)
		m.fitSlacks(m.opts.SlackPush)
	default:
		return errNoInterior
	}
	return nil
}

// hasEquations reports whether any row can have a residual h.
func (m *barrierMethod) hasEquations() bool { return m.slacks || m.p.M > len(m.p.SlackRow) }

// nearlyInside reports whether restoration, in search of a strictly feasible
// point, has brought each row a fair part of the way to its slack.
func (m *barrierMethod) nearlyInside() bool {
	for k := m.p.Bounds.Variable; m.phaseOne && k < len(m.at.Cur.Gap); k++ {
		if m.p.RowGap(m.at.Cur, k) < m.at.Cur.Gap[k]/10 {
			return false
		}
	}
	return m.phaseOne
}

// primalMultipliers sets z = μ/gap, which makes the gradient of the Lagrangian
// that of P + yᵀh.
func (m *barrierMethod) primalMultipliers(it *nlp.Iterate, mu float64) {
	for k, gap := range it.Gap {
		it.Z[k] = mu / gap
	}
	m.rowMultipliers(it)
}

// rowMultipliers makes y follow z on the rows that have no slack of their own.
func (m *barrierMethod) rowMultipliers(it *nlp.Iterate) {
	if !m.slacks {
		m.p.MatchRowMultipliers(it)
	}
}

func (m *barrierMethod) Step() error {
	if m.phaseOne {
		return errOutside
	}
	last := m.mu
	if m.solved {
		m.mu = max(m.at.LeastMu(), min(barrierShrink*last, barrierFactor*math.Pow(last, barrierPower)))
		m.tol1 = math.Pow(last, searchPower+2) / (m.mu * m.mu)
		if m.mu == last {
			m.idle++
			if m.idle > exhaustionLimit {
				return newton.ErrNoStep
			}
		}
	}
	m.cut = m.mu / last
	m.tau = 1 - (1-barrierShare)*m.cut // a cut is meant to shrink the active gaps by its factor
	m.primalMultipliers(m.at.Cur, last)
	m.at.Measure()
	if err := m.direction(); err != nil {
		return err
	}
	return m.descend(m, m.from)
}

// direction solves the Newton system in its augmented form, and chooses ν.
func (m *barrierMethod) direction() error {
	d := m.sys.Step
	if err := m.sys.Load(1, 0); err != nil {
		return err
	}
	if err := m.sys.Factor(kkt.Adaptive, m.mu, 0); err != nil {
		return err
	}
	if err := m.sys.Solve(d, newton.Goal{ObjWeight: 1, Mu: m.mu}); err != nil {
		return err
	}
	slope, norm := vec.Dot(m.p.Grad, d.W)+m.mu*m.sys.BarrierSlope(d), math.Sqrt(vec.Dot(m.at.Cur.H, m.at.Cur.H))
	var squares float64
	m.slope = slope
	for i, kind := range m.p.Rows.Kind {
		if y := m.at.Cur.Y[i] + d.Y[i]; kind == nlp.Pinned || m.slacks {
			squares += y * y
			m.slope -= y * m.at.Cur.H[i]
		}
	}
	// The penalty is exact once ν exceeds ‖y‖₂, and the step must descend on it.
	want := 2 * math.Sqrt(squares)
	if norm > m.at.ThetaNoise {
		want = max(want, 2*slope/norm, 1e-6)
	}
	m.nu = max(want, m.nu/2)
	m.from = m.newDescent(m.merit(m.at.Cur), slope-m.nu*norm)
	m.from.noise += m.nu * m.at.ThetaNoise
	return nil
}

func (m *barrierMethod) merit(it *nlp.Iterate) float64 {
	return it.Phi(m.mu) + m.nu*math.Sqrt(vec.Dot(it.H, it.H))
}

func (m *barrierMethod) longest(d *newton.Direction) float64 {
	m.sys.Complete(d, newton.Goal{Mu: m.mu})
	primal, _ := d.Steps(m.tau)
	return primal
}

func (m *barrierMethod) meritAt(d *newton.Direction, alpha float64) (float64, error) {
	switch err := m.at.Try(d, alpha, m.placeSlacks); {
	case m.at.IsOutside(err):
		return math.Inf(1), nil
	case err != nil:
		return 0, err
	}
	return m.merit(m.at.Trial), nil
}

// placeSlacks makes each slack its row, unless the rows have real slacks.
func (m *barrierMethod) placeSlacks(it *nlp.Iterate) {
	if !m.slacks {
		m.p.FitSlacks(it, nlp.Push{})
	}
}

// acceptTrial makes the trial point the iterate, and returns the slope of P + yᵀh there.
func (m *barrierMethod) acceptTrial(d *newton.Direction, alphaY float64) (slope float64, err error) {
	b := &m.p.Bounds
	m.at.MoveDual(d, alphaY, 0)
	m.primalMultipliers(m.at.Trial, m.mu)
	if err := m.at.Accept(); err != nil {
		return 0, err
	}
	return vec.Dot(m.at.Lagrangian.Gradient, d.W) + m.mu*vec.Dot(b.Drift, d.Gap), nil
}

func (m *barrierMethod) take(d *newton.Direction, alpha float64) (err error) {
	m.at.Move.Took(d, alpha, alpha) // measuring the point asks how far it has come
	// The slope says little along a corrected step, or while equations are violated.
	if d == m.sys.Step && !m.from.flat() && m.slope < 0.9*m.from.slope {
		alpha, err = m.curvatureSearch(d, alpha)
	} else {
		_, err = m.acceptTrial(d, alpha)
	}
	if err != nil {
		return err
	}
	m.solved = m.from.flat() || m.gradientNorm() <= m.mu
	m.at.Move.Took(d, alpha*m.cut, alpha)
	m.at.Move.Norm /= m.cut
	// μ/gap inherits the rounding of a small gap, and Newton's estimate does not.
	if alpha == 1 && d.DualLimit > 1 {
		vec.AddScaled(m.at.Cur.Z, m.at.Trial.Z, 1, d.Z)
		m.rowMultipliers(m.at.Cur)
		m.at.Measure()
	}
	return nil
}

// gradientNorm returns the size of ∇P and of h, less what the rounding of the
// gaps explains.
func (m *barrierMethod) gradientNorm() float64 {
	it := m.at.Cur
	var noise float64
	for k := m.p.Bounds.Variable; !m.slacks && k < len(it.Gap); k++ {
		i := m.p.RowOf(k)
		share := num.Epsilon * (m.at.Lagrangian.RowSize[i] + math.Abs(m.p.Bounds.Value[k])) / it.Gap[k]
		noise = max(noise, share*it.Z[k]*m.p.Slope(int(i))*m.p.RowScale[i])
	}
	return max(vec.NormInf(m.at.Lagrangian.Gradient)-noise, vec.NormInf(it.H))
}

// curvatureSearch moves the trial point, which decreases P enough at alpha, toward the minimum
// along d until [W01] eq. (88) holds, and makes it the iterate.
func (m *barrierMethod) curvatureSearch(d *newton.Direction, alpha float64) (float64, error) {
	tolerance := max(min(m.cut*m.tol1, -curvatureShare*m.slope), m.from.noise)
	low, lowSlope, high, highSlope := 0.0, m.slope, d.PrimalLimit, math.Inf(1)
	if m.hasEquations() {
		high = min(high, 1) // a longer step overshoots the equations
	}
	for tries := 0; ; tries++ {
		slope, err := m.acceptTrial(d, 1)
		if err != nil || math.Abs(slope) <= tolerance || tries == searchRefinements || slope < 0 && alpha >= high {
			return alpha, err
		}
		if slope < 0 {
			low, lowSlope = alpha, slope
		} else {
			high, highSlope = alpha, slope
		}
		next, best := min(2*alpha, (low+high)/2), m.merit(m.at.Cur)
		if highSlope < math.Inf(1) {
			next = low + (high-low)*lowSlope/(lowSlope-highSlope)
		}
		m.at.Retreat()
		merit, err := m.meritAt(d, next)
		if err != nil && !nlp.IsUndefined(err) {
			return 0, err
		}
		if err == nil && merit <= best+m.from.noise && m.from.excess(merit, next) <= 0 {
			alpha = next
			continue
		}
		if next > alpha {
			high, highSlope = next, math.Inf(1)
		} else {
			low, lowSlope = next, -highSlope
		}
		if _, err := m.meritAt(d, alpha); err != nil {
			return 0, err
		}
	}
}
