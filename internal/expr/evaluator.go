package expr

import (
	"errors"
	"fmt"
	"unsafe"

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
	Jacobian   sparse.Pattern // sorted by row and column, without duplicates
	Hessian    sparse.Pattern
	RankOne    [][]int32
	Quadratic  bool
	LinearRows []bool
}

// Evaluator evaluates compiled functions. It is fastest when the values at a
// point are asked for before the derivatives. It is not safe for concurrent use.
type Evaluator struct {
	n, jacobianLen, hessianLen int
	objective, rows, inter     system
	machine                    machine
	chain                      *chain // nil without intermediates
	current                    bool   // whether all that depends on z has seen its last change
	scalar                     [1]float64
}

// Compile returns the Evaluator of all that was added. It ends the use of c.
func (c *Compiler) Compile() (*Evaluator, Patterns, error) {
	e := &Evaluator{n: int(c.n), objective: c.objective, rows: c.rows, inter: c.inter}
	width := 1
	for _, s := range e.systems() {
		width = max(width, s.seal(&c.store, c.first))
	}
	e.objective.aimAtGradient()
	e.rows.aimAtJacobian(&c.store)
	e.inter.aimAtJacobian(&c.store)
	e.machine = newMachine(make([]float64, int(c.first)+e.inter.size), c.catalog.registers, width)

	p := Patterns{Jacobian: sparse.Pattern{Row: e.rows.linear.row, Col: e.rows.linear.col}}
	p.Quadratic, p.LinearRows = e.rows.degree <= 1 && e.objective.degree <= 2, c.linearRows
	var inner sparse.Pattern
	var err error
	if p.Hessian, inner, err = e.placeHessian(); err != nil {
		return nil, Patterns{}, err
	}
	if e.inter.size > 0 {
		e.machine.inner = make([]float64, inner.Len())
		if e.chain, err = newChain(e, c.levels, inner, &p); err != nil {
			return nil, Patterns{}, err
		}
	}
	e.jacobianLen, e.hessianLen = p.Jacobian.Len(), p.Hessian.Len()
	for _, variables := range p.RankOne {
		e.hessianLen += 1 + len(variables)
	}
	return e, p, nil
}

func (e *Evaluator) systems() [3]*system { return [3]*system{&e.objective, &e.rows, &e.inter} }

// placeHessian gives each block its place among the second derivatives, and
// returns the coordinates of those between variables and of the others.
func (e *Evaluator) placeHessian() (direct, inner sparse.Pattern, err error) {
	var nDirect, nInner int64
	e.eachBlock(func(b *batch, blk *block) {
		blk.hessian, blk.inner = int(nDirect), int(nInner)
		nDirect += int64(blk.n * len(b.hessian))
		nInner += int64(blk.n * len(b.inner))
	})
	if nDirect+nInner > MaxEntries {
		return direct, inner, tooDense(nDirect + nInner)
	}
	direct = sparse.Pattern{Row: make([]int32, nDirect), Col: make([]int32, nDirect)}
	inner = sparse.Pattern{Row: make([]int32, nInner), Col: make([]int32, nInner)}
	e.eachBlock(func(b *batch, blk *block) {
		blk.coordinates(direct, blk.hessian, b.hessian)
		blk.coordinates(inner, blk.inner, b.inner)
	})
	return direct, inner, nil
}

func (e *Evaluator) eachBlock(f func(*batch, *block)) {
	for _, s := range e.systems() {
		for _, b := range s.batches {
			for i := range b.blocks {
				f(b, &b.blocks[i])
			}
		}
	}
}

func (b *block) coordinates(p sparse.Pattern, at int, pairs [][2]uint8) {
	for _, pair := range pairs {
		b.operands[pair[0]].expand(p.Row[at : at+b.n])
		b.operands[pair[1]].expand(p.Col[at : at+b.n])
		at += b.n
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
	if e.current && identical(z, x) {
		return
	}
	copy(z, x)
	e.current, e.objective.fresh, e.rows.fresh = true, false, false
	if e.chain != nil {
		e.chain.evaluate()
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
	e.machine.run(s.batches, valuePhase, dst)
	s.fresh = true
}

// differentiate runs the gradient or Hessian programs of s.
func (e *Evaluator) differentiate(s *system, ph phase, dst []float64) {
	if !s.fresh {
		e.machine.run(s.batches, valuePhase, nil)
		s.fresh = true
	}
	e.machine.run(s.batches, ph, dst)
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
