// Swingup finds the fastest way to raise a pendulum with a motor too weak to lift it,
// refines the mesh until the motion is right to six digits, and plots it in swingup.svg.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"

	"github.com/innerpath/innerpath/control"
	"github.com/innerpath/innerpath/model"
	"github.com/innerpath/innerpath/solver"
)

func swingUp(ctx context.Context) (*control.Trajectory, error) {
	p := control.Problem{
		States:   []control.Variable{control.Var("angle").From(0).To(math.Pi).Guess(0, -1, 1, math.Pi), control.Var("rate").From(0).To(0)},
		Controls: []control.Variable{control.Var("torque").Within(-0.6, 0.6)},
		Horizon:  8, HorizonWithin: [2]float64{1, 20},
		Rates:   func(p control.Point) model.Vector { return model.Vector{p.X[1], p.U[0].Sub(model.Sin(p.X[0]))} },
		Running: func(p control.Point) model.Expr { return p.U[0].Pow(2).Times(0.5).Plus(1) }, // time, and a little effort
	}
	path, err := p.Solve(ctx, control.Mesh{Intervals: 20, Tolerance: 1e-6}, solver.DefaultOptions())
	if err == nil && !path.Status.Solved() {
		err = fmt.Errorf("no trajectory: %s", path.Message)
	}
	return path, err
}

func draw(path *control.Trajectory, file string) error {
	const samples = 500
	var angle, rate, torque plotter.XYs
	for k := range samples + 1 {
		s := path.At(path.Times[len(path.Times)-1] * float64(k) / samples)
		angle, rate, torque = append(angle, plotter.XY{X: s.T, Y: s.X[0]}), append(rate, plotter.XY{X: s.T, Y: s.X[1]}), append(torque, plotter.XY{X: s.T, Y: s.U[0]})
	}
	p := plot.New()
	p.X.Label.Text, p.Legend.Top, p.Legend.Left = "time", true, true
	if err := plotutil.AddLines(p, "angle", angle, "rate", rate, "torque", torque); err != nil {
		return err
	}
	return p.Save(16*vg.Centimeter, 9*vg.Centimeter, file)
}

func main() {
	path, err := swingUp(context.Background())
	if err == nil {
		fmt.Printf("upright at time %.4f, on %d intervals\n", path.Times[len(path.Times)-1], len(path.Times)-1)
		err = draw(path, "swingup.svg")
	}
	if err != nil {
		log.Fatal(err)
	}
}
