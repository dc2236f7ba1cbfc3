package expr

import (
	"context"
	"errors"
	"fmt"
	"unsafe"

	"github.com/innerpath/innerpath/solver"
	"github.com/innerpath/innerpath/sparse"
)

// MaxEntries limits the entries of the Jacobian and of the Hessian, and those of
// the intermediates' derivatives.
const MaxEntries = 1 << 27

// ErrTooDense is the error for derivatives beyond MaxEntries.
var ErrTooDense = errors.New("the derivatives are too dense")

func tooDense(entries int64) error {
	return fmt.Errorf("%w: they have at least %d entries, and the limit is %d", ErrTooDense, entries, MaxEntries)
}

// Patterns describe the derivatives that an Evaluator computes, in the terms of
// the solver's Structure.
type Patterns struct {
	Jacobian     sparse.Pattern // sorted by row and column, without duplicates
	Hessian      sparse.Pattern
	RankOne      [][]int32
	Quadratic    bool
	LeastSquares bool
	RowCurvature []solver.Curvature
}

// Evaluator evaluates compiled functions. It is fastest when the values at a
// point are asked for before the derivatives. It is not safe for concurrent use.
type Evaluator struct {
	n                      int
	objective, rows, inter system
	machine                machine
	chain                  *chain // nil without intermediates
	current                bool   // whether all that depends on z has seen its last change
	scalar                 [1]float64

	// Until planned, patterns has only what needs no chain rule.
	patterns              Patterns
	planned               bool
	planErr               error
	directLen, hessianLen int
}

// evaluator returns the Evaluator of all that was added, without a plan. It
// ends the use of c.
func (c *Compiler) evaluator(ctx context.Context) (*Evaluator, error) {
	if c.err != nil {
		return nil, c.err
	}
	e := &Evaluator{n: int(c.n), objective: c.objective, rows: c.rows, inter: c.inter}
	width := 1
	for _, s := range e.systems() {
		if width = max(width, s.seal(&c.store, c.first)); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	e.objective.aimAtGradient()
	e.rows.aimAtJacobian(&c.store)
	e.inter.aimAtJacobian(&c.store)
	for _, s := range e.rows.stages {
		s.placeGradient(c.n, e.rows.linear.find)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	e.machine = newMachine(make([]float64, int(c.first)+e.inter.size), c.catalog.registers, width)
	e.machine.saved = make([]float64, c.store.saved)
	e.machine.simulations = newSimulations(c.sites, c.n, e.inter.size)

	var direct, inner sparse.Pattern
	if !c.firstOrder {
		var err error
		if direct, inner, err = e.placeHessian(&c.store, len(e.machine.z)); err != nil {
			return nil, err
		}
	}
	e.patterns = Patterns{
		Jacobian: sparse.Pattern{Row: e.rows.linear.row, Col: e.rows.linear.col}, Hessian: direct,
		Quadratic: e.rows.degree <= 1 && e.objective.degree <= 2, LeastSquares: e.objective.hasLosses(), RowCurvature: c.rowCurvature,
	}
	e.directLen, e.hessianLen, e.planned = direct.Len(), direct.Len(), e.inter.size == 0
	if e.inter.size > 0 {
		e.machine.inner = make([]float64, inner.Len())
		e.chain = newChain(e, c.levels, c.degrees, inner)
	}
	return e, ctx.Err()
}

// adopt gives e the plan that p has begun.
func (e *Evaluator) adopt(p *planner) error {
	if err := e.chain.adopt(p); err != nil {
		return err
	}
	e.planned, e.hessianLen = true, e.patterns.Hessian.Len()
	for _, variables := range e.patterns.RankOne {
		e.hessianLen += 1 + len(variables)
	}
	return nil
}

// Patterns describes the derivatives of e. If it has a [Lifting], they are dense,
// and planned only now.
func (e *Evaluator) Patterns() (Patterns, error) {
	if !e.planned && e.planErr == nil {
		var p *planner
		if p, e.planErr = e.chain.newPlanner(context.Background(), false, MaxEntries); e.planErr == nil {
			e.planErr = e.adopt(p)
		}
	}
	if e.planErr != nil {
		return Patterns{}, e.planErr
	}
	return e.patterns, nil
}

// Clone returns an Evaluator that shares what is compiled, and has parameters
// and a workspace of its own.
func (e *Evaluator) Clone() *Evaluator {
	own := *e
	if own.machine, own.current = e.machine.clone(), false; e.chain != nil {
		own.chain = e.chain.clone(&own)
	}
	return &own
}

func (e *Evaluator) systems() [3]*system { return [3]*system{&e.objective, &e.rows, &e.inter} }

func (e *Evaluator) batches(yield func(*batch) bool) {
	for _, s := range e.systems() {
		for _, b := range s.batches {
			if !yield(b) {
				return
			}
		}
	}
}

// SetParameter gives parameter k a value.
func (e *Evaluator) SetParameter(k int, value float64) {
	e.machine.z[e.n+k] = value
	e.current = false
}

// moveTo makes x the current point.
func (e *Evaluator) moveTo(x []float64) {
	z := e.machine.z[:e.n]
	if e.current && identical(z, x[:e.n]) && (len(x) == e.n || identical(e.chain.hubValues, x[e.n:])) {
		return
	}
	copy(z, x)
	e.current, e.objective.fresh, e.rows.fresh = true, false, false
	if e.chain != nil {
		copy(e.chain.hubValues, x[e.n:])
		e.chain.evaluate(false)
	}
}

// identical compares bits, by the runtime's vector comparison of memory.
func identical(a, b []float64) bool {
	bytes := func(v []float64) string { return unsafe.String((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 8*len(v)) }
	return bytes(a) == bytes(b)
}

// values sets dst to the value of s.
func (e *Evaluator) values(s *system, dst []float64) {
	s.setConstant(dst)
	if s.indirect {
		for i := range dst {
			dst[i] += s.linear.dot(int32(i), e.machine.z)
		}
	} else {
		s.linear.addProduct(dst, e.machine.z)
	}
	e.machine.runSystem(s, valuePhase, dst)
	s.fresh = true
}

// differentiate runs the gradient or Hessian programs of s.
func (e *Evaluator) differentiate(s *system, ph phase, dst []float64) {
	if !s.fresh {
		e.machine.runSystem(s, valuePhase, nil)
		s.fresh = true
	}
	e.machine.runSystem(s, ph, dst)
}

// localGradient sets dst to the objective's derivative with respect to z.
func (e *Evaluator) localGradient(dst []float64) {
	clear(dst)
	for p, j := range e.objective.linear.col {
		dst[j] = e.objective.linear.val[p]
	}
	e.differentiate(&e.objective, gradientPhase, dst)
}

// localJacobian sets dst to the derivative of s with respect to z.
func (e *Evaluator) localJacobian(s *system, dst []float64) {
	copy(dst, s.linear.val)
	e.differentiate(s, gradientPhase, dst)
}

func (e *Evaluator) localHessian(s *system, weights, dst []float64) {
	e.machine.weights = weights
	e.differentiate(s, hessianPhase, dst)
	e.machine.weights = nil
}
