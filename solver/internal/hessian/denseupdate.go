package hessian

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/sparse"
)

// denseUpdate is a full matrix on the curved variables, updated by a member of
// the Broyden family or by Powell's symmetric Broyden formula [YY97].
type denseUpdate struct {
	curved []int32
	psb    bool
	phi    float64 // the member of the Broyden family

	g     []float64 // the lower triangle, row by row
	sized bool      // whether G has met a pair
	// On the curved variables alone: s, q and G·s.
	step, change, image []float64
}

func newDenseUpdate(curved []int32, kind Kind, broydenPhi float64) *denseUpdate {
	n := len(curved)
	d := &denseUpdate{
		curved: curved, psb: kind == PSB, g: make([]float64, int(Triangle(n))),
		step: make([]float64, n), change: make([]float64, n), image: make([]float64, n),
	}
	switch kind {
	case DFP:
		d.phi = 1
	case Broyden:
		d.phi = broydenPhi
	}
	return d
}

func (d *denseUpdate) pattern() (pattern sparse.Pattern) {
	AddTriangle(&pattern, d.curved)
	return pattern
}

func (d *denseUpdate) row(a int) []float64 { return d.g[a*(a+1)/2:][:a+1] }

func (d *denseUpdate) restart(size float64) {
	clear(d.g)
	for a := range d.curved {
		d.row(a)[a] = size
	}
	d.sized = false
}

func (d *denseUpdate) store(h *Matrix) {
	copy(h.Lower.User, d.g)
	h.Lower.Gather()
}

// multiply sets image = G·step and returns sᵀGs.
func (d *denseUpdate) multiply() float64 {
	for a, sa := range d.step {
		row := d.row(a)
		d.image[a] = vec.Dot(row, d.step)
		vec.AddScaled(d.image[:a], d.image[:a], sa, row[:a])
	}
	return vec.Dot(d.step, d.image)
}

// add adds uu·uuᵀ + uv·(uvᵀ + vuᵀ) + vv·vvᵀ to G.
func (d *denseUpdate) add(u, v []float64, uu, uv, vv float64) {
	for a := range u {
		row := d.row(a)
		vec.AddScaled(row, row, uu*u[a]+uv*v[a], u[:a+1])
		vec.AddScaled(row, row, uv*u[a]+vv*v[a], v[:a+1])
	}
}

// The updates are slow to shrink a matrix that is too large, DFP above all. So
// when sᵀq is below the share oversized of sᵀGs, G is first scaled by their
// ratio, or by leastSizing if that is more. Near a regular solution the
// ratio tends to 1, and the formulas are left as they are.
const (
	oversized   = 0.8
	leastSizing = 0.4
)

func (d *denseUpdate) learn(step, change []float64) {
	s, q, gs := d.step, d.change, d.image
	for a, j := range d.curved {
		s[a], q[a] = step[j], change[j]
	}
	ss, sq := vec.Dot(s, s), vec.Dot(s, q)
	if !d.sized && sq > 0 {
		d.restart(clampCurvature(sq / ss))
	}
	d.sized = true
	sgs := d.multiply()
	if sq > 0 && sq < oversized*sgs {
		factor := max(sq/sgs, leastSizing)
		vec.Scale(d.g, factor, d.g)
		vec.Scale(gs, factor, gs)
		sgs *= factor
	}
	if d.psb {
		vec.AddScaled(q, q, -1, gs) // r
		d.add(q, s, 0, 1/ss, (sgs-sq)/ss/ss)
	} else {
		sq = powellDamping(s, q, gs)
		d.add(q, gs, (1+d.phi*sgs/sq)/sq, -d.phi/sq, (d.phi-1)/sgs)
	}
	if !vec.Finite(vec.NormInf(d.g)) || !d.psb && sgs <= 0 { // rounding has won
		d.restart(clampCurvature(math.Abs(sq) / ss))
	}
}
