package kkt

// cell is a short cone whose rows G are a regular map of variables u that no other cone has. With A for
// the other rows of those, its part of the system is
//
//	σ·du + Gᵀ·dy + Aᵀ·dy' = ru,   Σs·ds − dy = rs,   G·du − ds = ry,
//
// and so B·du + Aᵀ·dy' = ru + Gᵀ(rs + Σs·ry), where B = σ + GᵀΣsG = L·D·Lᵀ. In ξ = Lᵀ·du its block is the
// diagonal D, like that of variables with bounds. A cone with fewer variables than rows
// is filled up with some that an immense σ holds still.
type cell struct {
	variable, slack, row places // in (x, s, y)
	cone                 int32
	size, columns        int8   // of G, as given
	link                 int32  // or none
	from, to             int32  // its couplings
	column               int32  // its first in the slab, or none. It then has no couplings
	xi                   places // where ξ is in the inner system, if the cell is wide

	shape   int32 // its G
	sigma   quad
	axis    quad     // after a zero
	block   spectrum // of Σs + δw
	factors triangle
	pivots  quad // 1/D

	ru, ry, beta quad // of the solve in hand; beta is the right side for ξ
}

// shape is a G with its inverse. Successive cells often have the same.
type shape struct {
	g, inverse square
	given      square // without the columns that fill it up
	columns    int8
}

// link holds the equations a·u + b·x = r by which some variables of a cell only stand for others, x. The cell
// then has u − r/a, which is a multiple of x, and x's rows for A.
type link struct {
	variable, row places // of x and of the equation, in (x, s, y)
	a, b          places // among the values of J

	inverse, ratio quad // 1/a, and −a/b; 0 and 1 without an equation
	own, other     quad // σ of u, and that of x in the units of u
}

// coupling is a row of a cell's A, and c that of A·L⁻ᵀ.
type coupling struct {
	source places // among the values of J
	row    int32  // in the inner system's (x, s, y)
	slot   int32  // of a wide cell's c among the values of that system's J
	c      quad
}

const immense = 1e100

// narrowRows is the most rows that a cell's ξ may couple to be eliminated here. With more the dense kernels are faster.
const narrowRows = 16

func (c *cell) wide() bool { return c.to-c.from > narrowRows }

// factor finds L and D, once sigma is set.
func (c *cell) factor(g *square, cone *Cone, sigma, shift float64) {
	var axis [lanes]float64
	for a, q := range cone.Axis {
		axis[a+1] = q
	}
	c.axis, c.block = quadOf(&axis), spectrum{sigma*cone.Plus + shift, sigma*cone.Minus + shift, sigma + shift}
	t, along := &c.factors, g.transMul(c.axis)
	*t = triangle{d: c.sigma}
	t.add(c.block.minus/2, g[0].minus(along))
	t.add(c.block.plus/2, g[0].plus(along))
	for a, q := range cone.Axis {
		t.add(c.block.rest, g[a+1].minus(along.scaled(q)))
	}
	c.pivots = quad{1 / t.d.a, 1 / t.d.b, 1 / t.d.c, 1 / t.d.d}
}

// stiffness returns (Σs + δw)·v.
func (c *cell) stiffness(v quad) quad {
	along := c.axis.dot(v)
	plus, minus := (v.a+along)/2*c.block.plus, (v.a-along)/2*c.block.minus
	v = v.minus(c.axis.scaled(along)).scaled(c.block.rest).plus(c.axis.scaled(plus - minus))
	v.a = plus + minus
	return v
}

// reduce moves the cells' parts of rhs to inner, the right side of the inner system.
func (k *condensation) reduce(inner, rhs []float64) {
	clear(k.slab.y)
	for i := range k.cells {
		c := &k.cells[i]
		shape := &k.shapes[c.shape]
		ru, ry := c.variable.get(rhs), c.row.get(rhs)
		if c.link != none {
			l := &k.links[c.link]
			offset := l.row.get(rhs).times(l.inverse)
			ru, ry = ru.minus(l.own.times(offset)).plus(l.variable.get(rhs).times(l.ratio)), ry.minus(shape.g.mul(offset))
		}
		c.ru, c.ry, c.beta = ru, ry, c.factors.forward(ru.plus(shape.g.transMul(c.slack.get(rhs).plus(c.stiffness(ry)))))
		if c.wide() {
			c.xi.set(inner, c.beta)
			continue
		}
		xi, couplings := c.beta.times(c.pivots), k.couplings[c.from:c.to]
		for p := range couplings {
			inner[couplings[p].row] -= couplings[p].c.dot(xi)
		}
		if c.column != none {
			k.slab.push(c, c.factors.backward(xi))
		}
	}
	for i, row := range k.slab.rows {
		inner[row] -= k.slab.y[i]
	}
}

// expand finds the cells' parts of u from the inner system's solution. The multipliers of their rows come from
// the equations of their variables: Σs·ds would be all rounding.
func (k *condensation) expand(u, rhs, inner []float64) {
	gather(k.slab.y, inner, k.slab.rows)
	for i := range k.cells {
		c := &k.cells[i]
		shape := &k.shapes[c.shape]
		var xi, force quad
		if c.wide() {
			xi = c.xi.get(inner)
			force = c.beta.minus(c.factors.d.times(xi))
		} else {
			couplings := k.couplings[c.from:c.to]
			for p := range couplings {
				force = force.plus(couplings[p].c.scaled(inner[couplings[p].row]))
			}
			if c.column != none {
				force = c.factors.forward(k.slab.pull(c))
			}
			xi = c.beta.minus(force).times(c.pivots)
		}
		du, force := c.factors.backward(xi), c.factors.mul(force)
		c.slack.set(u, shape.g.mul(du).minus(c.ry))
		c.row.set(u, shape.inverse.transMul(c.ru.minus(c.sigma.times(du)).minus(force)))
		if c.link != none {
			l := &k.links[c.link]
			l.variable.set(u, du.times(l.ratio))
			l.row.set(u, force.plus(l.other.times(du)).minus(l.variable.get(rhs).times(l.ratio)).times(l.inverse))
			du = du.plus(l.row.get(rhs).times(l.inverse))
		}
		c.variable.set(u, du)
	}
}
