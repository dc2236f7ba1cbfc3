// Controller steers a gantry crane by receding-horizon control: at each tick it
// plans five seconds ahead from the measured state, applies the first move, and
// plans again. The model is compiled once. The state is a parameter, and each
// plan starts from the last one, moved on by a tick.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

const (
	horizon  = 50   // ticks
	tick     = 0.1  // s
	gravity  = 9.81 // m/s²
	cable    = 2.0  // m
	goal     = 3.0  // m
	maxPush  = 1.5  // m/s²
	maxSwing = 0.15 // rad
)

// The state: the trolley's position and speed, the load's angle and its rate.
const (
	position = iota
	speed
	angle
	swing
	states
)

type controller struct {
	model    *model.Model
	measured model.Vector   // parameters
	state    []model.Vector // by tick
	push     model.Vector   // the trolley's acceleration, by tick
	plan     *model.Solution
}

// rates returns the derivative of the state x under the acceleration u.
func rates(x model.Vector, u model.Expr) [states]model.Expr {
	torque := model.Sin(x[angle]).Times(gravity).Add(model.Cos(x[angle]).Mul(u))
	return [states]model.Expr{x[speed], u, x[swing], torque.Times(-1 / cable)}
}

func newController() *controller {
	m := model.New()
	measured := m.Params("measured", make([]float64, states)...)
	x := m.Grid("x", horizon, states) // x[k] is the state after k+1 ticks
	u := m.Vars("u", horizon).Within(-maxPush, maxPush)
	for k := range x {
		x[k][angle].Within(-maxSwing, maxSwing)
	}

	m.ConstrainGrid("motion", horizon, states, func(k, i int) model.Relation {
		before := measured
		if k > 0 {
			before = x[k-1]
		}
		slope := rates(before, u[k])[i].Add(rates(x[k], u[k])[i]) // the trapezoidal rule
		return model.Eq(x[k][i], before[i].Add(slope.Times(tick/2)))
	})
	m.Minimize(model.SumOf(horizon, func(k int) model.Expr {
		miss := x[k][position].Plus(-goal)
		return model.Sum(miss.Pow(2), x[k][speed].Pow(2).Times(0.3), x[k][swing].Pow(2), u[k].Pow(2).Times(0.1))
	}))
	return &controller{model: m, measured: measured, state: x, push: u}
}

// control returns the acceleration to apply in the given state.
func (c *controller) control(ctx context.Context, state [states]float64) (float64, error) {
	c.measured.Set(state[:]...)
	var err error
	if c.plan == nil {
		c.plan, err = c.model.Solve(ctx, solver.DefaultOptions())
	} else {
		c.plan, err = c.model.ResolveFrom(ctx, advance(c.plan.Point))
	}
	if err != nil {
		return 0, err
	}
	if !c.plan.Status.Solved() {
		return 0, fmt.Errorf("no plan: %s", c.plan.Message)
	}
	return c.plan.Value(c.push[0]), nil
}

// advance moves a plan on by one tick, in place. Its last tick stays as it is.
// Variables and rows are in the order of their declaration.
func advance(p solver.Point) solver.Point {
	for _, v := range [][]float64{p.X, p.ZLower, p.ZUpper} {
		x, u := v[:horizon*states], v[horizon*states:]
		copy(x, x[states:])
		copy(u, u[1:])
	}
	copy(p.Lambda, p.Lambda[states:])
	return p
}

// crane is the real thing, integrated in finer steps than the plan's.
func crane(x [states]float64, u float64) [states]float64 {
	const steps = 100
	for range steps {
		x[speed] += tick / steps * u
		x[swing] -= tick / steps * (gravity*math.Sin(x[angle]) + u*math.Cos(x[angle])) / cable
		x[position] += tick / steps * x[speed]
		x[angle] += tick / steps * x[swing]
	}
	return x
}

// run drives the crane for twelve seconds and returns its final state.
func run(w io.Writer) (state [states]float64, err error) {
	c := newController()
	fmt.Fprintln(w, "time  position   angle    push  iterations")
	for k := range 120 {
		u, err := c.control(context.Background(), state)
		if err != nil {
			return state, err
		}
		if k%10 == 0 {
			fmt.Fprintf(w, "%4.1f %9.3f %7.3f %7.3f %11d\n", float64(k)*tick, state[position], state[angle], u, c.plan.Iterations)
		}
		state = crane(state, u)
	}
	return state, nil
}

func main() {
	if _, err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
