package verdict

import (
	"math"

	"github.com/innerpath/innerpath/simd/vec"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/num"
)

// Minorant is the tangent of a Lagrangian f + yᵀ(c − sides), in which each multiplier points at a side that its
// row has. In a convex problem it lies below the objective at every feasible point, however poor the multipliers are.
// Its least value within the bounds is then a bound on the optimum. Without f, a positive one shows that no point is feasible.
type Minorant struct {
	*Criteria
	p   *nlp.Program
	it  *nlp.Iterate
	l   *nlp.Lagrangian
	box Box

	y, slope           []float64
	rowsOnly, rowSlope []float64 // the same without f
}

// Box holds bounds on the first few variables, in the user's units.
type Box struct{ Lower, Upper []float64 }

// Least makes m the tangent at an iterate, and returns its least value within the box, in the units of the user's objective as
// minimized. That is +Inf if the box holds no feasible point. An iterate that is optimal has its residuals forgiven.
func (m *Minorant) Least(c *Criteria, p *nlp.Program, it *nlp.Iterate, l *nlp.Lagrangian, box Box, optimal bool) float64 {
	m.Criteria, m.p, m.it, m.l, m.box = c, p, it, l, box
	m.y, m.slope, m.rowSlope = num.Resize(m.y, p.M), num.Resize(m.slope, p.N), num.Resize(m.rowSlope, p.N)
	m.pointAtSides()
	p.Jacobian.MulVec(m.rowSlope, m.y)
	vec.AddScaled(m.slope, m.rowSlope, 1, p.Grad[:p.N])
	excess := m.excess(m.y)
	if optimal {
		vec.AddScaled(m.slope, p.Grad[:p.N], 1, l.RowForce[:p.N])
		vec.AddScaled(m.slope, m.slope, -1, l.Gradient[:p.N])
	} else if excess > 0 && m.provesEmpty(excess) {
		return math.Inf(1)
	}
	fall, endless := m.fall(m.slope)
	if endless && m.level(m.y, m.slope) {
		excess = m.excess(m.y)
		fall, endless = m.fall(m.slope)
	}
	least := (p.Sense*p.ObjScale*it.F + excess - fall) / p.ObjScale
	if endless || !vec.Finite(least) {
		return math.Inf(-1)
	}
	return least
}

// pointAtSides takes the iterate's multipliers, as far as their signs and cones allow.
func (m *Minorant) pointAtSides() {
	p := m.p
	for i, y := range m.it.Y {
		if m.y[i] = 0; p.Rows.InNorm(i) || p.Rows.Stops(i, y) {
			m.y[i] = y
		}
	}
	for _, cone := range p.Model.Structure.Cones {
		if kind := p.Rows.Kind[cone.Row]; kind&nlp.InCone != 0 {
			if m.y[cone.Row] = max(math.Abs(m.y[cone.Row]), cone.Radius(m.y)); kind&nlp.HasLower != 0 {
				m.y[cone.Row] *= -1
			}
		}
	}
}

// excess returns yᵀ(c − sides), less what tolerances explain. A weight that levelling has cancelled leaves
// its rounding in the slopes, so it keeps its doubt.
func (m *Minorant) excess(weights []float64) (sum float64) {
	p := m.p
	for i, y := range weights {
		if size := max(math.Abs(y), math.Abs(m.it.Y[i])); size != 0 {
			c, scale := m.it.C[i], p.RowScale[i]
			sum -= size * (m.Optimal.Error*p.RowFloor(i)*scale + num.Rounding*(m.l.RowSize[i]+scale*math.Abs(c)))
			if y != 0 {
				sum += y * scale * (c - p.Rows.Right(i, y))
			}
		}
	}
	return sum
}

func (m *Minorant) provesEmpty(excess float64) bool {
	fall, endless := m.fall(m.rowSlope)
	if endless && excess > fall {
		if m.rowsOnly = append(m.rowsOnly[:0], m.y...); m.level(m.rowsOnly, m.rowSlope) {
			excess = m.excess(m.rowsOnly)
			fall, endless = m.fall(m.rowSlope)
		}
	}
	return !endless && excess*(1-Cancelled) > fall
}

// held returns the bound at which a term with the given slope is least.
func (m *Minorant) held(j int, slope float64) float64 {
	bound := m.p.Vars.Side(j, slope)
	switch {
	case j >= len(m.box.Lower):
		return bound
	case slope > 0:
		return max(bound, m.box.Lower[j])
	}
	return min(bound, m.box.Upper[j])
}

// counts reports whether a slope of variable j is more than the rounding of its terms.
func (m *Minorant) counts(j int, slope float64) bool {
	return !(math.Abs(slope) <= Cancelled*m.l.LargestForce(j))
}

// fall returns how far a function with the given slopes can fall from the iterate until bounds stop it, and whether some slope has none.
func (m *Minorant) fall(slopes []float64) (sum float64, endless bool) {
	for j, g := range slopes {
		if g == 0 {
			continue
		}
		if bound := m.held(j, g); vec.Finite(bound) {
			sum += g * (m.it.W[j] - bound/m.p.Unit[j])
		} else {
			endless = endless || m.counts(j, g)
		}
	}
	return sum, endless
}

// level changes the weights of rows, each by no more than its own size, to cancel the slopes that no bound stops.
// It reports whether it came to rest within a few sweeps.
func (m *Minorant) level(y, slopes []float64) bool {
	const sweeps = 4
	for range sweeps {
		rests := true
		for i, weight := range y {
			if weight == 0 || m.p.Rows.Kind[i]&nlp.InCone != 0 {
				continue
			}
			columns, values := m.p.Jacobian.Column(i)
			var change float64
			for q, j := range columns {
				if g := slopes[j]; values[q] != 0 && !vec.Finite(m.held(int(j), g)) && m.counts(int(j), g) {
					change = max(-math.Abs(weight), min(math.Abs(weight), -g/values[q]))
				}
			}
			if change != 0 {
				y[i], rests = weight+change, false
				for q, j := range columns {
					slopes[j] += change * values[q]
				}
			}
		}
		if rests {
			return true
		}
	}
	return false
}

// Narrow cuts from the box the points at which m exceeds its least value by more than room.
func (m *Minorant) Narrow(room float64) {
	for j, g := range m.slope[:len(m.box.Lower)] {
		if g == 0 {
			continue
		}
		// A far bound makes both terms huge, and leaves their difference to rounding.
		held, reach := m.held(j, g), room*m.p.ObjScale*m.p.Unit[j]/math.Abs(g)
		edge := held + math.Copysign(reach+Cancelled*(reach+math.Abs(held)), g)
		switch {
		case !vec.Finite(edge):
		case g > 0:
			m.box.Upper[j] = min(m.box.Upper[j], edge)
		default:
			m.box.Lower[j] = max(m.box.Lower[j], edge)
		}
	}
}
