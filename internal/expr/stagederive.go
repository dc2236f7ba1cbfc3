package expr

import (
	"math"
	"slices"
)

// deriveStage writes the programs and the patterns of the stage of a class, whose operands
// from n up are parameters. It returns its degree.
func (d *deriver) deriveStage(s *stage, c *stageClass, n int32) (degree int) {
	roots := d.buildStage(s, c, n)
	primal, operands := len(d.nodes), len(c.instances[0].operands)
	d.findRules(operands)
	var outputs [3][]output
	emit := func(ph phase, value scaled, pair [2]int32) {
		if !value.isZero() {
			outputs[ph], s.entries[ph] = append(outputs[ph], output{opValue, len(outputs[ph]), value}), append(s.entries[ph], pair)
		}
	}
	for k, root := range roots {
		degree = max(degree, d.vertices[root].degree)
		emit(valuePhase, d.vertices[root].value, [2]int32{int32(k)})
	}
	for k, root := range roots {
		for j, v := range d.adjoints(root, literal(1))[:operands] {
			emit(gradientPhase, v, [2]int32{int32(k), int32(j)})
		}
	}
	s.loss = c.instances[0].rows[0] == Objective && d.allowGaussNewton(false, roots...)
	d.bar = zeros(d.bar, len(d.vertices))
	for k, root := range roots {
		if d.vertices[root].active {
			d.bar[root] = d.add(d.bar[root], d.input(opWeight, k))
		}
	}
	last := int32(len(d.vertices) - 1)
	d.sweep(last)
	d.secondOrder(last, int32(operands))
	for i := range int32(operands) {
		for _, e := range d.merge(i) {
			emit(hessianPhase, e.value, [2]int32{i, e.j})
		}
	}
	s.programs, s.saved = scheduleLanes(d.nodes, primal, outputs)
	return degree
}

// buildStage makes the vertices of a class, and returns those of its outputs. A constant
// that all instances have in common becomes a literal, which costs no instruction.
func (d *deriver) buildStage(s *stage, c *stageClass, n int32) (roots []int32) {
	first := c.instances[0]
	d.begin(len(first.operands), func(i int) bool {
		return slices.ContainsFunc(c.instances, func(in instance) bool { return in.operands[i] < n })
	})
	vertexOf, literals := make([]int32, len(c.steps)), map[float64]int32{}
	for p, step := range c.steps {
		switch k := step.args[0]; step.op {
		case Var:
			vertexOf[p] = k
		case Const:
			value := first.constants[k]
			if !isFoldable(value) || slices.ContainsFunc(c.instances, func(in instance) bool { return in.constants[k] != value }) {
				vertexOf[p], s.varying = d.constant(d.input(opConstant, len(s.varying))), append(s.varying, k)
				continue
			}
			if _, known := literals[value]; !known {
				literals[value] = d.constant(literal(value))
			}
			vertexOf[p] = literals[value]
		default:
			for i := range step.op.Arity() {
				step.args[i] = vertexOf[step.args[i]]
			}
			if exponent := d.vertices[step.args[1]].value; step.op == Pow && exponent.id == 0 && isLiteralExponent(exponent.k) {
				step.op, step.args[1] = halfPower, int32(2*exponent.k)
			}
			vertexOf[p] = d.vertex(step)
		}
	}
	for _, p := range c.outputs {
		roots = append(roots, vertexOf[p])
	}
	return roots
}

// isFoldable reports whether products of a few such numbers can neither overflow nor vanish.
func isFoldable(v float64) bool { return 1e-20 < math.Abs(v) && math.Abs(v) < 1e20 }
