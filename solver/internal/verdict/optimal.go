package verdict

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Gauge measures the points of one program.
//
// Each residual is held against its own terms, and against a floor where those
// vanish. The floor is the smaller of two. One is that of Ipopt's test, which
// takes 1 for a natural size in the user's units. The other comes from the sizes
// of the variables and of the objective's terms, and so is the same in any units.
type Gauge struct {
	*Criteria
	p *nlp.Program
	h *hessian.Matrix

	// From weigh, in the scaled problem.
	weighed                      bool      // for the point in hand
	epoch                        int       // of the scaling, for any point
	size                         []float64 // of each variable
	worth                        []float64 // the change of the objective that is notable for each variable
	noise                        []float64 // what rounding explains of each entry of the gradient
	typical, least, total, slope float64   // of the objective's terms

	parts parts
}

// NewGauge returns a Gauge that takes second derivatives from h, as last loaded.
func NewGauge(c *Criteria, p *nlp.Program, h *hessian.Matrix) *Gauge {
	return &Gauge{Criteria: c, p: p, h: h, size: make([]float64, p.N), worth: make([]float64, p.N), noise: make([]float64, p.N)}
}

// productUnit is the size of gradient from which products of multipliers and
// distances are judged relatively.
const productUnit = 100

const (
	// The change of the objective that is notable is its typical term, or the sum
	// of all terms divided by fewTerms if there are more of them.
	fewTerms = 10
	// For one variable it is at most ownLead times that variable's own terms, so
	// that large terms elsewhere cannot mask it.
	ownLead = 1e3
	// A term counts as gone once it has shrunk to the share vanished of its size at
	// the start. A minimum such as that of x⁴ would else never be reached.
	vanished = 1e-6
)

// LeastMu returns a μ for the scaled problem that is small enough for the test.
func (g *Gauge) LeastMu() float64 {
	tolerance, count := g.Optimal.Error/11, float64(max(1, g.p.Degree()))
	mu := min(g.MuMin, g.Optimal.Complementarity/11, tolerance*min(1, gapAllowance(g.p)/count)) * min(1, g.p.ObjScale)
	if g.epoch == g.p.Epoch {
		mu = min(mu, tolerance*min(g.least, gapAllowance(g.p)*g.total/count))
	}
	return max(g.MuTarget*g.p.ObjScale, mu)
}

// Measure returns the quality of it, where the Lagrangian is l. That depends on
// x and the multipliers alone, and not on slacks or scaling: it is a property of
// the point that the user would get. resting says that the last Newton step was
// below the tolerance, so that rounding may be all that is left.
func (g *Gauge) Measure(it *nlp.Iterate, l *nlp.Lagrangian, resting bool) Quality {
	if g.p.Noise.Present {
		return g.measureNoisy(it, l)
	}
	// The second floor takes a pass over the Hessian, and can only raise the error.
	g.weighed = false
	q := g.measure(it, l, false)
	if !resting && !(q.Error <= max(g.Optimal.Error, g.Acceptable.Error)) {
		return q
	}
	g.weigh(it)
	q = g.measure(it, l, false)
	if q.Meets(g.Optimal) {
		return q
	}
	rounded := q
	if resting {
		rounded = g.measure(it, l, true)
	}
	if !rounded.nearlyMeets(g.Optimal) {
		return q
	}
	rounded.Rounded, rounded.Strict = true, max(q.Strict, g.Optimal.Error*q.Violation/g.Optimal.Violation)
	return rounded
}

// weigh finds the sizes that make the second floor.
func (g *Gauge) weigh(it *nlp.Iterate) {
	p := g.p
	for j, w := range it.W[:p.N] {
		g.size[j] = math.Abs(w)
	}
	g.h.AbsMulVec(g.noise, g.size)
	vec.Scale(g.noise, num.Rounding, g.noise)
	for j, size := range p.Size.X {
		g.size[j] = max(g.size[j], size/p.Unit[j])
	}
	g.h.AbsMulVec(g.worth, g.size)
	var logs, count float64
	first, listed := p.Size.F*p.ObjScale, p.Size.InObjective
	g.total, g.slope = 0, vanished*first
	for j, size := range g.size {
		inObjective := p.Grad[j] != 0
		if len(listed) > 0 && int(listed[0]) == j {
			inObjective, listed = true, listed[1:]
		}
		g.noise[j] = min(g.noise[j], g.Optimal.Error*first/size)
		g.slope += size * math.Abs(p.Grad[j])
		term := max(vanished*first, size*(math.Abs(p.Grad[j])+g.worth[j]))
		g.worth[j] = math.Inf(1)
		if inObjective && term > 0 {
			_, exponent := math.Frexp(term)
			g.worth[j], g.total, logs, count = term, g.total+term, logs+float64(exponent), count+1
		}
	}
	g.weighed, g.epoch = count > 0, p.Epoch
	if !g.weighed {
		g.epoch = 0
	}
	g.typical = math.Exp2(logs/count-1) * max(1, count/fewTerms)
	g.least = g.typical
	for j, term := range g.worth {
		g.worth[j] = min(g.typical, max(vanished*g.typical, ownLead*term))
		g.least = min(g.least, g.worth[j]/max(1, nlp.DriftWeight*g.size[j]))
	}
}

func (g *Gauge) measure(it *nlp.Iterate, l *nlp.Lagrangian, forgive bool) Quality {
	m := measurement{Gauge: g, it: it, l: l, gradient: max(1, gradientNorm(g.p))}
	m.unit = max(1, min(m.gradient/productUnit, math.Abs(it.F)))
	if m.forgives = forgive; forgive {
		m.spare = g.p.Noise.Objective / g.p.ObjScale / nlp.NoiseWidth / float64(max(1, g.p.Degree()))
	}
	g.parts.start = m
	m = g.parts.run()
	objective := max(1, math.Abs(it.F))
	if g.weighed {
		objective = min(objective, g.total/g.p.ObjScale)
	}
	q := &m.q
	num.Raise(&q.Error, m.gap/(gapAllowance(g.p)*objective))
	num.Raise(&q.Error, q.Infeasibility)
	if g.weighed {
		num.Raise(&q.Error, m.doubt*g.p.ObjScale/(nonlinearGap*max(g.slope, g.p.Size.F*g.p.ObjScale)))
	}
	q.Askew = q.Error <= g.Optimal.Error && max(m.askew, m.tilt) > g.Optimal.Error
	num.Raise(&q.Error, m.askew)
	q.Strict = q.Error
	return m.q
}

// measurement is a Quality in the making, in the user's units.
type measurement struct {
	*Gauge
	it       *nlp.Iterate
	l        *nlp.Lagrangian
	gradient float64 // the first floor of the gradient
	unit     float64 // and of a product
	gap      float64 // the duality gap
	doubt    float64
	askew    float64 // the error of the cone that is most out of line
	tilt     float64 // the same without a floor, which is what a row of squares shows at its tip
	// To forgive is to leave out what noise and the rounding of x explain. A product then has so much to spare.
	forgives bool
	spare    float64
	q        Quality
}

const nonlinearGap = 1000

// gapAllowance returns how many times the tolerance the duality gap may be,
// relative to the objective. It is the sum of products that are each held to
// the tolerance. For a quadratic program it bounds the error in the objective.
func gapAllowance(p *nlp.Program) float64 {
	if p.Model.Structure.Quadratic {
		return 10
	}
	return nonlinearGap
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

// measureStationarity judges each entry of the Lagrangian's gradient.
func (m *measurement) measureStationarity() {
	p, q, toUser := m.p, &m.q, 1/m.p.ObjScale
	drift := nlp.DriftWeight * m.MuTarget * p.ObjScale // what a barrier problem's solution leaves
	for j, r := range m.l.Gradient[:p.N] {
		scale := toUser
		if p.ScaledVars {
			scale /= p.Unit[j]
		}
		r, term, floor := math.Abs(r)*scale, m.l.LargestForce(j)*scale, m.gradient
		num.Raise(&q.Dual, r)
		if p.Noise.Present {
			r += m.against(p.Noise.Gradient[j]) * scale
		}
		if !m.weighed && r <= q.excess.Dual && r <= q.Error*floor {
			continue // nothing below can raise a measure
		}
		r -= drift * scale
		if m.forgives {
			r -= m.noise[j] * scale
		}
		num.Raise(&q.excess.Dual, r-num.Rounding*max(floor, term))
		if m.weighed {
			floor = min(floor, max(math.Abs(p.Grad[j]), m.worth[j]/m.size[j])*scale)
			r += num.Epsilon * term
			// Multipliers that outweigh the objective may be ones that cancel. They excuse
			// nothing, by their terms or by the curvature that they give the floor.
			if limit := ownLead * m.slope / m.size[j] * scale; term > limit {
				term, floor = limit, min(floor, limit)
			}
		}
		if size := max(floor, term); !(r <= q.Error*size) {
			num.Raise(&q.Error, r/size)
		}
	}
}

// pair counts a multiplier and the distance to its bound, where rounding blurs
// the distance by a share of size. It returns the relative error of the product,
// whose second floor is worth.
func (m *measurement) pair(multiplier, distance, size, worth float64) float64 {
	product := math.Abs(multiplier*distance - m.MuTarget)
	num.Raise(&m.q.Complementarity, product)
	product -= multiplier*num.Rounding*size + m.spare
	if product <= 0 {
		return 0
	}
	num.Raise(&m.q.excess.Complementarity, product)
	m.gap += product
	if m.weighed {
		return product / min(m.unit, worth/m.p.ObjScale)
	}
	return product / m.unit
}

// measureBounds is pair for all bounds of the variables, whose units cancel in the product.
func (m *measurement) measureBounds() {
	b, toUser := &m.p.Bounds, 1/m.p.ObjScale
	index := b.Index[:b.Variable]
	w, z, value, target := m.it.W, m.it.Z[:len(index)], b.Value[:len(index)], m.MuTarget
	var largest, excess, sum float64
	for k, j := range index {
		multiplier := z[k] * toUser
		product := math.Abs(multiplier*math.Abs(w[j]-value[k]) - target)
		if product > largest {
			largest = product
		}
		if m.forgives { // a multiplier may be no more than the rounding of the gradient that it balances
			product -= m.noise[j] * toUser * math.Abs(w[j]-value[k])
		}
		if product -= multiplier*num.Rounding*math.Abs(w[j]) + m.spare; product <= 0 {
			continue
		}
		if sum += product; product > excess {
			excess = product
		}
		if m.weighed && product > m.q.Error*m.worth[j]*toUser {
			m.q.Error = product / (m.worth[j] * toUser)
		}
	}
	if math.IsNaN(sum) {
		largest, excess = sum, sum
	}
	m.q.Complementarity, m.q.excess.Complementarity, m.gap = largest, excess, sum
	num.Raise(&m.q.Error, excess/m.unit)
}

func (m *measurement) measureRows() {
	q, it, rows, toUser := &m.q, m.it, &m.p.Rows, 1/m.p.ObjScale
	count := len(it.C)
	kind, scale, y, terms := rows.Kind[:count], m.p.RowScale[:count], it.Y[:count], m.l.RowSize[:count]
	for i, c := range it.C {
		if kind[i]&nlp.InCone != 0 {
			continue
		}
		size, lambda := terms[i]/scale[i]+math.Abs(c), y[i]*scale[i]*toUser
		nearest := rows.Lower[i] // an equation is as often above as below, so no branch asks which
		if kind[i] != nlp.Pinned {
			nearest = rows.Clamp(i, c)
		}
		if m.p.Noise.Present {
			c, nearest = m.denoise(i, c, nearest, size)
		}
		if violation := math.Abs(c - nearest); violation > 0 {
			floor, excess := m.p.RowFloor(i), violation-num.Rounding*size
			num.Raise(&q.Violation, violation)
			num.Raise(&q.excess.Violation, excess)
			// To first order, the violation is worth this much of the objective.
			m.gap += max(0, excess-m.p.Relax*floor) * math.Abs(lambda)
			if violation > q.Infeasibility*floor {
				q.Infeasibility = max(q.Infeasibility, m.relativeViolation(i, violation, size))
			}
		}
		if kind[i] == nlp.Pinned {
			m.doubt += (math.Abs(c-nearest) + num.Epsilon*size) * math.Abs(lambda)
			continue
		}
		distance := rows.Upper[i] - c
		if lambda < 0 {
			lambda, distance = -lambda, c-rows.Lower[i]
		}
		if m.MuTarget > 0 {
			lambda, distance = m.centralPair(i, c)
		}
		// A multiplier that points at no bound must itself be negligible.
		relative := math.Inf(1)
		if distance < math.Inf(1) {
			relative = m.pair(lambda, max(0, distance), size, m.typical)
		}
		if !(relative <= q.Error) {
			if m.MuTarget == 0 || math.IsInf(relative, 1) {
				relative = min(relative, m.force(i, lambda))
			}
			num.Raise(&q.Error, relative)
		}
	}
}

// relativeViolation holds the violation of row i against its terms, whose sum is given, or its floor.
// Terms beyond the row's size, as near a pole, excuse only their rounding.
func (m *measurement) relativeViolation(i int, violation, terms float64) float64 {
	size := max(math.Abs(m.it.C[i]), num.Rounding*terms/m.Optimal.Error)
	if m.p.Size.C != nil {
		size = max(size, m.p.Size.C[i])
	}
	return violation / max(m.p.RowFloor(i), min(terms/2, size))
}

// centralPair returns the multiplier of the nearer bound of row i, whose value is
// c, and the distance to it. At the solution of a barrier problem the farther
// bound pulls too, and the row's multiplier is only the difference.
func (m *measurement) centralPair(i int, c float64) (multiplier, distance float64) {
	multiplier, distance = m.it.Y[i]*m.p.RowScale[i]/m.p.ObjScale, m.p.Rows.Upper[i]-c+m.p.Widening(i)
	far := c - m.p.Rows.Lower[i] + m.p.Widening(i)
	if far < distance {
		multiplier, distance, far = -multiplier, far, distance
	}
	switch {
	case math.IsInf(distance, 1):
		return math.Abs(multiplier), distance
	case math.IsInf(far, 1):
		return multiplier + m.MuTarget*nlp.DriftWeight*m.p.RowScale[i], distance
	}
	return multiplier + m.MuTarget/far, distance
}

// force returns the relative error that dropping the multiplier of row i would
// leave in the Lagrangian's gradient.
func (m *measurement) force(i int, lambda float64) float64 {
	force := lambda * m.p.Slope(i) / m.gradient
	if m.weighed {
		columns, values := m.p.Jacobian.Column(i)
		y := lambda * m.p.ObjScale / m.p.RowScale[i]
		for q, j := range columns {
			force = max(force, y*math.Abs(values[q])*m.size[j]/m.worth[j])
		}
	}
	return force
}
