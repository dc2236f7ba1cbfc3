package sensitivity

import (
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/differ"
	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// perturbation differentiates the optimality conditions in a parameter.
//
// A variable or slack on a bound is carried along as that bound moves, and so is
// a fixed variable. That keeps the evaluations inside the bounds, and leaves a
// remaining step whose product with the huge z/gap is free of cancellation.
type perturbation struct {
	solution *Solution
	program  *nlp.Program
	at       *newton.Iterates
	sys      *newton.System
	shift    func(float64) *nlp.Model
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
	n, m := p.program.N, p.program.M
	all := make([]float64, 2*n+m+p.program.Bounds.Len())
	rest := all
	return conditions{gradient: num.Carve(&rest, n), rows: num.Carve(&rest, m), x: num.Carve(&rest, n), bounds: rest, all: all}
}

func newPerturbation(s *Solution, shift func(float64) *nlp.Model) *perturbation {
	const near = 1e-3
	p := &perturbation{
		solution: s, program: s.Program, at: s.Iterates, sys: s.System, shift: shift, carrier: slices.Repeat([]int32{-1}, s.Program.Primal),
		x: make([]float64, s.Program.N), jacobian: make([]float64, s.Program.Model.Structure.Jacobian.Len()),
	}
	p.program.UserPoint(&p.point, p.at.Cur)
	gaps := p.at.Cur.Gap
	for k, j := range p.program.Bounds.Index {
		if other := p.carrier[j]; gaps[k] <= near*max(1, math.Abs(p.at.Cur.W[j])) && (other < 0 || gaps[k] < gaps[other]) {
			p.carrier[j] = int32(k)
		}
	}
	return p
}

// checkUnchanged evaluates the conditions without a shift, and makes sure that
// they are those of the solve.
func (p *perturbation) checkUnchanged() error {
	p.base = p.newConditions()
	err := p.evaluate(p.base, 0)
	if err != nil && !nlp.IsUndefined(err) {
		return err
	}
	same := err == nil && p.vars.Equal(&p.program.Vars) && p.rows.Equal(&p.program.Rows)
	for i, c := range p.at.Cur.C {
		same = same && math.Abs(p.base.rows[i]-c) <= num.Reevaluated*(1+math.Abs(c)+p.at.Lagrangian.RowSize[i]/p.program.RowScale[i])
	}
	for j := range p.program.N {
		scale, size := p.program.ObjScale*p.program.Unit[j], 1+math.Abs(p.program.Grad[j])+p.at.Lagrangian.LargestForce(j)
		same = same && (p.program.Vars.Kind[j] == nlp.Pinned || math.Abs(p.base.gradient[j]*scale-p.program.Grad[j]-p.at.Lagrangian.RowForce[j]) <= num.Reevaluated*size)
	}
	if !same {
		return ErrChanged
	}
	return nil
}

// evaluate computes the conditions with the parameter shifted by h. It returns
// ErrUndefined if that shift goes too far.
func (p *perturbation) evaluate(dst conditions, h float64) error {
	m := p.shift(h)
	if m == nil {
		return nlp.ErrUndefined
	}
	p.vars, p.rows = m.Vars, m.Rows
	if !slices.Equal(p.vars.Kind, p.program.Vars.Kind) || !slices.Equal(p.rows.Kind, p.program.Rows.Kind) || p.vars.Crossed() >= 0 || p.rows.Crossed() >= 0 {
		return nlp.ErrUndefined
	}
	for j, x := range p.point.X {
		dst.x[j] = p.move(p.carrier[j])
		if p.program.Vars.Kind[j] == nlp.Pinned {
			dst.x[j] = p.vars.Lower[j] - p.program.Vars.Lower[j]
		}
		moved := x + dst.x[j]
		p.x[j] = p.vars.Clamp(j, moved)
		if math.Abs(p.x[j]-moved) > num.Rounding*(math.Abs(x)+math.Abs(dst.x[j])) {
			return nlp.ErrUndefined
		}
	}
	if err := p.program.Model.LagrangianGradient(dst.gradient, p.jacobian, p.x, p.program.Sense, p.point.Lambda); err != nil {
		return err
	}
	for _, j := range p.program.Fixed {
		num.DropNotFinite(dst.gradient[j : j+1])
	}
	if err := p.evaluateRows(dst.rows); err != nil {
		return err
	}
	for k, j := range p.program.Bounds.Index {
		dst.bounds[k] = p.move(int32(k)) - p.move(p.carrier[j])
	}
	if vec.FirstNotFinite(dst.all) >= 0 {
		return nlp.ErrUndefined
	}
	return nil
}

func (p *perturbation) evaluateRows(dst []float64) error {
	err := p.program.Model.Constraints(p.x, dst)
	for i, k := range p.program.Rows.Kind {
		if k == nlp.Pinned {
			dst[i] -= p.rows.Lower[i] - p.program.Rows.Lower[i]
		}
	}
	for q, i := range p.program.SlackRow {
		dst[i] -= p.move(p.carrier[p.program.N+q])
	}
	for k, sign := range p.program.Cones.Sign {
		i := int(p.program.Cones.Rows(k)[0])
		dst[i] -= p.rows.Side(i, sign) - p.program.Rows.Side(i, sign)
	}
	return err
}

// move returns how far the shift has moved bound k, or 0 for k = -1.
func (p *perturbation) move(k int32) float64 {
	if k < 0 {
		return 0
	}
	j, sign := int(p.program.Bounds.Index[k]), p.program.Bounds.Sign[k]
	if j < p.program.N {
		return p.vars.Side(j, sign) - p.program.Vars.Side(j, sign)
	}
	i := int(p.program.SlackRow[j-p.program.N])
	return p.rows.Side(i, sign) - p.program.Rows.Side(i, sign)
}

// differentiate returns the rates of the conditions.
func (p *perturbation) differentiate() (conditions, error) {
	rate, shifted := p.newConditions(), p.newConditions()
	err := differ.Derivative(rate.all, p.base.all, func(h float64) ([]float64, error) {
		err := p.evaluate(shifted, h)
		if nlp.IsUndefined(err) {
			return nil, nil
		}
		return shifted.all, err
	})
	if errors.Is(err, differ.ErrNotSmooth) {
		err = errNotSmooth
	}
	return rate, err
}
