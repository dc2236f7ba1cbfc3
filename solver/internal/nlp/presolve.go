package nlp

import (
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/presolve"
)

// Presolve lets a Program work on tighter bounds than its model's, and without
// some rows. Every index stays. A dropped row is still evaluated, but has no
// bounds, no derivatives and no residual, so its multiplier stays 0.
type Presolve struct {
	Tolerance float64 // a violation that does not matter, in the user's units
	Push      Push    // of the start, at which the linear rows are read

	given   struct{ vars, rows Limits }
	outcome presolve.Outcome
	engine  presolve.Presolver
	problem presolve.Problem

	jacobian Derivative // of all rows
	read     bool       // whether that holds the values of this solve
	x, c     []float64
	warm     Point
}

// run loads the model's bounds, and presolves them if it can. An error is that
// of a function, and leaves them as they are.
func (r *Presolve) run(m *Model, infinity Infinity) (err error) {
	st, vars, rows := m.Structure, &r.given.vars, &r.given.rows
	n, count := st.Size()
	vars.Load(st.Lower, st.Upper, n, infinity)
	rows.Load(st.RowLower, st.RowUpper, count, infinity)
	r.outcome, r.read, r.problem.Linear = presolve.Unchanged, false, r.problem.Linear[:0]
	for i := range count {
		r.problem.Linear = append(r.problem.Linear, st.Linear(i))
	}
	if !slices.Contains(r.problem.Linear, true) || vars.Crossed() >= 0 || rows.Crossed() >= 0 {
		return nil
	}
	if err := r.readRows(m); IsUndefined(err) {
		return nil
	} else if err != nil {
		return err
	}
	r.problem.Vars, r.problem.Rows = presolve.Box{vars.Lower, vars.Upper}, presolve.Box{rows.Lower, rows.Upper}
	r.problem.Tolerance = r.Tolerance
	r.outcome = r.engine.Run(&r.problem)
	return nil
}

// readRows finds the coefficients and constants of the linear rows. It leaves out
// those whose constant is lost in rounding, as it is when the start is far out.
func (r *Presolve) readRows(m *Model) (err error) {
	st, vars, problem := m.Structure, &r.given.vars, &r.problem
	n, count := st.Size()
	if r.jacobian.Matrix == nil {
		if r.jacobian, err = newJacobian(m.Meter.Context(), n, count, st.Jacobian, nil); err != nil {
			return err
		}
		r.x, r.c, problem.Constant = make([]float64, n), make([]float64, count), make([]float64, count)
	}
	for j, x := range st.Start {
		lower, upper := vars.Lower[j], vars.Upper[j]
		margin := func(bound float64) float64 {
			return min(r.Push.Absolute*max(1, math.Abs(bound)), r.Push.Fraction*(upper-lower))
		}
		if vec.Finite(lower) {
			x = max(x, lower+margin(lower))
		}
		if vec.Finite(upper) {
			x = min(x, upper-margin(upper))
		}
		r.x[j] = vars.Clamp(j, x)
	}
	if err := m.Constraints(r.x, r.c); err != nil {
		return err
	}
	if err := m.Jacobian(r.x, r.jacobian.User); err != nil {
		return err
	}
	r.jacobian.Gather()
	problem.Coefficients, r.read = r.jacobian.Matrix, true
	for i, linear := range problem.Linear {
		if !linear {
			continue
		}
		sum, size := r.row(i, r.x)
		noise := 4 * num.Epsilon * (size + math.Abs(r.c[i]))
		if problem.Constant[i] = r.c[i] - sum; math.Abs(problem.Constant[i]) <= noise {
			problem.Constant[i] = 0
		}
		problem.Linear[i] = noise <= r.Tolerance
	}
	return nil
}

// row returns aᵢᵀx and the sum of its terms' magnitudes.
func (r *Presolve) row(i int, x []float64) (sum, size float64) {
	columns, values := r.jacobian.Column(i)
	for q, j := range columns {
		sum, size = sum+values[q]*x[j], size+math.Abs(values[q]*x[j])
	}
	return sum, size
}

// loadLimits sets Vars, Rows and the dropped rows, and reports whether the
// layout must change. With the error of a function, they are the model's.
func (p *Program) loadLimits(infinity Infinity) (changed bool, err error) {
	st, r := p.Model.Structure, p.Presolve
	vars, rows, dropped := presolve.Box{st.Lower, st.Upper}, presolve.Box{st.RowLower, st.RowUpper}, []bool(nil)
	if r != nil {
		err = r.run(p.Model, infinity)
	}
	if p.Reduced() {
		vars, rows, dropped, infinity = r.engine.Vars, r.engine.Rows, r.engine.Dropped, Infinity{math.Inf(-1), math.Inf(1)}
	}
	varsChanged := p.Vars.Load(vars[0], vars[1], p.N, infinity)
	rowsChanged := p.Rows.Load(rows[0], rows[1], p.M, infinity)
	changed = varsChanged || rowsChanged || !slices.Equal(dropped, p.dropped)
	p.dropped = append(p.dropped[:0], dropped...)
	return changed, err
}

// Reduced reports whether presolve has changed the problem.
func (p *Program) Reduced() bool { return p.Presolve != nil && p.Presolve.outcome == presolve.Reduced }

// Contradiction returns weights of rows that presolve could not reconcile, or nil.
// It has then reduced nothing: rows that miss each other only slightly can share
// their violation, but not once their variables are fixed.
func (p *Program) Contradiction() []float64 {
	if p.Presolve == nil || p.Presolve.outcome != presolve.Contradicted {
		return nil
	}
	return p.Presolve.engine.Farkas()
}

func (p *Program) isDropped(i int32) bool { return len(p.dropped) > 0 && p.dropped[i] }

// Given returns the model's own bounds.
func (p *Program) Given() (vars, rows *Limits) {
	if p.Reduced() {
		return &p.Presolve.given.vars, &p.Presolve.given.rows
	}
	return &p.Vars, &p.Rows
}

// Reductions counts what presolve has done to the user's variables and rows.
func (p *Program) Reductions() (dropped, fixed, equations int) {
	vars, rows := p.Given()
	n, m := p.Model.Stated()
	for j := range n {
		if p.Vars.Kind[j] == Pinned && vars.Kind[j] != Pinned {
			fixed++
		}
	}
	for i := range m {
		if p.isDropped(int32(i)) {
			dropped++
		} else if p.Rows.Kind[i] == Pinned && rows.Kind[i] != Pinned {
			equations++
		}
	}
	return dropped, fixed, equations
}

// ErrOnEdge says that presolve has left no point at which the functions and
// their derivatives are defined, as by fixing x at 0 under a root or logarithm.
// The rows' tolerance may leave one.
var ErrOnEdge = errors.New("presolve has fixed a variable where a function or a derivative is undefined")

// CheckEdge returns ErrOnEdge if that explains the outcome of EvaluateStart, and
// otherwise that outcome.
func (p *Program) CheckEdge(outcome error) error {
	if !p.Reduced() || outcome != nil && !IsUndefined(outcome) {
		return outcome
	}
	vars, _ := p.Given()
	onEdge := func(j int32, derivative float64) bool { return !vec.Finite(derivative) && vars.Kind[j] != Pinned }
	edge := outcome != nil || slices.ContainsFunc(p.Fixed, func(j int32) bool { return onEdge(j, p.userGradient[j]) })
	for _, q := range p.Jacobian.Omitted {
		edge = edge || onEdge(p.Model.Structure.Jacobian.Col[q], p.Jacobian.User[q])
	}
	if edge {
		return ErrOnEdge
	}
	return nil
}

// Postsolve turns multipliers of the reduced problem into the model's.
func (p *Program) Postsolve(at *Point) {
	if p.Reduced() {
		p.Presolve.engine.Postsolve(at.multipliers())
	}
}

// PostsolveWeights is Postsolve for the weights of a conflict. It returns their
// sum at t, with each item less the bound that its weight points at.
func (p *Program) PostsolveWeights(t *Tangent, rows, bounds []float64) (sum float64) {
	at := Point{Lambda: rows, ZLower: make([]float64, p.N), ZUpper: bounds}
	for j, z := range bounds {
		at.ZLower[j], at.ZUpper[j] = max(-z, 0), max(z, 0)
	}
	p.Postsolve(&at)
	vec.AddScaled(bounds, at.ZUpper, -1, at.ZLower)
	add := func(weights, values []float64, limits *Limits) {
		for k, weight := range weights {
			if weight != 0 {
				sum += weight * (values[k] - limits.Held(k, weight))
			}
		}
	}
	givenVars, givenRows := p.Given()
	add(rows, t.C, givenRows)
	add(bounds, t.X, givenVars)
	return sum
}

// ForReduced returns a warm start with the multipliers of the reduced problem.
// It lasts until the next call.
func (p *Program) ForReduced(from *Point) *Point {
	if !p.Reduced() || len(from.Lambda) == 0 {
		return from
	}
	own := func(dst, src []float64) []float64 {
		dst = num.Resize(dst, p.N)
		clear(dst[copy(dst, src):])
		return dst
	}
	w := &p.Presolve.warm
	w.Lambda, w.ZLower, w.ZUpper = append(w.Lambda[:0], from.Lambda...), own(w.ZLower, from.ZLower), own(w.ZUpper, from.ZUpper)
	p.Presolve.engine.Presolve(w.multipliers())
	w.X, w.ZLower, w.ZUpper = from.X, w.ZLower[:len(from.ZLower)], w.ZUpper[:len(from.ZUpper)]
	return w
}

func (p *Point) multipliers() presolve.Multipliers {
	return presolve.Multipliers{Lambda: p.Lambda, ZLower: p.ZLower, ZUpper: p.ZUpper}
}

// GivenViolation returns the most by which the rows c, at x, miss the model's
// own bounds. It also returns a dropped row that misses them by more than
// allowed and rounding, or -1. Such a row is not the linear one that was promised.
func (p *Program) GivenViolation(x, c []float64, allowed float64) (violation float64, broken int) {
	_, rows := p.Given()
	broken = -1
	for i, value := range c {
		miss := math.Abs(value - rows.Clamp(i, value))
		if violation = max(violation, miss); miss > allowed && p.isDropped(int32(i)) {
			if _, size := p.Presolve.row(i, x); miss > allowed+num.Rounding*(size+math.Abs(value)) {
				broken = i
			}
		}
	}
	return violation, broken
}
