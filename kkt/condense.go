package kkt

import (
	"math"
	"slices"

	"github.com/innerpath/innerpath/simd/vec"
)

// condensation is a System without its cells and ropes. What remains is an inner System, in which A·B⁻¹·Aᵀ
// of the narrow cells and of the slab adds to D, and the ξ of the other cells are variables.
type condensation struct {
	inner     *System
	cells     []cell
	shapes    []shape
	links     []link
	couplings []coupling
	ropes     []rope
	sums      []float64 // see recoverSlacks
	slab      slab
	sources   [][lanes]places // of each cell's G, among the values of J
	jacobian  []float64       // those values at the last load

	// What the inner system keeps: the place of each of its entries outside, or none for a ξ or a border.
	kept, keptJacobian, keptHessian []int32
	keptCones                       []int32

	idle     []idle
	absorbed []int32 // the rows that are eliminated and get no δc
	zeros    []int32 // the values of J on whose absence the cells rest
	slots    []int32 // of the products of the narrow cells' couplings and then of the slab, in the inner system's block of rows
}

// idle is a variable that occurs in no row, or a slack whose row has no variables, as presolve leaves them by the thousand.
type idle struct {
	at, row  int32 // in (x, s, y); the row is none for a variable
	diagonal float64
}

// form is that in which a System has its factors. Under the rule Convex it is condensed while the values and the accuracy allow.
type form uint8

const (
	whole        form = iota
	undecided         // there are cones, and cells have not been looked for
	condensed         // the factors are those of the inner system
	wholeForGood      // the condensed form has failed, and is not tried before a Reset
)

// chooseForm settles the form of the next factors, and loads the inner system if that gets them.
func (s *System) chooseForm() (err error) {
	if s.form == undecided && s.rule == Convex {
		earlier := s.condensed
		s.condensed, err = condense(&s.blocks, Options{LDL: s.options, Monitor: s.monitor})
		// Cells that change with the bounds would call for one analysis after another.
		if err != nil || s.condensed != nil && earlier != nil && !s.condensed.inner.Inherit(earlier.inner) {
			s.condensed = nil
		}
		s.form = whole
	}
	if s.form == condensed {
		s.form = whole
	}
	if s.form != whole || s.rule != Convex || s.condensed == nil || !s.condensed.load(&s.blocks, s.shifts) {
		return s.layOut()
	}
	s.form = condensed
	inner := s.condensed.inner
	inner.shifts, inner.loaded = s.shifts, false
	return inner.setThreshold(s.pivoting.threshold)
}

// inHand returns the system that has the current factors.
func (s *System) inHand() *System {
	if s.form == condensed {
		return s.condensed.inner
	}
	return s
}

// gather sets dst to the entries of src at the given places.
func gather(dst, src []float64, from []int32) {
	for p, i := range from[:len(dst)] {
		dst[p] = entry(src, i)
	}
}

// load eliminates the cells from the blocks. It declines values that would leave a cell's B other than positive definite.
func (k *condensation) load(b *Blocks, shifts Shifts) bool {
	if len(b.LowRank.Vectors) > 0 || slices.ContainsFunc(k.absorbed, func(i int32) bool { return b.Dual[i] != 0 }) || !k.loadJacobian(b.JacobianT.Values) {
		return false
	}
	in := &k.inner.blocks
	gather(in.Sigma, b.Sigma, k.kept)
	gather(in.ShiftShares, b.ShiftShares, k.kept)
	gather(in.Hessian.Values, b.Hessian.Values, k.keptHessian)
	for i, outer := range k.kept[len(in.Sigma):] {
		in.Dual[i] = b.Dual[int(outer)-len(b.Sigma)]
	}
	for c, outer := range k.keptCones {
		in.Cones[c].Plus, in.Cones[c].Minus = b.Cones[outer].Plus, b.Cones[outer].Minus
	}
	clear(k.inner.rowBlock.Values)
	slots, definite := k.slots, true
	for i := range k.idle {
		e := &k.idle[i]
		e.diagonal = b.diagonal(e.at, shifts)
		definite = definite && (e.diagonal > 0 || e.row != none)
	}
	diagonal := func(variables *places, absent float64) quad {
		sigma := [lanes]float64{absent, absent, absent, absent}
		for a, j := range variables {
			if j != none {
				sigma[a] = b.diagonal(j, shifts)
				definite = definite && sigma[a] >= 0
			}
		}
		return quadOf(&sigma)
	}
	for i := range k.cells {
		c, ratio := &k.cells[i], quad{1, 1, 1, 1}
		if c.sigma = diagonal(&c.variable, immense); c.link != none {
			l := &k.links[c.link]
			l.own, l.other, ratio = c.sigma, diagonal(&l.variable, 0).times(l.ratio).times(l.ratio), l.ratio
			c.sigma = l.own.plus(l.other)
		}
		head := c.slack[0]
		c.factor(&k.shapes[c.shape].g, &b.Cones[c.cone], b.Sigma[head], shifts.Primal*b.ShiftShares[head]+leastSlackCurvature)
		slots = k.couple(c, ratio, slots)
	}
	k.slab.moveTo(k.inner.rowBlock.Values, slots)
	k.inner.negativeOutside = 0
	for i := range k.ropes {
		definite = definite && k.loadRope(&k.ropes[i], b, shifts)
	}
	return definite
}

// diagonal returns that of W + Σ + δw, for a slack or a variable that W couples to no other.
func (b *Blocks) diagonal(j int32, shifts Shifts) float64 {
	d := b.Sigma[j] + shifts.Primal*b.ShiftShares[j]
	if w := b.Hessian; int(j) < w.Cols && w.ColStart[j] < w.ColStart[j+1] {
		d += w.Values[w.ColStart[j]]
	}
	return d
}

// loadJacobian takes in what depends on J alone, unless that is as it was.
func (k *condensation) loadJacobian(values []float64) bool {
	if slices.Equal(values, k.jacobian) {
		return true
	}
	k.jacobian = k.jacobian[:0]
	if slices.ContainsFunc(k.zeros, func(p int32) bool { return values[p] != 0 }) {
		return false
	}
	k.shapes = k.shapes[:0]
	for i := range k.cells {
		if !k.addShape(&k.cells[i], &k.sources[i], values) {
			return false
		}
	}
	for i := range k.links {
		l := &k.links[i]
		inverse, ratio := [lanes]float64{}, [lanes]float64{1, 1, 1, 1}
		for lane, p := range l.a {
			if p != none {
				inverse[lane], ratio[lane] = 1/values[p], -values[p]/values[l.b[lane]]
			}
			if !(math.Abs(inverse[lane]*ratio[lane]) < immense) {
				return false
			}
		}
		l.inverse, l.ratio = quadOf(&inverse), quadOf(&ratio)
	}
	gather(k.slab.a, values, k.slab.sources)
	for i := range k.cells {
		if c := &k.cells[i]; c.column != none && c.link != none {
			ratio := k.links[c.link].ratio.array()
			for lane, r := range ratio[:c.columns] {
				vec.Scale(k.slab.column(c, lane), r, k.slab.column(c, lane))
			}
		}
	}
	gather(k.inner.blocks.JacobianT.Values, values, k.keptJacobian)
	k.jacobian = append(k.jacobian, values...)
	return true
}

// addShape gives a cell its G from the values of J, and reports whether that is regular.
func (k *condensation) addShape(c *cell, source *[lanes]places, values []float64) bool {
	given := square{source[0].get(values), source[1].get(values), source[2].get(values), source[3].get(values)}
	for back := 1; back <= min(lanes, len(k.shapes)); back++ {
		if c.shape = int32(len(k.shapes) - back); k.shapes[c.shape].columns == c.columns && k.shapes[c.shape].given == given {
			return true
		}
	}
	s := shape{given: given, g: given, columns: c.columns}
	if !s.g.complete(int(c.columns), &s.inverse) {
		return false
	}
	c.shape, k.shapes = int32(len(k.shapes)), append(k.shapes, s)
	return true
}

// couple enters a factored cell in the inner system, at the first slots, and returns the others.
func (k *condensation) couple(c *cell, ratio quad, slots []int32) []int32 {
	if c.column != none {
		k.slab.add(c)
	}
	couplings := k.couplings[c.from:c.to]
	if in := &k.inner.blocks; c.wide() {
		c.xi.set(in.Sigma, c.factors.d)
		for p := range couplings {
			row := c.factors.forward(couplings[p].source.get(k.jacobian).times(ratio)).array()
			copy(in.JacobianT.Values[couplings[p].slot:], row[:c.size])
		}
		return slots
	}
	block := k.inner.rowBlock.Values
	for p := range couplings {
		couplings[p].c = c.factors.forward(couplings[p].source.get(k.jacobian).times(ratio))
		weighted := couplings[p].c.times(c.pivots)
		for q, slot := range slots[:p+1] {
			block[slot] -= weighted.dot(couplings[q].c)
		}
		slots = slots[p+1:]
	}
	return slots
}

// estimate is that of the System.
func (k *condensation) estimate(s *System, u, rhs []float64) error {
	innerU, innerRHS := k.inner.correction, k.inner.residual
	gather(innerRHS, rhs, k.kept)
	k.reduce(innerRHS, rhs)
	y := u[len(s.blocks.Sigma):]
	for i := range k.ropes {
		k.ropes[i].reduce(innerRHS, y, rhs, s.n)
	}
	if err := k.inner.substitute(innerU, innerRHS); err != nil {
		return err
	}
	for p, i := range k.kept[:len(innerU)] {
		setEntry(u, i, innerU[p])
	}
	k.expand(u, rhs, innerU)
	for _, e := range k.idle {
		if e.row == none {
			u[e.at] = rhs[e.at] / e.diagonal
		} else {
			u[e.at], u[e.row] = -rhs[e.row], -e.diagonal*rhs[e.row]-rhs[e.at]
		}
	}
	for i := range k.ropes {
		k.ropes[i].expand(u, y, rhs, innerU)
	}
	for i := range k.ropes {
		s.recoverSlacks(&k.ropes[i].coneBlock, u, rhs, k.sums)
	}
	return nil
}
