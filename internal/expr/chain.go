package expr

import "github.com/innerpath/innerpath/simd/vec"

// chain eliminates the intermediates u from the derivatives. With D the local
// Jacobian ∂u/∂z, W the part of the Lagrangian's local Hessian that involves
// some u, and Gⱼ the unit vector for a variable j, it forms the sparse vectors
//
//	Gₖ = Σⱼ Dₖⱼ Gⱼ                 the gradient of uₖ, for k rising,
//	Yⱼ = Σᵢ Wⱼᵢ Gᵢ + Σₖ Dₖⱼ Yₖ     for j falling.
//
// For a variable j, Yⱼ is a row of the Hessian. The cost is polynomial however
// the intermediates are nested or shared.
type chain struct {
	*Evaluator
	first   int32   // the place of u₀ in z
	byLevel []int32 // the intermediates, each after those that it uses
	levels  []int32
	degrees []uint8
	w       matrix // the pattern of W's lower triangle
	plan

	// coef holds D, then from rowsAt the rows' local Jacobian if they use any
	// intermediate, then from secondAt W without duplicates.
	coef             []float64
	rowsAt, secondAt int32
	secondSlot       []int32 // in coef, for each of machine.inner

	mergedCoef  []float64 // D, with the merged intermediates multiplied into their rows
	objGradient []float64 // with respect to z
	bar         []float64 // adjoints of z

	hubValues, hubRows []float64 // the hidden variables and rows

	// Whether these derivatives belong to the current point.
	haveInter, haveRows, haveObjective, haveGradients bool
}

// allocate makes the workspace that c lacks.
func (c *chain) allocate() {
	need := func(v *[]float64, needed bool, size int) {
		if needed && *v == nil {
			*v = make([]float64, size)
		}
	}
	need(&c.coef, true, int(c.secondAt)+len(c.w.val))
	need(&c.bar, true, len(c.machine.z))
	need(&c.objGradient, c.objective.indirect, len(c.bar))
	need(&c.mergedCoef, len(c.merged) > 0, int(c.rowsAt))
	need(&c.hubValues, len(c.hubs) > 0, len(c.hubs))
	need(&c.hubRows, len(c.hubs) > 0, len(c.hubs))
}

// clone returns a chain for e with a workspace of its own.
func (c *chain) clone(e *Evaluator) *chain {
	own := *c
	own.Evaluator, own.vectors.val, own.vectors.sum = e, nil, nil
	own.coef, own.bar, own.objGradient, own.mergedCoef, own.hubValues, own.hubRows = nil, nil, nil, nil, nil, nil
	own.allocate()
	return &own
}

// evaluate computes the intermediates at a new point, level by level. A hub
// takes the value of its hidden variable, or with complete gives it one.
func (c *chain) evaluate(complete bool) {
	z, batches := c.machine.z, c.inter.batches
	u := z[c.first:]
	c.inter.setConstant(u)
	level := int32(0)
	for _, k := range c.byLevel {
		if c.levels[k] > level {
			level = c.levels[k]
			ready := 0
			for ready < len(batches) && batches[ready].level <= level {
				ready++
			}
			c.machine.run(batches[:ready], valuePhase, u)
			batches = batches[ready:]
		}
		if u[k] += c.inter.linear.dot(k, z); c.hubs != nil && c.hidden[k] > 0 {
			h := c.hidden[k] - 1
			if complete {
				c.hubValues[h] = u[k]
			}
			c.hubRows[h], u[k] = u[k]-c.hubValues[h], c.hubValues[h]
		}
	}
	c.inter.fresh = true
	c.haveInter, c.haveRows, c.haveObjective, c.haveGradients = false, false, false, false
}

// once reports whether *done was false, and sets it.
func once(done *bool) bool {
	was := *done
	*done = true
	return !was
}

func (c *chain) needInter() {
	if once(&c.haveInter) {
		c.localJacobian(&c.inter, c.coef[:c.rowsAt])
	}
}

func (c *chain) needRows() {
	if once(&c.haveRows) {
		c.localJacobian(&c.rows, c.coef[c.rowsAt:c.secondAt])
	}
}

func (c *chain) needObjective() {
	if once(&c.haveObjective) {
		c.localGradient(c.objGradient)
	}
}

func (c *chain) needGradients() {
	if c.needInter(); !once(&c.haveGradients) {
		return
	}
	coef, start := c.coef, c.inter.linear.start
	if len(c.merged) > 0 {
		coef = c.mergedCoef
		copy(coef, c.coef)
	}
	for _, p := range c.merged {
		for q := start[p.source]; q < start[p.source+1]; q++ {
			coef[q] = mulZero.Apply(coef[p.coef], coef[q], 0)
		}
	}
	c.vectors.evaluate(0, c.gradients, coef)
}

// sweep turns c.bar from a local into a total derivative, in reverse mode. At a
// hub it goes on with the row's multiplier or, without those, ends in hubGradient.
func (c *chain) sweep(hubGradient, hubLambda []float64) {
	c.needInter()
	d := &c.inter.linear
	for k := c.inter.size - 1; k >= 0; k-- {
		bar := &c.bar[int(c.first)+k]
		if c.hubs != nil && c.hidden[k] > 0 {
			if h := c.hidden[k] - 1; hubLambda != nil {
				*bar = hubLambda[h]
			} else {
				hubGradient[h], *bar = *bar, 0
			}
		}
		if weight := *bar; weight != 0 {
			for q := d.start[k]; q < d.start[k+1]; q++ {
				c.bar[d.col[q]] += weight * c.coef[q]
			}
		}
	}
}

func (c *chain) gradient(grad []float64) {
	c.needObjective()
	copy(c.bar, c.objGradient)
	c.sweep(grad[c.n:], nil)
	copy(grad, c.bar[:c.n])
}

func (c *chain) jacobian(values []float64) {
	c.needGradients()
	c.needRows()
	copy(values, c.vectors.evaluate(c.gradients, c.jacRows, c.coef))
}

// seedObjective begins the weight of each intermediate's terms, which is the Lagrangian's derivative in it.
func (c *chain) seedObjective(weight float64) {
	switch {
	case !c.objective.indirect || weight == 0:
		clear(c.bar)
	case c.machine.exact == 0:
		c.localGradient(c.bar)
		vec.Scale(c.bar, weight, c.bar)
	default:
		c.needObjective()
		vec.Scale(c.bar, weight, c.objGradient)
	}
}

// hessian completes values, which holds the objective's and the rows' terms, after seedObjective.
func (c *chain) hessian(lambda, values []float64) {
	if a := &c.rows.linear; c.rows.indirect {
		c.needRows()
		for q, j := range a.col {
			if j >= c.first && lambda[a.row[q]] != 0 {
				c.bar[j] += lambda[a.row[q]] * c.coef[int(c.rowsAt)+q]
			}
		}
	}
	c.sweep(nil, lambda[c.rows.size:])
	c.localHessian(&c.inter, c.bar[c.first:], values)

	clear(c.coef[c.secondAt:])
	for k, q := range c.secondSlot {
		c.coef[q] += c.machine.inner[k]
	}
	c.needGradients()
	c.vectors.evaluate(c.jacRows, c.hessianRows, c.coef)
	values = values[c.directLen:]
	values = values[copy(values, c.vectors.evaluateRows(c.hessianRows, c.vectors.len(), c.coef)):]
	c.storeOuterProducts(values)
}
