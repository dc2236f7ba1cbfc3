package family

import (
	"math"
	"math/rand/v2"

	"github.com/innerpath/innerpath/model"
)

// A network is an AC power flow model under construction, in per-unit quantities.
type network struct {
	m                *model.Model
	rng              *rand.Rand
	voltage, angle   model.Vector
	active, reactive model.Vector // power left over at each bus, which must be zero
}

// powerGrid finds the cheapest generation for an AC network in polar form, with
// limits on voltages, angles and line flows. The buses lie on a square lattice,
// joined by a random spanning tree and by further lines that close loops, 1.4
// lines to a bus. Every fifth bus has a generator.
func powerGrid(size int) *model.Model {
	side := int(math.Round(math.Sqrt(float64(size) / 8)))
	buses := side * side
	m := model.New()
	net := network{
		m: m, rng: rand.New(rand.NewPCG(1, 1)),
		voltage: m.Vars("voltage", buses).Within(0.94, 1.06).Start(1), angle: m.Vars("angle", buses),
		active: make(model.Vector, buses), reactive: make(model.Vector, buses),
	}
	net.angle[buses/2].Within(0, 0)

	var cost model.Expr
	for b := range buses {
		row, col := b/side, b%side
		demand := net.uniform(0.1, 0.4)
		net.active[b], net.reactive[b] = model.Const(-demand), model.Const(-0.3*demand)
		if (row+2*col)%5 == 0 {
			cost = cost.Add(net.addGenerator(b))
		}
		choice := net.rng.Float64()
		if col > 0 && (row == 0 || choice < 0.7) {
			net.addLine(b, b-1)
		}
		if row > 0 && (col == 0 || choice > 0.3) {
			net.addLine(b, b-side)
		}
	}
	m.ConstrainEach("active", buses, func(b int) model.Relation { return model.Eq(net.active[b], 0) })
	m.ConstrainEach("reactive", buses, func(b int) model.Relation { return model.Eq(net.reactive[b], 0) })
	m.Minimize(cost)
	return m
}

func (net *network) uniform(low, high float64) float64 { return low + (high-low)*net.rng.Float64() }

// addGenerator puts a generator at bus b and returns its cost.
func (net *network) addGenerator(b int) model.Expr {
	capacity := net.uniform(2, 5)
	p, q := net.m.Var("").Within(0, capacity), net.m.Var("").Within(-capacity/2, capacity/2)
	net.active[b], net.reactive[b] = net.active[b].Add(p), net.reactive[b].Add(q)
	return p.Times(net.uniform(10, 50)).Add(p.Pow(2).Times(net.uniform(0.5, 2)))
}

// addLine joins two buses by a π-model line of series admittance g + jb.
func (net *network) addLine(from, to int) {
	x := net.uniform(0.01, 0.04)
	r := x * net.uniform(0.1, 0.3)
	g, b := r/(r*r+x*x), -x/(r*r+x*x)
	charging, rating := net.uniform(0, 0.02), net.uniform(1.2, 2)
	for _, end := range [2][2]int{{from, to}, {to, from}} {
		i, j := end[0], end[1]
		square, product := net.voltage[i].Pow(2), net.voltage[i].Mul(net.voltage[j])
		delta := net.angle[i].Sub(net.angle[j])
		cos, sin := product.Mul(model.Cos(delta)), product.Mul(model.Sin(delta))
		p, q := net.m.Var("").Within(-rating, rating), net.m.Var("").Within(-rating, rating)
		net.m.Constrain("", model.Eq(p, model.Sum(square.Times(g), cos.Times(-g), sin.Times(-b))))
		net.m.Constrain("", model.Eq(q, model.Sum(square.Times(-b-charging), cos.Times(b), sin.Times(-g))))
		net.m.Constrain("", model.Le(p.Pow(2).Add(q.Pow(2)), rating*rating))
		net.active[i], net.reactive[i] = net.active[i].Sub(p), net.reactive[i].Sub(q)
	}
	net.m.Constrain("", model.Between(-math.Pi/6, net.angle[from].Sub(net.angle[to]), math.Pi/6))
}
