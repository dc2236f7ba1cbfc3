package main

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/model"
)

// family draws a model that has a solution.
type family func(m *model.Model, random *rand.Rand)

func normals(random *rand.Rand, n int, deviation float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = deviation * random.NormFloat64()
	}
	return v
}

func decades(random *rand.Rand, low, high float64) float64 {
	return math.Pow(10, low+(high-low)*random.Float64())
}

func weighted(weights []float64, x model.Vector) model.Expr {
	return model.SumOf(len(x), func(j int) model.Expr { return x[j].Times(weights[j]) })
}

func distance(x model.Vector, to []float64) model.Expr {
	return model.SumOf(len(x), func(j int) model.Expr { return x[j].Plus(-to[j]).Pow(2) })
}

// inOddUnits has variables whose sizes lie between 1e-6 and 1e6.
func inOddUnits(m *model.Model, random *rand.Rand) {
	x := make(model.Vector, 6)
	for j := range x {
		size := decades(random, -6, 6)
		x[j] = m.Var("").Within(0, 10*size).Start(size).Times(1 / size)
	}
	m.Minimize(model.SumOf(len(x)-1, func(j int) model.Expr { return x[j+1].Sub(x[j].Pow(2)).Pow(2).Add(x[j].Plus(-2).Pow(2)) }))
	m.Constrain("", model.Eq(x[0].Mul(x[3]).Add(x[5]), 4))
}

// steepBesideABound has a variable so small that the usual push off its bound takes it far up an exponential.
func steepBesideABound(m *model.Model, random *rand.Rand) {
	size := decades(random, -4, -3.5)
	x := model.Vector{m.Var("").Within(0, math.Inf(1)).Start(size).Times(1 / size), m.Var("").Start(1), m.Var("").Within(0, 20).Start(1)}
	m.Minimize(model.SumOf(len(x), func(j int) model.Expr { return model.Exp(x[j].Plus(-2)).Sub(x[j]) }))
}

// faintRows has rows whose terms are all tiny.
func faintRows(m *model.Model, random *rand.Rand) {
	x := m.Vars("x", 5).Start(normals(random, 5, 3)...)
	m.Minimize(weighted(normals(random, 5, 1), x))
	for range 3 {
		size := decades(random, -9, -6)
		m.Constrain("", model.Le(distance(x, normals(random, 5, 0.3)).Times(size), 4*size))
	}
}

// noInterior has products of nonnegative variables that must be zero.
func noInterior(m *model.Model, random *rand.Rand) {
	x, y := m.Vars("x", 4).Within(0, math.Inf(1)).Start(1), m.Vars("y", 4).Within(0, math.Inf(1)).Start(1)
	m.Minimize(distance(x, normals(random, 4, 2)).Add(distance(y, normals(random, 4, 2))))
	for j := range x {
		m.Constrain("", model.Eq(x[j].Mul(y[j]), 0))
	}
}

// bilinear has products of nonnegative variables in equations that a planted point meets, and starts at 0.
func bilinear(m *model.Model, random *rand.Rand) {
	const n = 20
	x, point := m.Vars("x", n).Within(0, 100), make([]float64, n)
	for j := range point {
		point[j] = float64(random.IntN(3)) * decades(random, -1, 1.5)
	}
	for range 12 {
		k := random.Perm(n)
		m.Constrain("", model.Eq(x[k[0]].Mul(x[k[1]]).Sub(x[k[2]].Mul(x[k[3]])).Add(x[k[4]]), point[k[0]]*point[k[1]]-point[k[2]]*point[k[3]]+point[k[4]]))
	}
	m.Minimize(weighted(normals(random, n, 1), x))
}

// polynomials is a system of equations with a planted root, whose terms may be large.
func polynomials(large bool) family {
	return func(m *model.Model, random *rand.Rand) {
		const n = 6
		x, root, size := m.Vars("x", n).Start(normals(random, n, 3)...), normals(random, n, 1), 1.0
		if large {
			size = 1e4
			x.Start(root...)
			x[0].Start(1.1 * root[0])
		}
		for i := range n {
			j, k := random.IntN(n), random.IntN(n)
			m.Constrain("", model.Eq(x[i].Pow(3).Sub(x[j].Mul(x[k]).Times(2)).Times(size), size*(root[i]*root[i]*root[i]-2*root[j]*root[k])))
		}
	}
}

// manyBalls has convex rows, most of them inactive, and starts far outside.
func manyBalls(m *model.Model, random *rand.Rand) {
	x := m.Vars("x", 4).Start(normals(random, 4, 10)...)
	m.Minimize(weighted(normals(random, 4, 1), x))
	for range 12 {
		m.Constrain("", model.Le(model.Exp(distance(x, normals(random, 4, 1)).Times(0.02)), 1.5+decades(random, -1, 3)))
	}
}

// dependent has an equation that follows from two others.
func dependent(m *model.Model, random *rand.Rand) {
	x := m.Vars("x", 4).Start(normals(random, 4, 2)...)
	m.Minimize(weighted(normals(random, 4, 3), x))
	ball, plane := distance(x, normals(random, 4, 0.2)).Plus(-4), weighted(normals(random, 4, 1), x)
	m.Constrain("", model.Eq(ball, 0))
	m.Constrain("", model.Eq(plane, 0))
	m.Constrain("", model.Eq(ball.Mul(x[0].Pow(2).Plus(1)).Add(plane), 0))
}

// flatParabola is a convex quadratic program whose minimum is far from its one bound.
func flatParabola(m *model.Model, random *rand.Rand) {
	x := m.Var("x").Within(0, math.Inf(1))
	m.Minimize(x.Pow(2).Times(decades(random, -12, -6)).Sub(x.Times(decades(random, -6, 0))))
}

// ridge has a pair whose sides are alike in all respects.
func ridge(m *model.Model, random *rand.Rand) {
	x, goal := m.Vars("x", 2), 1+random.Float64()
	m.Minimize(distance(x, []float64{goal, goal}))
	m.Constrain("", model.Complements(x[0], x[1]))
}

// ripple has one variable with a violent curvature, and others with far to go along a curved row.
func ripple(m *model.Model, random *rand.Rand) {
	x, w := m.Vars("x", 10).Within(0, 100).Start(1), m.Vars("w", 10).Within(-1, 1)
	for j := range x {
		m.Constrain("", model.Eq(x[j].Mul(w[j]).Times(decades(random, 0, 4)), w[(j+1)%10].Pow(2)))
	}
	m.Minimize(distance(x, normals(random, 10, 50)))
}

// pooling blends streams of three qualities through two pools.
func pooling(m *model.Model, random *rand.Rand) {
	const sources, pools, products = 5, 3, 4
	quality, cost := normals(random, sources, 1), normals(random, sources, 3)
	level, profit := m.Vars("level", pools).Within(-5, 5), model.Const(0)
	out := make([]model.Vector, pools)
	for p := range pools {
		in := m.Vars("", sources).Within(0, 300)
		out[p] = m.Vars("", products).Within(0, 300)
		m.Constrain("", model.Eq(model.Sum(in...), model.Sum(out[p]...)))
		m.Constrain("", model.Eq(weighted(quality, in), level[p].Mul(model.Sum(out[p]...))))
		profit = profit.Sub(weighted(cost, in))
	}
	for k := range products {
		made, limit := model.SumOf(pools, func(p int) model.Expr { return out[p][k] }), random.NormFloat64()
		m.Constrain("", model.Le(model.SumOf(pools, func(p int) model.Expr { return level[p].Plus(-limit).Mul(out[p][k]) }), 0))
		m.Constrain("", model.Le(made, 200))
		profit = profit.Add(made.Times(3 - limit))
	}
	m.Maximize(profit)
}

// cusp has a feasible set that narrows to a point at the solution.
func cusp(m *model.Model, random *rand.Rand) {
	x := m.Vars("x", 2).Within(0, math.Inf(1)).Start(random.Float64(), random.Float64())
	m.Minimize(x[0].Plus(-2 - random.Float64()).Pow(2).Add(x[1].Pow(2)))
	m.Constrain("", model.Ge(x[0].Neg().Plus(1).Pow(3), x[1]))
}

// inactive has steeply curved rows that never come near their bounds.
func inactive(m *model.Model, random *rand.Rand) {
	x := m.Vars("x", 4).Start(1)
	m.Minimize(distance(x, normals(random, 4, 100)))
	for j := range x {
		m.Constrain("", model.Ge(x[j].Pow(4), -1))
	}
}

// equilibrium is a square system for mole fractions, some of them traces, and their logarithms.
func equilibrium(m *model.Model, random *rand.Rand) {
	const n = 8
	x, logs := m.Vars("x", n).Within(1e-20, 1.001).Start(1.0/n), m.Vars("log", n).Within(-50, 0).Start(-1)
	for j := range x {
		m.Constrain("", model.Eq(model.Exp(logs[j]), x[j]))
		if j > 0 {
			m.Constrain("", model.Eq(x[j].Mul(x[random.IntN(j)]), x[0].Pow(2).Times(decades(random, -6, 0))))
		}
	}
	m.Constrain("", model.Eq(model.Sum(x...), 1))
}

// almostFlat starts far out on a smoothed absolute value, where Newton's step is immense.
func almostFlat(m *model.Model, random *rand.Rand) {
	x := m.Vars("x", 3).Start(normals(random, 3, 60)...)
	m.Minimize(model.SumOf(len(x), func(j int) model.Expr { return model.Log(model.Exp(x[j]).Add(model.Exp(x[j].Neg()))) }))
}

// robustFit locates points from their distances to beacons, with a loss that is not convex, from far away.
func robustFit(m *model.Model, random *rand.Rand) {
	var residuals model.Vector
	for range 20 {
		truth := normals(random, 2, 1)
		point := m.Vars("", 2).Start(truth[0]+random.NormFloat64()/2, truth[1]+random.NormFloat64()/2)
		for range 6 {
			beacon := normals(random, 2, 5)
			measured := math.Hypot(truth[0]-beacon[0], truth[1]-beacon[1]) + 0.01*random.NormFloat64()
			residuals = append(residuals, model.Sqrt(distance(point, beacon)).Plus(-measured))
		}
	}
	m.Minimize(model.LeastSquares(len(residuals), func(i int) model.Expr { return residuals[i] }).Robust(model.Cauchy(0.03)).Cost())
}

// brakingTooLate has a falling body that cannot quite come to rest on its target in time.
func brakingTooLate(m *model.Model, random *rand.Rand) {
	const steps, dt = 30, 2
	place, speed, thrust := m.Grid("place", steps+1, 2), m.Grid("speed", steps+1, 2), m.Grid("thrust", steps, 2)
	for i, first := range [][2]float64{{1500, -75}, {2000, 110 + 20*random.Float64()}} {
		m.Constrain("", model.Eq(place[0][i], first[0]))
		m.Constrain("", model.Eq(speed[0][i], first[1]))
		m.Constrain("", model.Eq(place[steps][i], 0))
		m.Constrain("", model.Eq(speed[steps][i], 0))
		for k := range steps {
			m.Constrain("", model.Eq(speed[k+1][i], speed[k][i].Add(thrust[k][i].Plus(3.7*float64(i-1)).Times(dt))))
			m.Constrain("", model.Eq(place[k+1][i], place[k][i].Add(speed[k][i].Add(speed[k+1][i]).Times(dt/2))))
		}
	}
	m.ConstrainEach("", steps, func(k int) model.Relation { return model.Le(model.Norm2(thrust[k]...), 7.5) })
	m.Minimize(model.SumOf(steps, func(k int) model.Expr { return model.Norm2(thrust[k]...) }))
}
