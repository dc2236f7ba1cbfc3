package verdict

import (
	"math"

	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// alignment is how many times the tolerance a cone's gap and multiplier may be out of line. Their
// product shows only the square of the angle between them, and so only half the digits of x.
const alignment = 100

// measureCones is measureRows for the rows of the cones. Each cone counts as one row, with its norm.
func (m *measurement) measureCones() {
	p, it, q := m.p, m.it, &m.q
	for k, sign := range p.Cones.Sign {
		rows := p.Cones.Rows(k)
		head := int(rows[0])
		toUser := p.RowScale[head] / p.ObjScale
		gap, lambda := sign*(it.C[head]-p.Rows.Side(head, sign)), -sign*it.Y[head]*toUser
		size := m.l.RowSize[head]/p.RowScale[head] + math.Abs(it.C[head])
		var radius, pull, along, askew, noise float64
		for _, i := range rows[1:] {
			c, y := it.C[i], -it.Y[i]*toUser
			radius, pull, along, size = radius+c*c, pull+y*y, along+c*y, size+m.l.RowSize[i]/p.RowScale[i]+math.Abs(c)
			askew += (gap*y + lambda*c) * (gap*y + lambda*c)
		}
		for _, i := range rows[:min(len(rows), len(p.Noise.Rows))] {
			noise = math.Hypot(noise, p.Noise.Rows[i]/p.RowScale[i])
		}
		radius, pull = math.Sqrt(radius), math.Sqrt(pull)
		if num.Raise(&q.Violation, radius-gap); radius-gap > noise {
			violation := radius - gap - noise
			excess := violation - num.Rounding*size
			num.Raise(&q.excess.Violation, excess)
			num.Raise(&q.Infeasibility, m.relativeViolation(head, violation, size))
			m.gap += max(0, excess-p.Relax*p.RowFloor(head)) * math.Abs(lambda)
		}
		// A multiplier that is outside its cone must be so by a negligible force.
		if pull > lambda {
			num.Raise(&q.Error, m.largestForce(rows, pull-lambda, math.Inf(1)))
		}
		if lambda = max(lambda, pull); lambda == 0 {
			continue
		}
		if relative := m.pair(lambda, max(0, max(gap, radius)+along/lambda-noise), size, m.typical); !(relative <= q.Error) {
			num.Raise(&q.Error, m.largestForce(rows, lambda, relative))
		}
		askew = math.Sqrt(askew) - lambda*(noise+max(0, radius-gap)+num.Rounding*size) - m.spare
		if !m.weighed || askew <= 0 {
			continue
		}
		m.askew = max(m.askew, askew/alignment/max(lambda*radius, min(m.unit, m.typical/p.ObjScale)))
		// The slope of a row of squares differs from its multipliers' by the tilt, which counts only if all else is met.
		if p.Model.Squares && max(q.Error, m.askew, m.tilt) <= m.Optimal.Error {
			m.tilt = max(m.tilt, m.largestForce(rows, min(lambda, askew/max(gap, radius)), math.Inf(1))/alignment)
		}
	}
}

// largestForce returns the largest force of the rows, or limit if that is less.
func (m *measurement) largestForce(rows []int32, lambda, limit float64) (largest float64) {
	for a := 0; a < len(rows) && largest < limit; a++ {
		largest = max(largest, m.force(int(rows[a]), lambda))
	}
	return min(largest, limit)
}

// holdsCones reports whether weights of the rows are multipliers of the cones: none has more in its norm than in its row.
func holdsCones(p *nlp.Program, weights []float64) bool {
	for _, c := range p.Model.Structure.Cones {
		if c.Radius(weights) > (1+Cancelled)*math.Abs(weights[c.Row]) {
			return false
		}
	}
	return true
}

// staysInCones reports whether no cone of linear rows ends the ray.
func (r Ray) staysInCones(p *nlp.Program, t *nlp.Tangent) bool {
	for k, sign := range p.Cones.Sign {
		var rise, squares, terms float64
		for a, i := range p.Cones.Rows(k) {
			slope, size := t.Row(int(i), r.Along)
			switch terms += size; {
			case !p.Model.Structure.Linear(int(i)):
				rise = math.Inf(1)
			case a == 0:
				rise = sign * slope
			default:
				squares += slope * slope
			}
		}
		if !(math.Sqrt(squares)-rise <= Cancelled*terms) {
			return false
		}
	}
	return true
}
