package solver

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/differ"
)

var (
	errNoSolution   = errors.New("solver: sensitivity needs a solution, and the last solve did not end on one")
	errNoHessian    = errors.New("solver: sensitivity needs second derivatives, which limited-memory does not give; supply them or choose FiniteDifference")
	errChanged      = errors.New("solver: the problem has changed since the last solve")
	errNotIsolated  = errors.New("solver: the solution is not an isolated minimum, so it has no derivative")
	errInconsistent = errors.New("solver: the parameter moves dependent constraints apart, so the solution has no derivative")
	errNotSmooth    = errors.New("solver: the problem is not differentiable in the parameter: near its value a function is undefined or jumps, or a bound appears, vanishes or meets another")
)

// Sensitivity returns the derivative of the last solution, x and multipliers,
// with respect to a parameter of the problem. It calls shift(h) for a few small
// h, which must move the parameter to its value at the solve plus h, and last
// shift(0). The parameter may enter the functions and any bound.
//
// The first call after a solve factors the KKT matrix at the solution; each
// further one costs a few evaluations and a solve with those factors. The
// derivative holds while the same constraints stay active. For one that is active
// with a zero multiplier, it lies between the two one-sided derivatives.
//
// After a dense quasi-Newton solve the Hessian is taken by differences. After
// one with [LimitedMemory] there is none, which is an error.
func (s *Solver) Sensitivity(shift func(h float64)) (Point, error) {
	if shift == nil {
		return Point{}, errors.New("solver: the shift function is nil")
	}
	if !s.solution.found {
		return Point{}, errNoSolution
	}
	s.watch.start(context.WithoutCancel(s.watch.caller))
	defer s.watch.stop()
	defer shift(0)
	shift(0)
	p := newPerturbation(s, shift)
	if err := p.checkUnchanged(); err != nil {
		return Point{}, err
	}
	if err := s.factorSolution(); err != nil {
		return Point{}, err
	}
	rate, err := p.differentiate()
	if err != nil {
		return Point{}, err
	}
	if err := p.solve(rate); err != nil {
		return Point{}, err
	}
	return p.derivative(rate), nil
}

// solution is what Sensitivity knows about the last solve.
type solution struct {
	found    bool // s.cur is one
	left     bool // s.cur went on from the optimum that was returned
	factored bool // the KKT system holds its true matrix
}

// factorSolution factors the KKT matrix at the iterate with no shift of the
// Hessian. The last step's matrix belongs to the point before, and may have one.
func (s *Solver) factorSolution() error {
	if s.solution.factored {
		return nil
	}
	source := s.curvature
	if !source.exact() {
		pattern, _ := source.pattern()
		if pattern.Len() == 0 {
			return errNoHessian
		}
		var err error
		if source, err = newDifferenceCurvature(s, pattern); err != nil {
			return err
		}
	}
	s.loadDiagonal(0)
	if err := source.load(1); err != nil {
		return err
	}
	for _, deltaC := range [...]float64{0, 1e-12, 1e-9} { // for dependent rows
		minimum, err := s.kkt.FactorShifted(s.watch.ctx, 0, deltaC)
		if err != nil && !gaveUp(err) {
			return err
		}
		if s.solution.factored = minimum; minimum {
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
	s     *Solver
	shift func(float64)
	point Point
	// carrier is the bound that carries each entry of w, or -1.
	carrier    []int32
	vars, rows limits // under the shift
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
	s := p.s
	all := make([]float64, 2*s.n+s.m+len(s.bounds.index))
	rest := all
	return conditions{carve(&rest, s.n), carve(&rest, s.m), carve(&rest, s.n), carve(&rest, len(s.bounds.index)), all}
}

func newPerturbation(s *Solver, shift func(float64)) *perturbation {
	const near = 1e-3
	p := &perturbation{
		s: s, shift: shift, carrier: slices.Repeat([]int32{-1}, s.primal),
		x: make([]float64, s.n), jacobian: make([]float64, s.shape.jacobian),
	}
	s.currentPoint(&p.point)
	gaps := s.cur.gap
	for k, j := range s.bounds.index {
		if other := p.carrier[j]; gaps[k] <= near*max(1, math.Abs(s.cur.w[j])) && (other < 0 || gaps[k] < gaps[other]) {
			p.carrier[j] = int32(k)
		}
	}
	return p
}

// checkUnchanged evaluates the conditions without a shift, and makes sure that
// they are those of the solve.
func (p *perturbation) checkUnchanged() error {
	const noise = 1e-9
	s := p.s
	p.base = p.newConditions()
	err := p.evaluate(p.base, 0)
	if err != nil && !isUndefined(err) {
		return err
	}
	same := err == nil && slices.Equal(p.vars.lower, s.vars.lower) && slices.Equal(p.vars.upper, s.vars.upper) &&
		slices.Equal(p.rows.lower, s.rows.lower) && slices.Equal(p.rows.upper, s.rows.upper)
	for i, c := range s.cur.c {
		same = same && math.Abs(p.base.rows[i]-c) <= noise*(1+math.Abs(c)+s.rowSize[i]/s.rowScale[i])
	}
	for j, bits := range s.largestForce {
		scale, size := s.objScale*s.unit[j], 1+math.Abs(s.grad[j])+math.Float64frombits(bits>>1)
		same = same && (s.vars.kind[j] == pinned || math.Abs(p.base.gradient[j]*scale-s.grad[j]-s.rowForce[j]) <= noise*size)
	}
	if !same {
		return errChanged
	}
	return nil
}

// evaluate computes the conditions with the parameter shifted by h. It returns
// ErrUndefined if that shift goes too far.
func (p *perturbation) evaluate(dst conditions, h float64) error {
	s := p.s
	p.shift(h)
	st := s.problem.Structure()
	if st.validateValues() != nil || st.shape() != s.shape {
		return ErrUndefined
	}
	p.vars.load(st.Lower, st.Upper, s.n, &s.options)
	p.rows.load(st.RowLower, st.RowUpper, s.m, &s.options)
	if !slices.Equal(p.vars.kind, s.vars.kind) || !slices.Equal(p.rows.kind, s.rows.kind) || p.vars.crossed() >= 0 || p.rows.crossed() >= 0 {
		return ErrUndefined
	}
	for j, x := range p.point.X {
		dst.x[j] = p.move(p.carrier[j])
		if s.vars.kind[j] == pinned {
			dst.x[j] = p.vars.lower[j] - s.vars.lower[j]
		}
		moved := x + dst.x[j]
		if p.x[j] = p.vars.clamp(j, moved); math.Abs(p.x[j]-moved) > rounding*(math.Abs(x)+math.Abs(dst.x[j])) {
			return ErrUndefined
		}
	}
	if err := s.lagrangianGradient(dst.gradient, p.jacobian, p.x, s.sense, p.point.Lambda); err != nil {
		return err
	}
	for _, j := range s.fixed {
		dropNotFinite(dst.gradient[j : j+1])
	}
	if err := p.evaluateRows(dst.rows); err != nil {
		return err
	}
	for k, j := range s.bounds.index {
		dst.bounds[k] = p.move(int32(k)) - p.move(p.carrier[j])
	}
	if vec.FirstNotFinite(dst.all) >= 0 {
		return ErrUndefined
	}
	return nil
}

func (p *perturbation) evaluateRows(dst []float64) error {
	s := p.s
	if s.m == 0 {
		return nil
	}
	err := s.call("the constraint function", &s.watch.counts.Constraints, func() error { return s.problem.Constraints(p.x, dst) })
	for i, k := range s.rows.kind {
		if k == pinned {
			dst[i] -= p.rows.lower[i] - s.rows.lower[i]
		}
	}
	for q, i := range s.slackRow {
		dst[i] -= p.move(p.carrier[s.n+q])
	}
	return err
}

// move returns how far the shift has moved bound k, or 0 for k = -1.
func (p *perturbation) move(k int32) float64 {
	if k < 0 {
		return 0
	}
	s := p.s
	j, sign := int(s.bounds.index[k]), s.bounds.sign[k]
	if j < s.n {
		return p.vars.side(j, sign) - s.vars.side(j, sign)
	}
	i := int(s.slackRow[j-s.n])
	return p.rows.side(i, sign) - s.rows.side(i, sign)
}

// differentiate returns the rates of the conditions.
func (p *perturbation) differentiate() (conditions, error) {
	rate, at := p.newConditions(), p.newConditions()
	err := differ.Derivative(rate.all, p.base.all, func(h float64) ([]float64, error) {
		err := p.evaluate(at, h)
		if isUndefined(err) {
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
	s := p.s
	j := int(s.bounds.index[k])
	if j < s.n {
		return rate.bounds[k] / s.unit[j]
	}
	return rate.bounds[k] * s.rowScale[s.slackRow[j-s.n]]
}

// solve leaves in s.step the rates of y and of w, less its being carried.
func (p *perturbation) solve(rate conditions) error {
	s := p.s
	clear(s.rhs)
	for j, g := range rate.gradient {
		if s.vars.kind[j] != pinned {
			s.rhs[j] = -g * s.objScale * s.unit[j]
		}
	}
	for k, j := range s.bounds.index {
		s.rhs[j] += s.cur.z[k] * s.gapInv[k] * p.boundRate(rate, k)
	}
	for i, c := range rate.rows {
		s.rhs[s.primal+i] = -c * s.rowScale[i]
	}
	_, err := s.kkt.Solve(s.watch.ctx, s.step.u, s.rhs)
	switch {
	case gaveUp(err) || s.kkt.DeltaW > 0:
		s.solution.factored = false
		return errNotIsolated
	case err == nil && s.kkt.DeltaC*vec.NormInf(s.step.y) > 1e-4*vec.NormInf(s.rhs):
		return errInconsistent // δc, and not the step, has met the rows
	}
	return err
}

// derivative returns the whole derivative, in the user's units.
func (p *perturbation) derivative(rate conditions) Point {
	s, d := p.s, p.s.step
	out := Point{X: make([]float64, s.n), Lambda: make([]float64, s.m), ZLower: make([]float64, s.n), ZUpper: make([]float64, s.n)}
	for j, unit := range s.unit {
		out.X[j] = d.w[j] * unit
	}
	for i, y := range d.y {
		out.Lambda[i] = y * s.rowScale[i] / s.objScale
	}
	for k, j := range s.bounds.index[:s.bounds.variable] { // gap·z stays
		sign := s.bounds.sign[k]
		dz := -s.cur.z[k] * s.gapInv[k] * sign * (d.w[j] - p.boundRate(rate, k))
		out.boundMultipliers(sign)[j] = dz / (s.objScale * s.unit[j])
	}
	if len(s.fixed) > 0 {
		p.fixedMultipliers(&out, rate.gradient)
	}
	vec.AddScaled(out.X, out.X, 1, rate.x)
	return out
}

// fixedMultipliers differentiates the multipliers of the fixed variables. Their
// rows are not in the KKT matrix, so it goes back to the user's values. force
// holds the rate of the Lagrangian's gradient, and gains the effect of out.
func (p *perturbation) fixedMultipliers(out *Point, force []float64) {
	s := p.s
	jacobian := s.structure.Jacobian
	for q, slot := range s.jacobian.slot {
		if slot < 0 {
			force[jacobian.Col[q]] += s.jacobian.user[q] * out.Lambda[jacobian.Row[q]]
		}
	}
	hessian, _ := s.curvature.pattern()
	for q, slot := range s.hessian.slot {
		if i, j, v := hessian.Row[q], hessian.Col[q], s.hessian.user[q]/s.objScale; slot < 0 && vec.Finite(v) {
			force[i] += v * out.X[j]
			force[j] += v * out.X[i]
		}
	}
	rankOne := *s.rankOne
	rankOne.Values = s.userVectors()
	for t, weight := range s.weights {
		rows, a := rankOne.Column(t)
		var dot float64
		for q, j := range rows {
			dot += a[q] * out.X[j]
		}
		for q, j := range rows {
			force[j] += weight / s.objScale * dot * a[q]
		}
	}
	for _, j := range s.fixed {
		dropNotFinite(force[j : j+1])
		if p.point.ZUpper[j] > 0 {
			out.ZUpper[j] = -force[j]
		} else {
			out.ZLower[j] = force[j]
		}
	}
}
