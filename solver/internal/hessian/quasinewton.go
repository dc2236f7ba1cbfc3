package hessian

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
	"github.com/innerpath/innerpath/sparse"
)

// update is a matrix G that learns from pairs (s, q), to meet G·s = q. All
// vectors have length n, and are zero except on the curved variables.
type update interface {
	pattern() sparse.Pattern
	// restart makes G the given multiple of the identity.
	restart(size float64)
	// learn takes a pair, and may overwrite it.
	learn(s, q []float64)
	// store puts G into h.
	store(h *Matrix)
}

// quasiNewton feeds an update with the step s between iterates and the change q
// in the gradient of the Lagrangian, both ends taken with the new multipliers
// [YY97]. It works on the scaled problem.
type quasiNewton struct {
	p      *nlp.Program
	update update
	curved []int32

	started   bool
	objWeight float64 // in the pairs so far
	// The last point, with its derivatives.
	x, grad, jacobian []float64
	step, change      []float64
	force             []float64 // the change of Aᵀy
}

func newQuasiNewton(p *nlp.Program, curved []int32, u update) *quasiNewton {
	n := p.N
	storage := make([]float64, 5*n)
	return &quasiNewton{
		p: p, update: u, curved: curved, x: num.Carve(&storage, n), grad: num.Carve(&storage, n),
		step: num.Carve(&storage, n), change: num.Carve(&storage, n), force: storage,
	}
}

func (qn *quasiNewton) pattern() (sparse.Pattern, [][]int32) { return qn.update.pattern(), nil }
func (qn *quasiNewton) reset()                               { qn.started = false }
func (qn *quasiNewton) exact() bool                          { return false }

// restorationSize is the first G of restoration: so small that its first step
// is one of Gauss and Newton.
const restorationSize = 1e-8

func (qn *quasiNewton) load(h *Matrix, it *nlp.Iterate, objWeight float64) error {
	qn.observe(it, objWeight)
	qn.update.store(h)
	return nil
}

// observe makes it the last point, and learns from the step there.
func (qn *quasiNewton) observe(it *nlp.Iterate, objWeight float64) {
	switch {
	case !qn.started || objWeight != qn.objWeight:
		qn.update.restart(max(objWeight, restorationSize))
	case qn.measurePair(it, objWeight):
		qn.update.learn(qn.step, qn.change)
	}
	qn.started, qn.objWeight = true, objWeight
	copy(qn.x, it.W)
	copy(qn.grad, qn.p.Grad)
	qn.jacobian = append(qn.jacobian[:0], qn.p.Jacobian.Values...)
}

// measurePair computes s and q, and reports whether s is more than rounding.
func (qn *quasiNewton) measurePair(it *nlp.Iterate, objWeight float64) bool {
	jac := qn.p.Jacobian
	clear(qn.force)
	p := 0
	for i, end := range jac.ColStart[1:] {
		for y := it.Y[i]; p < int(end); p++ {
			qn.force[jac.RowIndex[p]] += y * (jac.Values[p] - qn.jacobian[p])
		}
	}
	moved, noise := false, &qn.p.Noise
	for _, j := range qn.curved {
		qn.step[j] = it.W[j] - qn.x[j]
		qn.change[j] = objWeight*(qn.p.Grad[j]-qn.grad[j]) + qn.force[j]
		moved = moved || math.Abs(qn.step[j]) > num.Rounding*math.Abs(qn.x[j])
		if noise.Present && math.Abs(qn.change[j]) <= noise.Gradient[j] { // damping then lengthens the steps, until they show something
			qn.change[j] = 0
		}
	}
	return moved && num.IsPositive(vec.Dot(qn.step, qn.step)) && vec.Finite(vec.Dot(qn.change, qn.change))
}

// leastCosine, of the angle between s and q, marks a pair that shows convexity.
const leastCosine = 1e-8

// clampCurvature keeps a diagonal entry of G within reason.
func clampCurvature(d float64) float64 { return min(1e8, max(1e-12, d)) }

// leastCurvature is the share of sᵀGs below which damping does not let sᵀq fall.
const leastCurvature = 0.2

// powellDamping moves q toward gs = G·s until sᵀq is safely
// positive, and returns sᵀq.
func powellDamping(s, q, gs []float64) float64 {
	sq, sgs := vec.Dot(s, q), vec.Dot(s, gs)
	if sq >= leastCurvature*sgs {
		return sq
	}
	theta := (1 - leastCurvature) * sgs / (sgs - sq)
	vec.Scale(q, theta, q)
	vec.AddScaled(q, q, 1-theta, gs)
	return leastCurvature * sgs
}
