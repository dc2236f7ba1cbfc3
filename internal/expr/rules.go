package expr

import "math"

// partials are the derivatives of an operator with respect to its two
// differentiable arguments: d[i] is ∂f/∂aᵢ and dd[i+j] is ∂²f/∂aᵢ∂aⱼ.
type partials struct {
	d  [2]scaled
	dd [3]scaled
}

// apply returns op on the arguments.
func (g *algebra) apply(op Op, args []scaled) scaled {
	switch op {
	case Neg:
		return args[0].times(-1)
	case Add:
		return g.add(args[0], args[1])
	case Sub:
		return g.sub(args[0], args[1])
	case Mul:
		return g.mul(args[0], args[1])
	case Div:
		return g.div(args[0], args[1])
	}
	return g.call(op, args...)
}

// powerRule differentiates a^(halves/2).
func (g *algebra) powerRule(a scaled, halves int) (p partials) {
	c := float64(halves) / 2
	p.d[0] = g.power(a, halves-2).times(c)
	p.dd[0] = g.power(a, halves-4).times(c * (c - 1))
	return p
}

// unaryRule returns the first and second derivatives of f = op(a).
func (g *algebra) unaryRule(op Op, a, f scaled) (d, dd scaled) {
	one := literal(1)
	// inverseRoot gives d = k/√r and dd = s·a·d³, as all four arcs have.
	inverseRoot := func(k float64, r scaled, s float64) (d, dd scaled) {
		d = g.inverse(g.call(Sqrt, r)).times(k)
		return d, g.mul(a, g.power(d, 6)).times(s)
	}
	switch op {
	case Neg:
		d = literal(-1)
	case Abs:
		d = g.call(sign, a)
	case Sqrt:
		d = g.inverse(f).times(0.5)
		dd = g.power(d, 6).times(-2)
	case Exp:
		d, dd = f, f
	case Log:
		d = g.inverse(a)
		dd = g.square(d).times(-1)
	case Log10:
		d = g.inverse(a).times(1 / math.Ln10)
		dd = g.square(d).times(-math.Ln10)
	case Sin:
		d, dd = g.call(Cos, a), f.times(-1)
	case Cos:
		d, dd = g.call(Sin, a).times(-1), f.times(-1)
	case Tan:
		d = g.add(one, g.square(f))
		dd = g.mul(f, d).times(2)
	case Sinh:
		d, dd = g.call(Cosh, a), f
	case Cosh:
		d, dd = g.call(Sinh, a), f
	case Tanh:
		d = g.sub(one, g.square(f))
		dd = g.mul(f, d).times(-2)
	case Asin:
		return inverseRoot(1, g.sub(one, g.square(a)), 1)
	case Acos:
		return inverseRoot(-1, g.sub(one, g.square(a)), 1)
	case Asinh:
		return inverseRoot(1, g.add(one, g.square(a)), -1)
	case Acosh:
		return inverseRoot(1, g.sub(g.square(a), one), -1)
	case Atan:
		d = g.inverse(g.add(one, g.square(a)))
		dd = g.mul(a, g.square(d)).times(-2)
	case Atanh:
		d = g.inverse(g.sub(one, g.square(a)))
		dd = g.mul(a, g.square(d)).times(2)
	case Logistic:
		d = g.mul(f, g.sub(one, f))
		dd = g.mul(d, g.sub(one, f.times(2)))
	default: // constant between jumps
	}
	return d, dd
}

// binaryRule differentiates f = op(a, b).
func (g *algebra) binaryRule(op Op, a, b, f scaled) (p partials) {
	one := literal(1)
	switch op {
	case Add:
		p.d = [2]scaled{one, one}
	case Sub:
		p.d = [2]scaled{one, literal(-1)}
	case Mul:
		p.d, p.dd[1] = [2]scaled{b, a}, one
	case Div:
		r := g.inverse(b)
		p.d = [2]scaled{r, g.mul(f, r).times(-1)}
		p.dd[1], p.dd[2] = g.square(r).times(-1), g.mul(p.d[1], r).times(-2)
	case Pow:
		// At a = 0 the factors b, b − 1 and f must cancel an infinity.
		b1, log := g.sub(b, one), g.call(Log, a)
		lower := g.call(Pow, a, b1)
		p.d = [2]scaled{g.product(mulZero, b, lower), g.product(mulZero, f, log)}
		p.dd[0] = g.product(mulZero, g.mul(b, b1), g.call(Pow, a, g.sub(b, literal(2))))
		p.dd[1] = g.product(mulZero, lower, g.add(one, g.mul(b, log)))
		p.dd[2] = g.product(mulZero, p.d[1], log)
	case Atan2:
		r := g.inverse(g.add(g.square(a), g.square(b)))
		da, db := g.mul(b, r), g.mul(a, r).times(-1)
		cross := g.mul(da, db).times(2)
		p = partials{[2]scaled{da, db}, [3]scaled{cross, g.sub(g.square(db), g.square(da)), cross.times(-1)}}
	case Min:
		p = g.choiceRule(g.call(LessEq, a, b))
	case Max:
		p = g.choiceRule(g.call(GreaterEq, a, b))
	case Excess:
		positive := g.call(Greater, a, b)
		p.d = [2]scaled{positive, positive.times(-1)}
	case Huber:
		size := g.call(Abs, a)
		inside, side := g.call(LessEq, size, b), g.call(sign, a)
		outside := g.sub(one, inside)
		p.d = [2]scaled{g.mul(side, g.call(Min, size, b)).times(2), g.call(Excess, size, b).times(2)}
		p.dd = [3]scaled{inside.times(2), g.mul(side, outside).times(2), outside.times(-2)}
	case Rem:
		p.d = [2]scaled{one, g.call(Quo, a, b).times(-1)}
	default: // constant between jumps
	}
	return p
}

// choiceRule differentiates a choice of the first argument where first is 1
// and of the second where it is 0.
func (g *algebra) choiceRule(first scaled) partials {
	return partials{d: [2]scaled{first, g.sub(literal(1), first)}}
}
