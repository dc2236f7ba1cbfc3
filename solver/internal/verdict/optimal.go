// Package verdict holds the tests for a solution. Each is a function of a point
// and the problem, and knows nothing of how the point was reached.
package verdict

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Residuals has the fields of solver.Residuals.
type Residuals struct {
	Violation, Dual, Complementarity float64
	Error                            float64
}

// Tolerances has the fields of solver.Tolerances.
type Tolerances struct {
	Error                            float64
	Dual, Violation, Complementarity float64
}

// Criteria say what counts as a solution.
type Criteria struct {
	Optimal, Acceptable Tolerances
	MuTarget            float64 // the μ whose barrier problem is to be solved
	MuMin               float64
	MaxRelaxation       float64
}

const (
	// productUnit is the size of gradient from which products of multipliers
	// and distances are judged relatively.
	productUnit = 100
	// leverAllowance is how many times the tolerance a variable times its
	// residual may be, relative to the objective.
	leverAllowance = 1e4
	// rowRelaxation, times the tolerance, widens the inequality rows, so that
	// rows which leave no interior between them get a thin one.
	rowRelaxation = 0.8
)

// Relaxation returns by how much the inequality rows may be widened.
func (c *Criteria) Relaxation() float64 {
	return min(c.MaxRelaxation, rowRelaxation*min(c.Optimal.Error, c.Optimal.Violation))
}

// LeastMu returns a μ for the scaled problem that is small enough for the test.
func (c *Criteria) LeastMu(p *nlp.Program) float64 {
	tolerance := min(c.Optimal.Error, c.Optimal.Complementarity) / 11
	gap := c.Optimal.Error * gapAllowance(p) / (11 * float64(max(1, p.Bounds.Len())))
	return p.ObjScale * max(c.MuTarget, min(c.MuMin, tolerance, gap))
}

// Quality is how near a point is to a solution, in the user's units.
type Quality struct {
	Residuals
	// Infeasibility is the part of Error that comes from the rows' violation.
	Infeasibility float64
	// excess holds the absolute residuals less what rounding explains.
	excess Residuals
}

// Meets reports whether the point is a solution at level t.
func (q *Quality) Meets(t Tolerances) bool {
	return q.Error <= t.Error && q.excess.Violation <= t.Violation && q.excess.Dual <= t.Dual &&
		q.excess.Complementarity <= t.Complementarity
}

// Feasible reports whether the point meets the rows at level t.
func (q *Quality) Feasible(t Tolerances) bool {
	return q.Infeasibility <= t.Error && q.excess.Violation <= t.Violation
}

// Measure returns the quality of it, where the Lagrangian is l. That depends on
// x and the multipliers alone, and not on slacks or scaling: it is a property of
// the point that the user would get.
func (c *Criteria) Measure(p *nlp.Program, it *nlp.Iterate, l *nlp.Lagrangian) Quality {
	m := measurement{p: p, it: it, l: l, target: c.MuTarget}
	q, gradient := &m.q, max(1, gradientNorm(p))
	m.measureStationarity(gradient)
	pairs := pairing{gradient: gradient, unit: max(1, min(gradient/productUnit, math.Abs(it.F))), target: c.MuTarget}
	m.measureBounds(&pairs)
	m.measureRows(&pairs)
	q.Complementarity, q.excess.Complementarity = pairs.largest, pairs.excess
	num.Raise(&q.Error, pairs.sum/(gapAllowance(p)*max(1, math.Abs(it.F))))
	num.Raise(&q.Error, q.Infeasibility)
	return m.q
}

// measurement is a Quality in the making.
type measurement struct {
	p      *nlp.Program
	it     *nlp.Iterate
	l      *nlp.Lagrangian
	target float64
	q      Quality
}

// gapAllowance returns how many times the tolerance the duality gap may be,
// relative to the objective. It is the sum of products that are each held to
// the tolerance. For a quadratic program it bounds the error in the objective.
func gapAllowance(p *nlp.Program) float64 {
	if p.Model.Structure.Quadratic {
		return 10
	}
	return 1000
}

// gradientNorm returns the largest derivative of the user's f along a variable
// that is not fixed.
func gradientNorm(p *nlp.Program) float64 {
	if !p.ScaledVars {
		return vec.NormInf(p.Grad) / p.ObjScale
	}
	var norm float64
	for j, unit := range p.Unit {
		num.Raise(&norm, math.Abs(p.Grad[j])/unit)
	}
	return norm / p.ObjScale
}

// measureStationarity judges each entry of the Lagrangian's gradient against
// the objective's gradient and its own largest term. Far from the origin a slope
// that is small beside those can still promise much, as that of log x does. So
// doubling a variable must also gain little, unless the slope's terms cancel.
func (m *measurement) measureStationarity(gradient float64) {
	q, toUser := &m.q, 1/m.p.ObjScale
	drift := nlp.DriftWeight * m.target * m.p.ObjScale // what a barrier problem's solution leaves
	little := leverAllowance * max(1, math.Abs(m.it.F)) * m.p.ObjScale
	for j := range m.p.N {
		scale, term := toUser, m.l.LargestForce(j)
		if m.p.ScaledVars {
			scale /= m.p.Unit[j]
		}
		r := math.Abs(m.l.Gradient[j]) * scale
		size := max(gradient, term*scale)
		num.Raise(&q.Dual, r)
		r -= drift * scale
		num.Raise(&q.excess.Dual, r-num.Rounding*size)
		if lever := math.Abs(m.it.W[j]); lever*size > little*scale {
			size = min(size, max(term, math.Abs(m.p.Grad[j]), little/lever)*scale)
		}
		if !(r <= q.Error*size) {
			num.Raise(&q.Error, r/size)
		}
	}
}

// pairing sums up complementarity, in the user's units.
type pairing struct {
	gradient        float64 // the size against which a multiplier is small
	unit            float64 // the size against which a product is small
	target          float64 // what the products should be
	sum             float64 // the duality gap
	largest, excess float64 // the largest product, and the same less what rounding explains
}

// add counts a multiplier and the distance to its bound, where rounding blurs
// the distance by a share of size. It returns the relative error of the product.
func (p *pairing) add(multiplier, distance, size float64) float64 {
	product := math.Abs(multiplier*distance - p.target)
	num.Raise(&p.largest, product)
	product -= multiplier * num.Rounding * size
	if product <= 0 {
		return 0
	}
	num.Raise(&p.excess, product)
	p.sum += product
	return product / p.unit
}

func (m *measurement) measureBounds(pairs *pairing) {
	b, it, toUser := &m.p.Bounds, m.it, 1/m.p.ObjScale
	// The units of a variable cancel in the product.
	for k, j := range b.Index[:b.Variable] {
		w := it.W[j]
		num.Raise(&m.q.Error, pairs.add(it.Z[k]*toUser, math.Abs(w-b.Value[k]), math.Abs(w)))
	}
}

func (m *measurement) measureRows(pairs *pairing) {
	q, it, rows := &m.q, m.it, &m.p.Rows
	for i, c := range it.C {
		size := m.l.RowSize[i]/m.p.RowScale[i] + math.Abs(c)
		if violation := math.Abs(c - rows.Clamp(i, c)); violation > 0 {
			num.Raise(&q.Violation, violation)
			num.Raise(&q.excess.Violation, violation-num.Rounding*size)
			// To first order, the violation is worth this much of the objective.
			pairs.sum += max(0, violation-m.p.Relax-num.Rounding*size) * math.Abs(it.Y[i]) * m.p.RowScale[i] / m.p.ObjScale
			if violation > q.Infeasibility {
				num.Raise(&q.Infeasibility, violation/max(1, size/2))
			}
		}
		if rows.Kind[i] == nlp.Pinned {
			continue
		}
		lambda, distance := it.Y[i]*m.p.RowScale[i]/m.p.ObjScale, rows.Upper[i]-c
		if lambda < 0 {
			lambda, distance = -lambda, c-rows.Lower[i]
		}
		if pairs.target > 0 {
			lambda, distance = m.centralPair(i, c)
		}
		// A multiplier that points at no bound must itself be negligible.
		relative := math.Inf(1)
		if distance < math.Inf(1) {
			relative = pairs.add(lambda, max(0, distance), size)
		}
		if !(relative <= q.Error) {
			if pairs.target == 0 || math.IsInf(relative, 1) {
				relative = min(relative, lambda*m.p.Slope(i)/pairs.gradient)
			}
			num.Raise(&q.Error, relative)
		}
	}
}

// centralPair returns the multiplier of the nearer bound of row i, whose value is
// c, and the distance to it. At the solution of a barrier problem the farther
// bound pulls too, and the row's multiplier is only the difference.
func (m *measurement) centralPair(i int, c float64) (multiplier, distance float64) {
	multiplier, distance = m.it.Y[i]*m.p.RowScale[i]/m.p.ObjScale, m.p.Rows.Upper[i]-c+m.p.Relax
	far := c - m.p.Rows.Lower[i] + m.p.Relax
	if far < distance {
		multiplier, distance, far = -multiplier, far, distance
	}
	switch {
	case math.IsInf(distance, 1):
		return math.Abs(multiplier), distance
	case math.IsInf(far, 1):
		return multiplier + m.target*nlp.DriftWeight*m.p.RowScale[i], distance
	}
	return multiplier + m.target/far, distance
}
