package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

// iterate is a primal-dual point of the scaled problem, with its function values.
type iterate struct {
	w, y, z []float64
	// gap is carried beside w because w − bound cannot resolve a gap below the
	// rounding of the bound. This is what lets bounds hold without relaxation.
	gap []float64

	f float64   // the user's objective
	c []float64 // the user's rows
	h []float64 // the scaled residuals of the rows

	objective float64 // the scaled objective
	theta     float64 // ‖h‖₁
	barrier   float64 // Σ drift·gap − log gap

	storage []float64 // backs all the vectors
}

// carve cuts the first n entries off *storage.
func carve(storage *[]float64, n int) []float64 {
	part := (*storage)[:n:n]
	*storage = (*storage)[n:]
	return part
}

func newIterate(p *program) *iterate {
	count := len(p.bounds.index)
	storage := make([]float64, p.primal+3*p.m+2*count)
	it := &iterate{storage: storage}
	it.w, it.y = carve(&storage, p.primal), carve(&storage, p.m)
	it.z, it.gap = carve(&storage, count), carve(&storage, count)
	it.c, it.h = carve(&storage, p.m), carve(&storage, p.m)
	return it
}

func (it *iterate) copyFrom(src *iterate) {
	copy(it.storage, src.storage)
	it.f, it.objective, it.theta, it.barrier = src.f, src.objective, src.theta, src.barrier
}

// phi returns the barrier function, [WB06] eq. (3).
func (it *iterate) phi(mu float64) float64 { return it.objective + mu*it.barrier }

// meanProduct returns the mean of gap·z, or 0 without bounds.
func (it *iterate) meanProduct() float64 {
	return vec.Dot(it.gap, it.z) / float64(max(1, len(it.gap)))
}

// direction is a step for an iterate.
type direction struct {
	u      []float64 // (w, y), as the KKT system lays them out
	w, y   []float64
	gap, z []float64
	// primalLimit and dualLimit are the step lengths at which the first gap
	// and the first z reach zero, or +Inf.
	primalLimit, dualLimit float64
}

func newDirection(p *program) *direction {
	count := len(p.bounds.index)
	u := make([]float64, p.primal+p.m)
	return &direction{u: u, w: u[:p.primal], y: u[p.primal:], gap: make([]float64, count), z: make([]float64, count)}
}

// steps returns the longest steps up to 1 that keep a share 1 − tau of each gap
// and of each z, [WB06] eq. (15).
func (d *direction) steps(tau float64) (primal, dual float64) {
	return min(1, tau*d.primalLimit), min(1, tau*d.dualLimit)
}

// resolvable is the share of a bound's size above which w − bound gives the gap
// to eleven digits.
const resolvable = 1e-5

// movePrimal sets w and the gaps of dst to those of from + alpha·d.
func (b *bounds) movePrimal(dst, from *iterate, d *direction, alpha float64) {
	w := dst.w
	vec.AddScaled(w, from.w, alpha, d.w)
	count := len(b.index)
	sign, value, gaps, old, step := b.sign[:count], b.value[:count], dst.gap[:count], from.gap[:count], d.gap[:count]
	for k, j := range b.index {
		gap := sign[k] * (w[j] - value[k])
		if gap <= resolvable*math.Abs(value[k]) {
			gap = old[k] + alpha*step[k]
			w[j] = value[k] + sign[k]*gap
		}
		gaps[k] = gap
	}
}

// setGap moves w to the given distance from bound k.
func (b *bounds) setGap(it *iterate, k int, gap float64) {
	it.gap[k] = gap
	it.w[b.index[k]] = b.value[k] + b.sign[k]*gap
	if b.drift[k] == 0 {
		it.gap[b.other(k)] = b.width(k) - gap
	}
}

// measureGaps sets the gaps from w. They need not come out positive.
func (b *bounds) measureGaps(it *iterate) {
	for k, j := range b.index {
		it.gap[k] = b.sign[k] * (it.w[j] - b.value[k])
	}
}

// pushInside moves w off the bounds first ≤ k < end, [WB06] section 3.6.
func (b *bounds) pushInside(it *iterate, first, end int, push Push) {
	for k := first; k < end; k++ {
		it.gap[k] = b.sign[k] * (it.w[b.index[k]] - b.value[k])
	}
	for k := first; k < end; k++ {
		least := min(push.Absolute*max(1, math.Abs(b.value[k])), push.Fraction*b.width(k))
		if it.gap[k] < least {
			b.setGap(it, k, least)
		}
	}
}
