// Package control solves problems of optimal control and of fitting differential equations.
// You state the dynamics once, as a Go function, and it builds and solves a [model.Model].
//
//	cart := control.Problem{
//		States:   []control.Variable{control.Var("x").From(0).To(1), control.Var("v").From(0).To(0)},
//		Controls: []control.Variable{control.Var("push").Within(-5, 5)},
//		Horizon:  1,
//		Rates:    func(p control.Point) model.Vector { return model.Vector{p.X[1], p.U[0]} },
//		Running:  func(p control.Point) model.Expr { return p.U[0].Pow(2) },
//	}
//	path, err := cart.Solve(ctx, control.Mesh{Intervals: 10, Tolerance: 1e-6}, solver.DefaultOptions())
//
// A [Trajectory] can be read at any time, and knows its error. A [Controller] solves the
// same kind of problem over a receding horizon. docs/control.md is the manual.
package control
