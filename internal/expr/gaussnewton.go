package expr

import "slices"

// The Hessian of a loss ρ(r) is ρ″·∇r∇rᵀ + ρ′·∇²r. Gauss and Newton's matrix, with reweighting, has
// (ρ′/r)·∇r∇rᵀ in its place. One program gives both: what differs is multiplied by the input opExact.

// lossPart says what a vertex is to a loss.
type lossPart uint8

const (
	otherPart    lossPart = iota
	constantPart          // it has no derivative
	squarePart            // r², or Huber's loss of r
	affinePart            // a·r² + b
	taperPart             // the logarithm or the root of that, as in the losses Cauchy and SoftL1
)

// lossParts returns the part of each vertex.
func (d *deriver) lossParts() []lossPart {
	parts := make([]lossPart, len(d.vertices))
	for v, vertex := range d.vertices {
		a, b := vertex.args[0], vertex.args[1]
		quadratic := func(u int32) bool { return parts[u] == squarePart || parts[u] == affinePart }
		switch op := vertex.op; {
		case !vertex.active:
			parts[v] = constantPart
		case op == halfPower && b == 4, op == Mul && a == b, op == Huber && parts[b] == constantPart:
			parts[v] = squarePart
		case (op == Log || op == Sqrt || op == halfPower && b == 1) && quadratic(a):
			parts[v] = taperPart
		case op != Add && op != Mul && op != Div:
		case quadratic(a) && parts[b] == constantPart, op != Div && quadratic(b) && parts[a] == constantPart:
			parts[v] = affinePart
		}
	}
	return parts
}

// isAdditive reports whether v is linear in its arguments.
func (d *deriver) isAdditive(v *vertex) bool {
	fixed := func(i int) bool { return !d.vertices[v.args[i]].active }
	return v.op == Neg || v.op == Add || v.op == Sub || v.op == Mul && (fixed(0) || fixed(1)) || v.op == Div && fixed(1)
}

// findLosses returns the parts of the losses that the roots add up, with otherPart for all other
// vertices, or nil if one of them also serves inside some other nonlinear operator.
func (d *deriver) findLosses(roots ...int32) []lossPart {
	parts, summed, inside := d.lossParts(), make([]bool, len(d.vertices)), make([]bool, len(d.vertices))
	for _, root := range roots {
		summed[root] = true
	}
	for v := range slices.Backward(d.vertices) {
		passes := summed[v] && (parts[v] == taperPart || d.isAdditive(&d.vertices[v]))
		for _, u := range d.vertices[v].smoothArgs() {
			if u >= 0 {
				summed[u], inside[u] = summed[u] || passes, inside[u] || inside[v] || !passes
			}
		}
		switch {
		case !summed[v] || parts[v] != squarePart && parts[v] != taperPart:
			parts[v] = otherPart
		case inside[v]:
			return nil
		}
	}
	return parts
}

// allowGaussNewton rewrites the rules of the losses that the roots add up, and reports whether any
// changed. With indirect, a residual that is linear in the operands may still be curved.
func (d *deriver) allowGaussNewton(indirect bool, roots ...int32) (changed bool) {
	for v, part := range d.findLosses(roots...) {
		vertex, p := &d.vertices[v], &d.rules[v]
		if part == otherPart || part == squarePart && vertex.degree <= 2 && !indirect {
			continue
		}
		exact := d.input(opExact, 0)
		if changed = true; part == taperPart {
			p.dd[0] = d.mul(exact, p.dd[0])
			continue
		}
		p.d[0] = d.mul(exact, p.d[0])
		if vertex.op == Huber {
			size, scale := d.call(Abs, d.vertices[vertex.args[0]].value), d.vertices[vertex.args[1]].value
			secant := d.div(scale, d.call(Max, size, scale)).times(2)
			p.dd[0] = d.add(d.mul(exact, p.dd[0]), d.mul(d.sub(literal(1), exact), secant))
		}
	}
	return changed
}

// hasLosses reports whether Gauss and Newton's matrix of s may differ from its Hessian.
func (s *system) hasLosses() bool {
	return s.degree > 2 && (slices.ContainsFunc(s.batches, func(b *batch) bool { return b.loss }) ||
		slices.ContainsFunc(s.stages, func(st *stage) bool { return st.loss }))
}

// GaussNewton is Hessian without the curvature of the residuals in the objective's losses.
func (e *Evaluator) GaussNewton(x []float64, objWeight float64, lambda, values []float64) error {
	return e.secondOrder(x, objWeight, lambda, values, false)
}
