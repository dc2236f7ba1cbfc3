package newton

import (
	"context"
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/nlp"
)

// System is the Newton system at the current iterate, and the directions that it gives.
type System struct {
	KKT     *kkt.System
	Hessian *hessian.Matrix
	// Step is the direction in hand, and Spare one to compare it with.
	Step, Spare *Direction

	// From Load: the diagonals Σ and D of package kkt, and 1/gap.
	Sigma, Dual, GapInv []float64
	// Target and Rows are memory for the vectors of a Goal. RHS holds the right
	// side of the last solve.
	Target, Rows, RHS []float64

	p     *nlp.Program
	at    *Iterates
	loan  team.Loan
	shift shiftShares
	loose []int32 // the variables with no bound, row or second derivative

	bounds boundTerms
	cones  coneTerms
	terms  [kinds]terms // those two
	tau    *Direction   // see Embedding; nil until there is one
}

// NewSystem lays out the system for steps from at.Cur.
func NewSystem(p *nlp.Program, at *Iterates, h *hessian.Matrix, options kkt.Options) (*System, error) {
	if err := h.LayOut(); err != nil {
		return nil, err
	}
	if err := p.Model.Meter.Context().Err(); err != nil {
		return nil, err
	}
	count := p.Bounds.Len()
	sys := &System{
		Hessian: h, Step: newDirection(p), Spare: newDirection(p), p: p, at: at, loose: looseVariables(p, h),
		Sigma: make([]float64, p.Primal), Dual: make([]float64, p.M), GapInv: make([]float64, count),
		Target: make([]float64, count), Rows: make([]float64, p.M), RHS: make([]float64, p.Primal+p.M),
	}
	sys.shift.shares = slices.Repeat([]float64{1}, p.Primal)
	sys.bounds, sys.cones = newBoundTerms(sys), newConeTerms(sys)
	sys.terms = [kinds]terms{ofBounds: &sys.bounds, ofCones: &sys.cones}
	var err error
	sys.KKT, err = kkt.New(kkt.Blocks{
		Hessian: h.Lower.Matrix, RankOne: h.RankOne, Weights: h.Weights, LowRank: &h.LowRank,
		JacobianT: p.Jacobian.Matrix, SlackRow: p.SlackRow, Sigma: sys.Sigma, Dual: sys.Dual, ShiftShares: sys.shift.shares,
		Cones: sys.cones.blocks,
	}, options)
	return sys, err
}

// Reset forgets all that earlier matrices have taught.
func (sys *System) Reset() error {
	sys.Hessian.Reset()
	return sys.KKT.Reset()
}

func looseVariables(p *nlp.Program, h *hessian.Matrix) (loose []int32) {
	pattern, _ := h.Pattern()
	listed := make([]bool, p.N)
	for _, list := range [...][]int32{pattern.Row, pattern.Col, h.RankOne.RowIndex} {
		for _, j := range list {
			listed[j] = true
		}
	}
	for i, k := range p.Rows.Kind {
		if columns, _ := p.Jacobian.Column(i); k != 0 {
			for _, j := range columns {
				listed[j] = true
			}
		}
	}
	for j, k := range p.Vars.Kind {
		if !listed[j] && k == 0 {
			loose = append(loose, int32(j))
		}
	}
	return loose
}

func (sys *System) context() context.Context {
	sys.loan = team.Loan{Context: sys.p.Model.Meter.Context(), Team: sys.p.Team}
	return &sys.loan
}

// Decoupled is an entry of the diagonal that takes a row or a variable out of the system.
const Decoupled = 1e100

// Goal is what a Newton step aims at. The step solves the linearization of
//
//	ObjWeight·∇f + Aᵀy − (z − μ·drift)ᵀ∇gap = 0,   h − D·dy = 0,   gap·z = target.
type Goal struct {
	ObjWeight float64 // 1, or 0 to leave the objective out
	Mu        float64
	Target    []float64 // for each bound; nil means Mu for all
	Keep      float64   // the share of the iterate's residuals to leave
	ConeForce []float64 // what the cones' targets call for; nil means those of Mu
	H         []float64 // the residual of the rows; nil means that of the iterate
}

// Load fills the matrix for a step from the iterate, with dual on the diagonal
// of every row.
func (sys *System) Load(objWeight, dual float64) error {
	sys.LoadDiagonal(dual)
	return sys.Hessian.Load(sys.at.Cur, objWeight)
}

// LoadDiagonal sets Σ and D.
func (sys *System) LoadDiagonal(dual float64) {
	sigma := sys.Sigma
	clear(sigma)
	for _, t := range &sys.terms {
		t.scale()
	}
	for _, j := range sys.p.Fixed {
		sigma[j] = 1
	}
	// An unused variable would make every matrix singular, and so shift them all.
	for _, j := range sys.loose {
		if sys.p.Grad[j] == 0 {
			sigma[j] = 1
		}
	}
	vec.Fill(sys.Dual, dual)
}

// Damp adds to Σ a proximal term on x of the given weight, relative to max(1, |x|).
func (sys *System) Damp(weight float64) {
	if weight > 0 {
		for j, w := range sys.at.Cur.W[:sys.p.N] {
			sys.Sigma[j] += weight / max(1, w*w)
		}
	}
}

// Factor factors the loaded matrix, with δw at least floor. δc starts from
// 10⁻⁸·μ^¼, as in Algorithm IC of [WB06].
func (sys *System) Factor(rule kkt.Rule, mu, floor float64) error {
	c := kkt.Correction{Rule: rule, MinPrimal: floor}
	if rule != kkt.Convex {
		c.FirstDual = 1e-8 * math.Sqrt(math.Sqrt(mu))
	}
	sys.shareShift(rule)
	return sys.KKT.Factor(sys.context(), c)
}

// FactorShifted factors the loaded matrix with δw = 0 and the given δc, and
// reports whether it has the inertia of a minimum.
func (sys *System) FactorShifted(deltaC float64) (bool, error) {
	return sys.KKT.FactorShifted(sys.context(), kkt.Shifts{Dual: deltaC})
}

// Shift returns the δw of the current factors.
func (sys *System) Shift() float64 { return sys.KKT.Shifts().Primal }

// Solve stores in d the Newton step toward g. To make it accurate, the matrix
// may be factored again.
func (sys *System) Solve(d *Direction, g Goal) error {
	sys.loadRHS(g)
	err := sys.KKT.Solve(sys.context(), d.U, sys.RHS)
	if err == nil {
		sys.Complete(d, g)
	}
	return err
}

// Refine is Solve with the factors as they are.
func (sys *System) Refine(d *Direction, g Goal) error {
	sys.loadRHS(g)
	_, err := sys.KKT.Refine(d.U, sys.RHS)
	if err == nil {
		sys.Complete(d, g)
	}
	return err
}

// Estimate is Solve without refinement, for a step that is only looked at.
func (sys *System) Estimate(d *Direction, g Goal) error {
	sys.loadRHS(g)
	return sys.estimateLoaded(d, g)
}

// estimateOnly is Estimate for d.U alone.
func (sys *System) estimateOnly(d *Direction, g Goal) error {
	sys.loadRHS(g)
	return sys.KKT.Estimate(d.U, sys.RHS)
}

func (sys *System) estimateLoaded(d *Direction, g Goal) error {
	err := sys.KKT.Estimate(d.U, sys.RHS)
	if err == nil {
		sys.Complete(d, g)
	}
	return err
}

// loadRHS writes the right side with z eliminated, [WB06] eq. (13).
func (sys *System) loadRHS(g Goal) {
	vec.Combine(sys.RHS[:sys.p.Primal], -1, sys.at.Lagrangian.RowForce, -g.ObjWeight, sys.p.Grad)
	for _, t := range &sys.terms {
		t.addForces(g)
	}
	if g.H == nil {
		g.H = sys.at.Cur.H
	}
	vec.Scale(sys.RHS[sys.p.Primal:], g.Keep-1, g.H)
	if g.Keep != 0 {
		vec.AddScaled(sys.RHS[:sys.p.Primal], sys.RHS, g.Keep, sys.at.Lagrangian.Gradient)
	}
}

// Complete recovers the steps of the gaps and of z from d.U, and the limits on the step lengths.
func (sys *System) Complete(d *Direction, g Goal) {
	for kind, t := range &sys.terms {
		d.rates[kind] = t.complete(d, g)
	}
	fastest := d.rates[ofBounds].or(d.rates[ofCones])
	d.PrimalLimit, d.DualLimit = 1/fastest.gap, 1/fastest.z
	d.shift = sys.Shift()
}

// BarrierSlope returns the derivative along d of the barrier term of φ.
func (sys *System) BarrierSlope(d *Direction) (slope float64) {
	for _, t := range &sys.terms {
		slope += t.barrierSlope(d)
	}
	return slope
}

// Curvature returns that of the shifted matrix along d, the last step solved for.
func (sys *System) Curvature(d *Direction) float64 {
	return vec.Dot(d.W, sys.RHS[:sys.p.Primal]) - vec.Dot(d.Y, sys.RHS[sys.p.Primal:])
}

// RowChange returns A·d, in RHS.
func (sys *System) RowChange(d *Direction) []float64 {
	change := sys.RHS[sys.p.Primal:]
	sys.p.Jacobian.TransMulVec(change, d.W[:sys.p.N])
	for q, i := range sys.p.SlackRow {
		change[i] -= d.W[sys.p.N+q]
	}
	return change
}
