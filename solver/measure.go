package solver

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
)

const (
	// rounding is the share of a sum's terms below which the sum is noise.
	rounding = 16 * epsilon
	// productUnit is the size of gradient from which products of multipliers
	// and distances are judged relatively.
	productUnit = 100
	// leverAllowance is how many times the tolerance a variable times its
	// residual may be, relative to the objective.
	leverAllowance = 1e4
)

// quality is how near the iterate is to a solution, in the user's units.
type quality struct {
	Residuals
	// excess holds the absolute residuals less what rounding explains.
	excess Residuals
	// infeasibility is the part of Error that comes from the rows' violation.
	infeasibility float64
	// thetaNoise is what rounding explains of θ.
	thetaNoise float64
}

func (q *quality) meets(t Tolerances) bool {
	return q.Error <= t.Error && q.excess.Violation <= t.Violation && q.excess.Dual <= t.Dual &&
		q.excess.Complementarity <= t.Complementarity
}

func (q *quality) feasible(t Tolerances) bool {
	return q.infeasibility <= t.Error && q.excess.Violation <= t.Violation
}

// raise sets *worst to v if that is larger or NaN.
func raise(worst *float64, v float64) {
	if !(v <= *worst) && !math.IsNaN(*worst) {
		*worst = v
	}
}

// measure computes Aᵀy, the gradient of the Lagrangian and the quality at s.cur.
// The quality depends on x and the multipliers alone, and not on slacks or
// scaling: it is a property of the point that the user would get.
func (s *Solver) measure() {
	s.accumulateRows()
	q := &s.quality
	*q = quality{}
	gradient := max(1, s.gradientNorm())
	s.measureStationarity(gradient)
	pairs := pairing{q: q, gradient: gradient, unit: max(1, min(gradient/productUnit, math.Abs(s.cur.f))), target: s.options.MuTarget}
	s.measureBounds(&pairs)
	s.measureRows(&pairs)
	raise(&q.Error, pairs.sum/(s.gapAllowance()*max(1, math.Abs(s.cur.f))))
	raise(&q.Error, q.infeasibility)
}

// gapAllowance returns how many times the tolerance the duality gap may be,
// relative to the objective. It is the sum of products that are each held to
// the tolerance. For a quadratic program it bounds the error in the objective.
func (s *Solver) gapAllowance() float64 {
	if s.structure.Quadratic {
		return 10
	}
	return 1000
}

// gradientNorm returns the largest derivative of the user's f along a variable
// that is not fixed.
func (s *Solver) gradientNorm() float64 {
	if !s.scaledVars {
		return vec.NormInf(s.grad) / s.objScale
	}
	var norm float64
	for j, unit := range s.unit {
		raise(&norm, math.Abs(s.grad[j])/unit)
	}
	return norm / s.objScale
}

// accumulateRows makes the one pass over the Jacobian that gives Aᵀy, its
// largest terms, and the size Σ|Aᵢⱼ·wⱼ| of each row.
func (s *Solver) accumulateRows() {
	force, largest, w := s.rowForce, s.largestForce, s.cur.w
	clear(force)
	clear(largest)
	index, values, p := s.jacobian.RowIndex, s.jacobian.Values, 0
	for i, end := range s.jacobian.ColStart[1:] {
		y, size := s.cur.y[i], 0.0
		for ; p < int(end); p++ {
			j, v := index[p], values[p]
			term := v * y
			force[j] += term
			largest[j] = max(largest[j], math.Float64bits(term)<<1)
			size += math.Abs(v * w[j])
		}
		s.rowSize[i] = size
	}
	for q, i := range s.slackRow {
		force[s.n+q] = -s.cur.y[i]
	}
	vec.AddScaled(s.stationarity, s.grad, 1, force)
	for k, j := range s.bounds.index {
		s.stationarity[j] -= s.bounds.sign[k] * s.cur.z[k]
	}
}

// measureStationarity judges each entry of the Lagrangian's gradient against
// the objective's gradient and its own largest term. Far from the origin a slope
// that is small beside those can still promise much, as that of log x does. So
// doubling a variable must also gain little, unless the slope's terms cancel.
func (s *Solver) measureStationarity(gradient float64) {
	q, toUser := &s.quality, 1/s.objScale
	drift := driftWeight * s.options.MuTarget * s.objScale // what a barrier problem's solution leaves
	little := leverAllowance * max(1, math.Abs(s.cur.f)) * s.objScale
	for j, bits := range s.largestForce {
		scale, term := toUser, math.Float64frombits(bits>>1)
		if s.scaledVars {
			scale /= s.unit[j]
		}
		r := math.Abs(s.stationarity[j]) * scale
		size := max(gradient, term*scale)
		raise(&q.Dual, r)
		r -= drift * scale
		raise(&q.excess.Dual, r-rounding*size)
		if lever := math.Abs(s.cur.w[j]); lever*size > little*scale {
			size = min(size, max(term, math.Abs(s.grad[j]), little/lever)*scale)
		}
		if !(r <= q.Error*size) {
			raise(&q.Error, r/size)
		}
	}
}

// pairing sums up complementarity, in the user's units.
type pairing struct {
	q        *quality
	gradient float64 // the size against which a multiplier is small
	unit     float64 // the size against which a product is small
	target   float64 // what the products should be
	sum      float64 // the duality gap
}

// add counts a multiplier and the distance to its bound, where rounding blurs
// the distance by a share of size. It returns the relative error of the product.
func (p *pairing) add(multiplier, distance, size float64) float64 {
	product := math.Abs(multiplier*distance - p.target)
	raise(&p.q.Complementarity, product)
	product -= multiplier * rounding * size
	if product <= 0 {
		return 0
	}
	raise(&p.q.excess.Complementarity, product)
	p.sum += product
	return product / p.unit
}

func (s *Solver) measureBounds(pairs *pairing) {
	b, it, toUser := &s.bounds, s.cur, 1/s.objScale
	// The units of a variable cancel in the product.
	for k, j := range b.index[:b.variable] {
		w := it.w[j]
		raise(&s.quality.Error, pairs.add(it.z[k]*toUser, math.Abs(w-b.value[k]), math.Abs(w)))
	}
}

func (s *Solver) measureRows(pairs *pairing) {
	q, it, rows := &s.quality, s.cur, &s.rows
	q.thetaNoise = epsilon * vec.Norm1(s.rowSize)
	for i, c := range it.c {
		size := s.rowSize[i]/s.rowScale[i] + math.Abs(c)
		if violation := math.Abs(c - rows.clamp(i, c)); violation > 0 {
			raise(&q.Violation, violation)
			raise(&q.excess.Violation, violation-rounding*size)
			// To first order, the violation is worth this much of the objective.
			pairs.sum += max(0, violation-s.relax-rounding*size) * math.Abs(it.y[i]) * s.rowScale[i] / s.objScale
			if violation > q.infeasibility {
				raise(&q.infeasibility, violation/max(1, size/2))
			}
		}
		if rows.kind[i] == pinned {
			continue
		}
		lambda, distance := it.y[i]*s.rowScale[i]/s.objScale, rows.upper[i]-c
		if lambda < 0 {
			lambda, distance = -lambda, c-rows.lower[i]
		}
		if pairs.target > 0 {
			lambda, distance = s.centralPair(i, c)
		}
		// A multiplier that points at no bound must itself be negligible.
		relative := math.Inf(1)
		if distance < math.Inf(1) {
			relative = pairs.add(lambda, max(0, distance), size)
		}
		if !(relative <= q.Error) {
			if pairs.target == 0 || math.IsInf(relative, 1) {
				relative = min(relative, lambda*s.slope(i)/pairs.gradient)
			}
			raise(&q.Error, relative)
		}
	}
}

// centralPair returns the multiplier of the nearer bound of row i, whose value is
// c, and the distance to it. At the solution of a barrier problem the farther
// bound pulls too, and the row's multiplier is only the difference.
func (s *Solver) centralPair(i int, c float64) (multiplier, distance float64) {
	multiplier, distance = s.cur.y[i]*s.rowScale[i]/s.objScale, s.rows.upper[i]-c+s.relax
	far := c - s.rows.lower[i] + s.relax
	if far < distance {
		multiplier, distance, far = -multiplier, far, distance
	}
	switch {
	case math.IsInf(distance, 1):
		return math.Abs(multiplier), distance
	case math.IsInf(far, 1):
		return multiplier + s.options.MuTarget*driftWeight*s.rowScale[i], distance
	}
	return multiplier + s.options.MuTarget/far, distance
}

// barrierError returns E_μ of [WB06] eq. (5), for the scaled problem.
func (s *Solver) barrierError(mu float64) float64 {
	const largestMean = 100 // s_max
	it := s.cur
	var products float64
	for k, gap := range it.gap {
		raise(&products, math.Abs(gap*it.z[k]-mu))
	}
	zSum, count := vec.Norm1(it.z), float64(max(1, len(it.z)))
	dualScale := max(1, (zSum+vec.Norm1(it.y))/(largestMean*(count+float64(s.m))))
	dual := max(0, vec.NormInf(s.stationarity)-driftWeight*mu)
	return max(dual/dualScale, vec.NormInf(it.h), products/max(1, zSum/(largestMean*count)))
}

// meanError returns the sum of the mean magnitudes of the three residuals of
// the barrier problem: a smoother measure of progress than barrierError.
func (s *Solver) meanError(mu float64) float64 {
	it := s.cur
	var products float64
	for k, gap := range it.gap {
		products += math.Abs(gap*it.z[k] - mu)
	}
	return vec.Norm1(s.stationarity)/float64(max(1, s.primal)) + it.theta/float64(max(1, s.m)) +
		products/float64(max(1, len(it.gap)))
}
