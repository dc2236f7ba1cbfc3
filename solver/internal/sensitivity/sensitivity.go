// Package sensitivity differentiates a solution with respect to a parameter.
package sensitivity

import (
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/differ"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

var (
	errNoHessian    = errors.New("solver: sensitivity needs second derivatives, which limited-memory does not give; supply them or choose FiniteDifference")
	errChanged      = errors.New("solver: the problem has changed since the last solve")
	errNotIsolated  = errors.New("solver: the solution is not an isolated minimum, so it has no derivative")
	errInconsistent = errors.New("solver: the parameter moves dependent constraints apart, so the solution has no derivative")
	errNotSmooth    = errors.New("solver: the problem is not differentiable in the parameter: near its value a function is undefined or jumps, or a bound appears, vanishes or meets another")
)

// Solution is the optimum at which a solve left its iterate.
type Solution struct {
	Program  *nlp.Program
	Iterates *newton.Iterates
	System   *newton.System
	Infinity nlp.Infinity

	factored bool // the system holds its true matrix
}

// Derivative returns that of the solution with respect to a parameter. shift
// moves the parameter by h, and returns the problem's structure there.
func (s *Solution) Derivative(shift func(h float64) *nlp.Structure) (nlp.Point, error) {
	p := newPerturbation(s, shift)
	if err := p.checkUnchanged(); err != nil {
		return nlp.Point{}, err
	}
	if err := s.factor(); err != nil {
		return nlp.Point{}, err
	}
	rate, err := p.differentiate()
	if err != nil {
		return nlp.Point{}, err
	}
	if err := p.solve(rate); err != nil {
		return nlp.Point{}, err
	}
	return p.derivative(rate), nil
}

// factor factors the KKT matrix at the iterate with no shift of the Hessian.
// The last step's matrix belongs to the point before, and may have one.
func (s *Solution) factor() error {
	if s.factored {
		return nil
	}
	s.System.LoadDiagonal(0)
	switch err := s.System.Hessian.LoadExact(s.Iterates.Cur); {
	case errors.Is(err, hessian.ErrNoPattern):
		return errNoHessian
	case err != nil:
		return err
	}
	for _, deltaC := range [...]float64{0, 1e-12, 1e-9} { // for dependent rows
		minimum, err := s.System.FactorShifted(deltaC)
		if err != nil && !newton.GaveUp(err) {
			return err
		}
		if s.factored = minimum; minimum {
			return nil
		}
	}
	return errNotIsolated
}

// perturbation differentiates the optimality conditions in a parameter.
//
// A variable or slack on a bound is carried along as that bound moves, and so is
// a fixed variable. That keeps the evaluations inside the bounds, and leaves a
// remaining step whose product with the huge z/gap is free of cancellation.
type perturbation struct {
	solution *Solution
	nlp      *nlp.Program
	at       *newton.Iterates
	sys      *newton.System
	shift    func(float64) *nlp.Structure
	point    nlp.Point
	// carrier is the bound that carries each entry of w, or -1.
	carrier    []int32
	vars, rows nlp.Limits // under the shift
	x          []float64
	jacobian   []float64
	base       conditions
}

// conditions holds, in the user's units, what the parameter moves while the
// multipliers stay, or the rates at which it does.
type conditions struct {
	gradient []float64 // ±∇f + Jᵀ·Lambda
	rows     []float64 // c(x), less the move of its right side or carrier
	x        []float64 // the move of each variable
	bounds   []float64 // the move of each bound, less that of its carrier
	all      []float64
}

func (p *perturbation) newConditions() conditions {
	all := make([]float64, 2*p.nlp.N+p.nlp.M+len(p.nlp.Bounds.Index))
	rest := all
	return conditions{num.Carve(&rest, p.nlp.N), num.Carve(&rest, p.nlp.M), num.Carve(&rest, p.nlp.N), num.Carve(&rest, len(p.nlp.Bounds.Index)), all}
}

func newPerturbation(s *Solution, shift func(float64) *nlp.Structure) *perturbation {
	const near = 1e-3
	p := &perturbation{
		solution: s, nlp: s.Program, at: s.Iterates, sys: s.System, shift: shift, carrier: slices.Repeat([]int32{-1}, s.Program.Primal),
		x: make([]float64, s.Program.N), jacobian: make([]float64, s.Program.Model.Structure.Jacobian.Len()),
	}
	p.nlp.UserPoint(&p.point, p.at.Cur)
	gaps := p.at.Cur.Gap
	for k, j := range p.nlp.Bounds.Index {
		if other := p.carrier[j]; gaps[k] <= near*max(1, math.Abs(p.at.Cur.W[j])) && (other < 0 || gaps[k] < gaps[other]) {
			p.carrier[j] = int32(k)
		}
	}
	return p
}

// checkUnchanged evaluates the conditions without a shift, and makes sure that
// they are those of the solve.
func (p *perturbation) checkUnchanged() error {
	const noise = 1e-9
	p.base = p.newConditions()
	err := p.evaluate(p.base, 0)
	if err != nil && !nlp.IsUndefined(err) {
		return err
	}
	same := err == nil && slices.Equal(p.vars.Lower, p.nlp.Vars.Lower) && slices.Equal(p.vars.Upper, p.nlp.Vars.Upper) &&
		slices.Equal(p.rows.Lower, p.nlp.Rows.Lower) && slices.Equal(p.rows.Upper, p.nlp.Rows.Upper)
	for i, c := range p.at.Cur.C {
		same = same && math.Abs(p.base.rows[i]-c) <= noise*(1+math.Abs(c)+p.at.Lagrangian.RowSize[i]/p.nlp.RowScale[i])
	}
	for j := range p.nlp.N {
		scale, size := p.nlp.ObjScale*p.nlp.Unit[j], 1+math.Abs(p.nlp.Grad[j])+p.at.Lagrangian.LargestForce(j)
		same = same && (p.nlp.Vars.Kind[j] == nlp.Pinned || math.Abs(p.base.gradient[j]*scale-p.nlp.Grad[j]-p.at.Lagrangian.RowForce[j]) <= noise*size)
	}
	if !same {
		return errChanged
	}
	return nil
}

// evaluate computes the conditions with the parameter shifted by h. It returns
// ErrUndefined if that shift goes too far.
func (p *perturbation) evaluate(dst conditions, h float64) error {
	st := p.shift(h)
	if st.ValidateValues() != nil || st.Shape() != p.nlp.Model.Structure.Shape() {
		return nlp.ErrUndefined
	}
	p.vars.Load(st.Lower, st.Upper, p.nlp.N, p.solution.Infinity)
	p.rows.Load(st.RowLower, st.RowUpper, p.nlp.M, p.solution.Infinity)
	if !slices.Equal(p.vars.Kind, p.nlp.Vars.Kind) || !slices.Equal(p.rows.Kind, p.nlp.Rows.Kind) || p.vars.Crossed() >= 0 || p.rows.Crossed() >= 0 {
		return nlp.ErrUndefined
	}
	for j, x := range p.point.X {
		dst.x[j] = p.move(p.carrier[j])
		if p.nlp.Vars.Kind[j] == nlp.Pinned {
			dst.x[j] = p.vars.Lower[j] - p.nlp.Vars.Lower[j]
		}
		moved := x + dst.x[j]
		if p.x[j] = p.vars.Clamp(j, moved); math.Abs(p.x[j]-moved) > num.Rounding*(math.Abs(x)+math.Abs(dst.x[j])) {
			return nlp.ErrUndefined
		}
	}
	if err := p.nlp.Model.LagrangianGradient(dst.gradient, p.jacobian, p.x, p.nlp.Sense, p.point.Lambda); err != nil {
		return err
	}
	for _, j := range p.nlp.Fixed {
		num.DropNotFinite(dst.gradient[j : j+1])
	}
	if err := p.evaluateRows(dst.rows); err != nil {
		return err
	}
	for k, j := range p.nlp.Bounds.Index {
		dst.bounds[k] = p.move(int32(k)) - p.move(p.carrier[j])
	}
	if vec.FirstNotFinite(dst.all) >= 0 {
		return nlp.ErrUndefined
	}
	return nil
}

func (p *perturbation) evaluateRows(dst []float64) error {
	err := p.nlp.Model.Constraints(p.x, dst)
	for i, k := range p.nlp.Rows.Kind {
		if k == nlp.Pinned {
			dst[i] -= p.rows.Lower[i] - p.nlp.Rows.Lower[i]
		}
	}
	for q, i := range p.nlp.SlackRow {
		dst[i] -= p.move(p.carrier[p.nlp.N+q])
	}
	return err
}

// move returns how far the shift has moved bound k, or 0 for k = -1.
func (p *perturbation) move(k int32) float64 {
	if k < 0 {
		return 0
	}
	j, sign := int(p.nlp.Bounds.Index[k]), p.nlp.Bounds.Sign[k]
	if j < p.nlp.N {
		return p.vars.Side(j, sign) - p.nlp.Vars.Side(j, sign)
	}
	i := int(p.nlp.SlackRow[j-p.nlp.N])
	return p.rows.Side(i, sign) - p.nlp.Rows.Side(i, sign)
}

// differentiate returns the rates of the conditions.
func (p *perturbation) differentiate() (conditions, error) {
	rate, at := p.newConditions(), p.newConditions()
	err := differ.Derivative(rate.all, p.base.all, func(h float64) ([]float64, error) {
		err := p.evaluate(at, h)
		if nlp.IsUndefined(err) {
			return nil, nil
		}
		return at.all, err
	})
	if errors.Is(err, differ.ErrNotSmooth) {
		err = errNotSmooth
	}
	return rate, err
}

// boundRate returns the rate of bound k, relative to its carrier, in scaled units.
func (p *perturbation) boundRate(rate conditions, k int) float64 {
	j := int(p.nlp.Bounds.Index[k])
	if j < p.nlp.N {
		return rate.bounds[k] / p.nlp.Unit[j]
	}
	return rate.bounds[k] * p.nlp.RowScale[p.nlp.SlackRow[j-p.nlp.N]]
}

// solve leaves in the system's step the rates of y and of w, less its being carried.
func (p *perturbation) solve(rate conditions) error {
	clear(p.sys.RHS)
	for j, g := range rate.gradient {
		if p.nlp.Vars.Kind[j] != nlp.Pinned {
			p.sys.RHS[j] = -g * p.nlp.ObjScale * p.nlp.Unit[j]
		}
	}
	for k, j := range p.nlp.Bounds.Index {
		p.sys.RHS[j] += p.at.Cur.Z[k] * p.sys.GapInv[k] * p.boundRate(rate, k)
	}
	for i, c := range rate.rows {
		p.sys.RHS[p.nlp.Primal+i] = -c * p.nlp.RowScale[i]
	}
	err := p.sys.KKT.Solve(p.nlp.Model.Meter.Context(), p.sys.Step.U, p.sys.RHS)
	switch {
	case newton.GaveUp(err) || p.sys.Shift() > 0:
		p.solution.factored = false
		return errNotIsolated
	case err == nil && p.sys.KKT.Shifts().Dual*vec.NormInf(p.sys.Step.Y) > 1e-4*vec.NormInf(p.sys.RHS):
		return errInconsistent // δc, and not the step, has met the rows
	}
	return err
}

// derivative returns the whole derivative, in the user's units.
func (p *perturbation) derivative(rate conditions) nlp.Point {
	d := p.sys.Step
	out := nlp.Point{X: make([]float64, p.nlp.N), Lambda: make([]float64, p.nlp.M), ZLower: make([]float64, p.nlp.N), ZUpper: make([]float64, p.nlp.N)}
	for j, unit := range p.nlp.Unit {
		out.X[j] = d.W[j] * unit
	}
	for i, y := range d.Y {
		out.Lambda[i] = y * p.nlp.RowScale[i] / p.nlp.ObjScale
	}
	for k, j := range p.nlp.Bounds.Index[:p.nlp.Bounds.Variable] { // gap·z stays
		sign := p.nlp.Bounds.Sign[k]
		dz := -p.at.Cur.Z[k] * p.sys.GapInv[k] * sign * (d.W[j] - p.boundRate(rate, k))
		out.BoundMultipliers(sign)[j] = dz / (p.nlp.ObjScale * p.nlp.Unit[j])
	}
	if len(p.nlp.Fixed) > 0 {
		p.fixedMultipliers(&out, rate.gradient)
	}
	vec.AddScaled(out.X, out.X, 1, rate.x)
	return out
}

// fixedMultipliers differentiates the multipliers of the fixed variables. Their
// rows are not in the KKT matrix, so it goes back to the user's values. force
// holds the rate of the Lagrangian's gradient, and gains the effect of out.
func (p *perturbation) fixedMultipliers(out *nlp.Point, force []float64) {
	jacobian := p.nlp.Model.Structure.Jacobian
	for q, slot := range p.nlp.Jacobian.Slot {
		if slot < 0 {
			force[jacobian.Col[q]] += p.nlp.Jacobian.User[q] * out.Lambda[jacobian.Row[q]]
		}
	}
	h := p.sys.Hessian
	pattern, _ := h.Pattern()
	for q, slot := range h.Lower.Slot {
		if i, j, v := pattern.Row[q], pattern.Col[q], h.Lower.User[q]/p.nlp.ObjScale; slot < 0 && vec.Finite(v) {
			force[i] += v * out.X[j]
			force[j] += v * out.X[i]
		}
	}
	rankOne := *h.RankOne
	rankOne.Values = h.UserVectors()
	for t, weight := range h.Weights {
		rows, a := rankOne.Column(t)
		var dot float64
		for q, j := range rows {
			dot += a[q] * out.X[j]
		}
		for q, j := range rows {
			force[j] += weight / p.nlp.ObjScale * dot * a[q]
		}
	}
	for _, j := range p.nlp.Fixed {
		num.DropNotFinite(force[j : j+1])
		if p.point.ZUpper[j] > 0 {
			out.ZUpper[j] = -force[j]
		} else {
			out.ZLower[j] = force[j]
		}
	}
}
