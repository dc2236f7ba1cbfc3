package stage

import (
	"errors"
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/solver/internal/presolve"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// PresolveOptions steer presolve.
type PresolveOptions struct {
	Tolerance float64  // a violation that does not matter, in the user's units
	Push      nlp.Push // of the start, at which the linear rows are read
}

// presolver tightens bounds, and takes those of a dropped row away.
type presolver struct {
	passive
	PresolveOptions

	above, below struct{ vars, rows nlp.Limits }
	outcome      presolve.Outcome
	engine       presolve.Presolver
	problem      presolve.Problem

	jacobian nlp.Derivative
	x, c     []float64

	// The rows are read at warm after warmPush, unless that is empty.
	warm     []float64
	warmPush nlp.Push
}

func (r *presolver) restate(m *nlp.Model) error {
	r.above.vars, r.above.rows, r.outcome, r.problem.Linear = m.Vars, m.Rows, presolve.Unchanged, r.problem.Linear[:0]
	for i := range m.Rows.Kind {
		r.problem.Linear = append(r.problem.Linear, m.Structure.Linear(i))
	}
	for _, c := range m.Structure.Cones { // their bounds are not those of linear rows
		r.problem.Linear[c.Row] = false
		for _, i := range c.Norm {
			r.problem.Linear[i] = false
		}
	}
	if !slices.Contains(r.problem.Linear, true) || m.Crossed() {
		return nil
	}
	if err := r.readRows(m); nlp.IsUndefined(err) {
		return nil
	} else if err != nil {
		return err
	}
	if m.Structure.Quadratic {
		m.ConstantJacobian = r.jacobian.User
	}
	r.problem.Vars, r.problem.Rows = presolve.Box{m.Vars.Lower, m.Vars.Upper}, presolve.Box{m.Rows.Lower, m.Rows.Upper}
	r.problem.Tolerance = r.Tolerance
	r.outcome = r.engine.Run(&r.problem)
	switch r.outcome {
	case presolve.Reduced:
		m.Vars, m.Rows = limitsOf(&r.below.vars, r.engine.Vars), limitsOf(&r.below.rows, r.engine.Rows)
	case presolve.Contradicted:
		// Rows that miss each other only slightly can share their violation, but not
		// once their variables are fixed. So nothing is reduced.
		m.Suspect = r.engine.Farkas()
	default:
	}
	return nil
}

func limitsOf(storage *nlp.Limits, box presolve.Box) nlp.Limits {
	storage.Lower, storage.Upper = box[0], box[1]
	storage.Classify()
	return *storage
}

// readRows finds the coefficients and constants of the linear rows. It leaves out
// those whose constant is lost in rounding, as it is when the start is far out.
func (r *presolver) readRows(m *nlp.Model) (err error) {
	st, problem := m.Structure, &r.problem
	n, count := st.Size()
	if r.jacobian.Matrix == nil {
		if r.jacobian, err = nlp.NewJacobian(m.Meter.Context(), n, count, st.Jacobian, nil); err != nil {
			return err
		}
		r.x, r.c, problem.Constant = make([]float64, n), make([]float64, count), make([]float64, count)
	}
	start, push := st.Start, r.Push
	if len(r.warm) == n {
		start, push = r.warm, r.warmPush
	}
	for j, x := range start {
		lower, upper := m.Vars.Lower[j], m.Vars.Upper[j]
		if vec.Finite(lower) {
			x = max(x, lower+push.From(lower, upper-lower))
		}
		if vec.Finite(upper) {
			x = min(x, upper-push.From(upper, upper-lower))
		}
		r.x[j] = m.Vars.Clamp(j, x)
	}
	if err := m.Constraints(r.x, r.c); err != nil {
		return err
	}
	if err := m.Jacobian(r.x, r.jacobian.User); err != nil {
		return err
	}
	m.Known = nlp.Evaluation{X: r.x, Rows: r.c, Jacobian: r.jacobian.User}
	r.jacobian.Gather()
	problem.Coefficients = r.jacobian.Matrix
	tangent := nlp.Tangent{Gradients: r.jacobian.Matrix}
	for i, linear := range problem.Linear {
		if !linear {
			continue
		}
		sum, size := tangent.Row(i, r.x)
		noise := num.FewRoundings * (size + math.Abs(r.c[i]))
		problem.Constant[i], problem.Linear[i] = r.c[i]-sum, noise <= r.Tolerance
		if math.Abs(problem.Constant[i]) <= noise {
			problem.Constant[i] = 0
		}
	}
	return nil
}

func (r *presolver) reduced() bool { return r != nil && r.outcome == presolve.Reduced }

func multipliers(at *nlp.Point) presolve.Multipliers {
	return presolve.Multipliers{Lambda: at.Lambda, ZLower: at.ZLower, ZUpper: at.ZUpper}
}

func (r *presolver) lower(at *nlp.Point) {
	if !r.reduced() || len(at.Lambda) == 0 {
		return
	}
	whole := multipliers(at)
	if len(whole.ZLower) == 0 {
		whole.ZLower = make([]float64, len(r.x))
	}
	if len(whole.ZUpper) == 0 {
		whole.ZUpper = make([]float64, len(r.x))
	}
	r.engine.Presolve(whole)
}

func (r *presolver) raise(at *nlp.Point) {
	if r.reduced() {
		r.engine.Postsolve(multipliers(at))
	}
}

func (r *presolver) explain(a *verdict.Answer, _ *nlp.Program) {
	if !r.reduced() {
		return
	}
	r.checkDropped(a)
	if c := a.Conflict; c != nil {
		at := nlp.Point{Lambda: c.Rows, ZLower: make([]float64, len(c.Bounds)), ZUpper: c.Bounds}
		for j, z := range c.Bounds {
			at.ZLower[j], at.ZUpper[j] = max(-z, 0), max(z, 0)
		}
		r.raise(&at)
		vec.AddScaled(c.Bounds, at.ZUpper, -1, at.ZLower)
		c.Normalize(r.above.rows.Excess(c.Rows, a.Rows) + r.above.vars.Excess(c.Bounds, a.X))
	}
}

// checkDropped finds the dropped row that is violated most beyond the rounding of its terms.
func (r *presolver) checkDropped(a *verdict.Answer) {
	tangent := nlp.Tangent{Gradients: r.jacobian.Matrix}
	for i, dropped := range r.engine.Dropped {
		if miss := r.above.rows.Violation(i, a.Rows[i]); dropped && miss > a.Dropped.Miss {
			_, size := tangent.Row(i, a.X)
			miss -= num.Rounding * (size + math.Abs(a.Rows[i]))
			if miss > a.Dropped.Miss {
				a.Dropped = verdict.DroppedRow{Row: i, Miss: miss}
			}
		}
	}
}

// Expect tells the next Load of the warm start, or of nil for none. Presolve then
// evaluates the rows where the first iterate will be.
func (p *Pipeline) Expect(warm *nlp.Point, push nlp.Push) {
	r := p.presolve
	if r == nil {
		return
	}
	r.warm, r.warmPush = r.warm[:0], push
	if warm == nil {
		return
	}
	x := warm.X
	if p.remembers(x) {
		x = p.hidden.X
	}
	r.warm = append(r.warm, x...)
}

// Reduced reports whether presolve has changed the problem.
func (p *Pipeline) Reduced() bool { return p.presolve.reduced() }

// SameLimits reports whether a variant has the bounds that presolve has reduced.
func (p *Pipeline) SameLimits(variant *nlp.Model) bool {
	return variant.Vars.Equal(&p.presolve.above.vars) && variant.Rows.Equal(&p.presolve.above.rows)
}

// Reductions counts what presolve has done to the stated variables and rows.
func (p *Pipeline) Reductions() (dropped, fixed, equations int) {
	r := p.presolve
	n, m := p.Stated.Size()
	for j := range n {
		if r.below.vars.Kind[j] == nlp.Pinned && r.above.vars.Kind[j] != nlp.Pinned {
			fixed++
		}
	}
	for i := range m {
		if r.engine.Dropped[i] {
			dropped++
		} else if r.below.rows.Kind[i] == nlp.Pinned && r.above.rows.Kind[i] != nlp.Pinned {
			equations++
		}
	}
	return dropped, fixed, equations
}

// ErrOnEdge says that presolve has left no point at which the functions and
// their derivatives are defined, as by fixing x at 0 under a root or logarithm.
// The rows' tolerance may leave one, so the pipeline does without presolve from its next Load on.
var ErrOnEdge = errors.New("presolve has fixed a variable where a function or a derivative is undefined")

// CheckStart returns ErrOnEdge if that explains the outcome of the program's first
// evaluation, and otherwise that outcome.
func (p *Pipeline) CheckStart(program *nlp.Program, outcome error) error {
	if !p.Reduced() || outcome != nil && !nlp.IsUndefined(outcome) {
		return outcome
	}
	if outcome == nil && !program.NotDifferentiable(func(j int32) bool { return p.presolve.above.vars.Kind[j] != nlp.Pinned }) {
		return nil
	}
	p.stages, p.presolve = p.stages[:len(p.stages)-1], nil
	return ErrOnEdge
}
