// Package model states nonlinear programs as Go expressions and solves them
// with exact sparse first and second derivatives.
//
//	m := model.New()
//	x := m.Vars("x", 2).Within(0, 10)
//	budget := m.Param("budget", 6)
//	m.Maximize(x[0].Mul(x[1]))
//	cost := m.Constrain("cost", model.Le(x[0].Add(x[1].Times(2)), budget))
//	sol, err := m.Solve(ctx, solver.DefaultOptions())
//
// Then sol.Values(x) is the optimum and sol.Dual(cost) the worth of one more
// unit of budget. After budget.Set(7), [Model.Resolve] solves again from that
// optimum without compiling anything.
//
// [Func] and [Table] bring your own code and data into an expression, and
// [LeastSquares] states a fit. Kinks such as [Abs] are smoothed where they are
// convex, and long sums cost what they look like, however they are used.
//
// Building a model never fails on the spot and never panics. Mistakes are
// collected, and [Model.Err] or the next solve returns them.
//
// A Model and all that comes from it are for one goroutine at a time. Different
// models, and the clones of one, may be used at the same time.
package model
