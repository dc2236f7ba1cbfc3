// Controller steers a gantry crane by receding-horizon control: at each tick it
// plans five seconds ahead from the measured state, and applies the first move.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"math"
	"os"

	"github.com/innerpath/innerpath/control"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

const (
	horizon = 50   // ticks
	tick    = 0.1  // s
	gravity = 9.81 // m/s²
	cable   = 2.0  // m
	goal    = 3.0  // m
)

// The state: the trolley's position and speed, the load's angle and its rate.
const position, speed, angle, swing = 0, 1, 2, 3

func newController() (*control.Controller, error) {
	p := control.Problem{
		States:   []control.Variable{control.Var("position"), control.Var("speed"), control.Var("angle").Within(-0.15, 0.15), control.Var("swing")},
		Controls: []control.Variable{control.Var("push").Within(-1.5, 1.5)},
		Horizon:  horizon * tick,
		Rates: func(p control.Point) model.Vector {
			torque := model.Sin(p.X[angle]).Times(gravity).Add(model.Cos(p.X[angle]).Mul(p.U[0]))
			return model.Vector{p.X[speed], p.U[0], p.X[swing], torque.Times(-1 / cable)}
		},
		Running: func(p control.Point) model.Expr {
			return model.Sum(p.X[position].Plus(-goal).Pow(2), p.X[speed].Pow(2).Times(0.3), p.X[swing].Pow(2), p.U[0].Pow(2).Times(0.1))
		},
	}
	return p.Controller(control.Mesh{Scheme: control.RK4, Intervals: horizon}, solver.DefaultOptions())
}

// crane is the real thing, integrated in finer steps than the plan's.
func crane(x []float64, u float64) {
	const steps = 100
	for range steps {
		x[speed] += tick / steps * u
		x[swing] -= tick / steps * (gravity*math.Sin(x[angle]) + u*math.Cos(x[angle])) / cable
		x[position] += tick / steps * x[speed]
		x[angle] += tick / steps * x[swing]
	}
}

// run drives the crane for twelve seconds and returns its final state.
func run(w io.Writer) ([]float64, error) {
	c, err := newController()
	if err != nil {
		return nil, err
	}
	state := make([]float64, 4)
	fmt.Fprintln(w, "time  position   angle    push  iterations")
	for k := range 120 {
		u, err := c.Step(context.Background(), state)
		if err != nil {
			return nil, err
		}
		if k%10 == 0 {
			fmt.Fprintf(w, "%4.1f %9.3f %7.3f %7.3f %11d\n", float64(k)*tick, state[position], state[angle], u[0], c.Plan().Iterations)
		}
		crane(state, u[0])
	}
	return state, nil
}

func main() {
	if _, err := run(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
