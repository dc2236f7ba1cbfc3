// Package newton holds what all methods are made of: [Iterates], the current and
// the trial point, and [System], which gives the Newton steps between them. It
// has no barrier parameter: each method brings its own. The notation is that of
// package nlp.
package newton

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// Iterates are the current point, with its measures, and a trial point. The
// program's derivatives are those at Cur.
type Iterates struct {
	Cur, Trial *nlp.Iterate
	Move       Move // the step that led to Cur

	// At Cur, from Measure.
	Lagrangian nlp.Lagrangian
	Quality    verdict.Quality
	ThetaNoise float64 // what rounding and noise explain of θ

	// MuFloor, unless 0, is the least barrier parameter that a method may take for now.
	MuFloor float64
	// Confined makes the problem undefined wherever an inequality row is not strictly
	// inside its bounds, and spares the objective such points.
	Confined bool

	p        *nlp.Program
	criteria *verdict.Gauge
}

// Move describes the step that led to an iterate.
type Move struct {
	Norm, Shift  float64 // its largest entry, and the shift of the Hessian
	Primal, Dual float64 // its lengths
	Trials       int
	Tag          byte // Ipopt's letter for the kind of step, or 0
	Restoring    bool
	Restarted    bool // it was a new start, and no step
}

// Took records a step along d with the given lengths.
func (m *Move) Took(d *Direction, primal, dual float64) {
	m.Norm, m.Primal, m.Dual, m.Shift = vec.NormInf(d.W), primal, dual, d.shift
}

// NewIterates returns iterates of p, which are measured by the given criteria.
func NewIterates(p *nlp.Program, criteria *verdict.Gauge) *Iterates {
	return &Iterates{Cur: p.NewIterate(), Trial: p.NewIterate(), Lagrangian: p.NewLagrangian(), p: p, criteria: criteria}
}

// Reset forgets what an earlier method has set.
func (at *Iterates) Reset() {
	at.Move, at.MuFloor, at.Confined = Move{}, 0, false
	clear(at.Cur.Y)
}

// Measure brings the measures up to date with Cur.
func (at *Iterates) Measure() {
	at.p.Accumulate(&at.Lagrangian, at.Cur)
	at.p.MeasureNoise(at.Cur)
	at.Quality = at.criteria.Measure(at.Cur, &at.Lagrangian, at.Move.Trials > 0 && at.resting())
	at.ThetaNoise = num.Epsilon*vec.Norm1(at.Lagrangian.RowSize) + vec.Norm1(at.p.Noise.Rows)
}

// resting reports whether the last step was one that rounding may have caused. It was if Newton's step is below the
// tolerance. Where a quadratic program has a whole face of solutions, rounding causes long steps too, but level ones.
func (at *Iterates) resting() bool {
	return at.Move.Shift == 0 && at.Move.Norm <= at.criteria.Optimal.Error*vec.NormInf(at.Cur.W) ||
		at.p.Model.Structure.Quadratic && math.Abs(at.Cur.F-at.Trial.F) <= num.Rounding*math.Abs(at.Cur.F)
}

// Feasible reports whether Cur meets the rows as a solution must.
func (at *Iterates) Feasible() bool { return at.Quality.Feasible(at.criteria.Optimal) }

// MeetsRows reports whether there is nothing to restore: Cur is feasible, or misses
// only the sides of rows that a relaxation has widened.
func (at *Iterates) MeetsRows() bool {
	return at.Feasible() || at.MuFloor > 0 && vec.NormInf(at.Cur.H) <= at.criteria.Optimal.Error
}

// NearlyFeasible reports whether Cur meets the rows at the acceptable level.
func (at *Iterates) NearlyFeasible() bool { return at.Quality.Feasible(at.criteria.Acceptable) }

// Optimal reports whether Cur passes the test for a solution.
func (at *Iterates) Optimal() bool { return at.Quality.Meets(at.criteria.Optimal) }

// NearlyOptimal reports whether Cur passes it at the acceptable level.
func (at *Iterates) NearlyOptimal() bool {
	return at.Quality.Rounded || at.Quality.Meets(at.criteria.Acceptable)
}

// LeastMu returns a μ that is small enough for the stopping test.
func (at *Iterates) LeastMu() float64 {
	if at.MuFloor > 0 {
		return max(at.MuFloor, at.TargetMu())
	}
	return at.criteria.LeastMu()
}

// TargetMu returns the μ whose barrier problem is to be solved, usually 0.
func (at *Iterates) TargetMu() float64 { return at.criteria.MuTarget * at.p.ObjScale }

// Try evaluates Trial at the primal point Cur + alpha·d. placeSlacks, if not nil,
// may move the slacks once the rows are known.
func (at *Iterates) Try(d *Direction, alpha float64, placeSlacks func(*nlp.Iterate)) error {
	at.Move.Trials++
	at.p.Bounds.MovePrimal(at.Trial, at.Cur, d.W, d.Gap, alpha)
	if err := at.evaluateTrial(); err != nil {
		return err
	}
	if placeSlacks != nil {
		placeSlacks(at.Trial)
	}
	at.p.Derive(at.Trial)
	if math.IsNaN(at.Trial.Barrier) { // a gap has underflowed
		return at.p.Model.Undefined("the barrier function", -1, -1)
	}
	return nil
}

// outsideFault is what Confined finds undefined.
const outsideFault = "the barrier of the rows"

// IsOutside reports whether err, from the last evaluation, is due to Confined.
func (at *Iterates) IsOutside(err error) bool {
	return nlp.IsUndefined(err) && at.p.Model.Fault.Function == outsideFault
}

func (at *Iterates) evaluateTrial() error {
	if err := at.p.EvaluateRows(at.Trial); err != nil {
		return err
	}
	if at.Confined && !at.p.StrictlyInside(at.Trial) {
		return at.p.Model.Undefined(outsideFault, -1, -1)
	}
	return at.p.EvaluateObjective(at.Trial)
}

// MoveDual sets the multipliers of Trial, with step lengths alphaY and alphaZ.
func (at *Iterates) MoveDual(d *Direction, alphaY, alphaZ float64) {
	vec.AddScaled(at.Trial.Y, at.Cur.Y, alphaY, d.Y)
	vec.AddScaled(at.Trial.Z, at.Cur.Z, alphaZ, d.Z)
	vec.AddScaled(at.Trial.ConeZ, at.Cur.ConeZ, alphaZ, d.ConeZ)
	at.p.Cones.RaiseMultipliers(at.Trial, 0)
}

// DualSpread is κΣ of [WB06] eq. (16).
const DualSpread = 1e10

// ClampDuals keeps each product gap·z of Trial within a wide factor of mu.
func (at *Iterates) ClampDuals(mu float64) {
	low, high, z := mu/DualSpread, mu*DualSpread, at.Trial.Z
	at.p.Cones.Lift(at.Trial, low)
	for k, gap := range at.Trial.Gap {
		if product := gap * z[k]; product < low {
			z[k] = low / gap
		} else if product > high {
			z[k] = high / gap
		}
	}
}

// Accept swaps Cur and Trial, so that a second call goes back. If the
// derivatives are undefined there, it leaves all as it was and returns
// ErrUndefined.
func (at *Iterates) Accept() error {
	err := at.p.Differentiate(at.Trial.W)
	if err == nil {
		at.Cur, at.Trial = at.Trial, at.Cur
		at.Measure()
		return nil
	}
	if nlp.IsUndefined(err) {
		if err := at.p.Differentiate(at.Cur.W); err != nil {
			return err
		}
	}
	return err
}

// Advance steps along d to the primal point already in Trial, reached by alpha·d.
// The multipliers take the given step lengths, and z stays within reach of mu.
func (at *Iterates) Advance(d *Direction, alpha, alphaY, alphaZ, mu float64) error {
	at.MoveDual(d, alphaY, alphaZ)
	at.ClampDuals(mu)
	at.Move.Took(d, alpha, alphaZ)
	return at.Accept()
}

// Jump evaluates Trial, which its caller has placed, and accepts it.
func (at *Iterates) Jump() error {
	if err := at.evaluateTrial(); err != nil {
		return err
	}
	at.p.Derive(at.Trial)
	return at.Accept()
}

// MoveTo makes x, in the user's units, the iterate, with multipliers of zero. It is
// for showing evidence, and no method can go on from there.
func (at *Iterates) MoveTo(x []float64) error {
	it := at.Trial
	it.CopyFrom(at.Cur)
	vec.Div(it.W[:at.p.N], x, at.p.Unit)
	clear(it.Y)
	clear(it.Z)
	clear(it.ConeZ)
	at.Confined = false
	return at.Jump()
}

// Retreat undoes Accept, except for the derivatives and what Measure made of
// them. Another Accept or a Reload must follow.
func (at *Iterates) Retreat() { at.Cur, at.Trial = at.Trial, at.Cur }

// Reload brings the derivatives and measures back to Cur.
func (at *Iterates) Reload() error {
	err := at.p.Differentiate(at.Cur.W)
	if err == nil {
		at.Measure()
	}
	return err
}

// Refresh evaluates Cur anew after the program has loaded its data, and reports
// whether that made a difference. An error leaves Cur inside its bounds, but not evaluated.
func (at *Iterates) Refresh() (changed bool, err error) {
	it := at.Cur
	objective, theta, residuals := it.Objective, it.Theta, at.Quality.Residuals
	moved := at.p.FollowBounds(it)
	if err := at.p.Evaluate(it); err != nil {
		return false, err
	}
	err = at.Reload()
	return moved || it.Objective != objective || it.Theta != theta || at.Quality.Residuals != residuals, err
}
