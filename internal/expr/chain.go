package expr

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

	// coef holds D, then from rowsAt the rows' local Jacobian if they use any
	// intermediate, then from secondAt W without duplicates.
	coef             []float64
	rowsAt, secondAt int32
	secondSlot       []int32 // in coef, for each of machine.inner

	// merged lists, users first, each intermediate that has no Gₖ of its own,
	// with the entry of D that uses it. mergedCoef is D with those multiplied
	// into their rows.
	merged     []part
	mergedCoef []float64

	// The vectors are the Gₖ up to gradients, the Jacobian's rows up to jacRows,
	// the intermediates' Yₖ up to hessianRows, and then the Hessian's rows.
	vectors                         combiner
	gradients, jacRows, hessianRows int32

	direct      int       // entries of the Hessian that need no chain rule
	rankOne     []part    // the weight and the vector of each rank-one term
	objGradient []float64 // with respect to z
	bar         []float64 // adjoints of z

	// Whether these derivatives belong to the current point.
	haveInter, haveRows, haveObjective, haveGradients bool
}

// evaluate computes the intermediates at a new point, level by level.
func (c *chain) evaluate() {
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
		u[k] += c.inter.linear.dot(k, z)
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

// sweep turns c.bar from a local into a total derivative, in reverse mode.
func (c *chain) sweep() {
	c.needInter()
	d := &c.inter.linear
	for k := c.inter.size - 1; k >= 0; k-- {
		if weight := c.bar[int(c.first)+k]; weight != 0 {
			for q := d.start[k]; q < d.start[k+1]; q++ {
				c.bar[d.col[q]] += weight * c.coef[q]
			}
		}
	}
}

func (c *chain) gradient(grad []float64) {
	c.needObjective()
	copy(c.bar, c.objGradient)
	c.sweep()
	copy(grad, c.bar[:c.n])
}

func (c *chain) jacobian(values []float64) {
	c.needGradients()
	c.needRows()
	copy(values, c.vectors.evaluate(c.gradients, c.jacRows, c.coef))
}

// hessian completes values, which holds the objective's and the rows' terms.
func (c *chain) hessian(objWeight float64, lambda, values []float64) {
	// An intermediate's terms are weighted by the Lagrangian's derivative in it.
	clear(c.bar)
	if c.objective.indirect && objWeight != 0 {
		c.needObjective()
		for j := int(c.first); j < len(c.bar); j++ {
			c.bar[j] = objWeight * c.objGradient[j]
		}
	}
	if a := &c.rows.linear; c.rows.indirect {
		c.needRows()
		for q, j := range a.col {
			if j >= c.first && lambda[a.row[q]] != 0 {
				c.bar[j] += lambda[a.row[q]] * c.coef[int(c.rowsAt)+q]
			}
		}
	}
	c.sweep()
	c.localHessian(&c.inter, c.bar[c.first:], values)

	clear(c.coef[c.secondAt:])
	for k, q := range c.secondSlot {
		c.coef[q] += c.machine.inner[k]
	}
	c.needGradients()
	c.vectors.evaluate(c.jacRows, c.hessianRows, c.coef)
	values = values[c.direct:]
	values = values[copy(values, c.vectors.evaluate(c.hessianRows, c.vectors.len(), c.coef)):]
	vectors := values[len(c.rankOne):]
	for t, term := range c.rankOne {
		from, to := c.vectors.entries(term.source)
		copy(vectors, c.vectors.val[from:to])
		if values[t] = c.coef[term.coef]; values[t] == 0 {
			clear(vectors[:to-from]) // it may be undefined
		}
		vectors = vectors[to-from:]
	}
}
