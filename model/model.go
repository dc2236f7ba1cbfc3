package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/solver"
)

// Model is a nonlinear program. It must not be copied once it is in use.
type Model struct {
	graph     expr.Graph
	objective Expr
	maximize  bool
	rows      []expr.Ref

	start, params                  []float64
	varBounds, rowBounds           bounds
	staleBounds                    bool
	varNames, paramNames, rowNames names

	errs []error

	// These last until the model's structure changes.
	problem *problem
	solver  *solver.Solver
	last    *Solution

	options *solver.Options
}

// New returns an empty model, which minimizes 0.
func New() *Model { return new(Model) }

// maxErrors is how many different mistakes a model keeps.
const maxErrors = 10

func (m *Model) fail(format string, args ...any) {
	if len(m.errs) == maxErrors {
		return
	}
	err := fmt.Errorf("model: "+format, args...)
	if !slices.ContainsFunc(m.errs, func(e error) bool { return e.Error() == err.Error() }) {
		m.errs = append(m.errs, err)
	}
}

// Err returns the first few mistakes made in building m, or nil. A model with
// mistakes cannot be solved.
func (m *Model) Err() error { return errors.Join(m.errs...) }

func (m *Model) changed() { m.problem, m.solver, m.last = nil, nil, nil }

// Minimize makes f the objective, in place of any earlier one.
func (m *Model) Minimize(f Expr) { m.setObjective(f, false) }

// Maximize makes f the objective, in place of any earlier one.
func (m *Model) Maximize(f Expr) { m.setObjective(f, true) }

func (m *Model) setObjective(f Expr, maximize bool) {
	m.objective, m.maximize = Expr{m: m, ref: m.refOf(f)}, maximize
	m.changed()
}

func (m *Model) setParam(k int, value float64) {
	m.params[k], m.staleBounds = value, true
	if m.problem != nil {
		m.problem.SetParameter(k, value)
	}
}

// problem is a compiled model.
type problem struct {
	*expr.Evaluator
	m         *Model
	functions expr.Functions
	structure solver.Structure
}

// Structure implements solver.Problem. Its starts and bounds are the model's own.
func (p *problem) Structure() *solver.Structure {
	p.m.updateBounds()
	return &p.structure
}

// Functions is how package nl reaches the expressions.
func (p *problem) Functions() *expr.Functions { return &p.functions }

// Problem compiles m, for use with package solver directly. The problem follows
// later changes to m's parameters, bounds and starts, until m gains a variable,
// parameter, constraint or objective.
func (m *Model) Problem() (solver.HessianProblem, error) {
	if err := m.compile(); err != nil {
		return nil, err
	}
	return m.problem, nil
}

func (m *Model) compile() error {
	if m.problem == nil && m.errs == nil {
		f := expr.Functions{Graph: &m.graph, Objective: m.refOf(m.objective), Rows: m.rows, Variables: len(m.start), Parameters: m.params}
		evaluator, patterns, err := f.Compile()
		if err != nil {
			return fmt.Errorf("model: %w", err)
		}
		m.problem = &problem{evaluator, m, f, solver.Structure{
			Start: m.start, Maximize: m.maximize,
			Lower: m.varBounds.lower, Upper: m.varBounds.upper,
			RowLower: m.rowBounds.lower, RowUpper: m.rowBounds.upper,
			VariableNames: m.varNames.all(), RowNames: m.rowNames.all(),
		}}
		patterns.Describe(&m.problem.structure)
	}
	if m.errs != nil {
		return m.Err()
	}
	return m.checkValues()
}

// checkValues finds the faults that a later Set, Start or Within can mend.
func (m *Model) checkValues() error {
	m.updateBounds()
	notFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	for _, c := range [...]struct {
		values []float64
		of     *names
		bad    func(float64) bool
		what   string
	}{
		{m.params, &m.paramNames, math.IsNaN, "the parameter"},
		{m.start, &m.varNames, notFinite, "the start of"},
		{m.varBounds.lower, &m.varNames, math.IsNaN, "the lower bound of"},
		{m.varBounds.upper, &m.varNames, math.IsNaN, "the upper bound of"},
		{m.rowBounds.lower, &m.rowNames, math.IsNaN, "the lower bound of"},
		{m.rowBounds.upper, &m.rowNames, math.IsNaN, "the upper bound of"},
	} {
		if i := slices.IndexFunc(c.values, c.bad); i >= 0 {
			return fmt.Errorf("model: %s %s is %v", c.what, c.of.name(i), c.values[i])
		}
	}
	return nil
}

// Solve solves m from its starting values. The error is for mistakes in the
// model or the options; how the solve ended is in the solution's Status.
func (m *Model) Solve(ctx context.Context, opts solver.Options) (*Solution, error) {
	m.options, m.solver, m.last = &opts, nil, nil
	return m.Resolve(ctx)
}

// Resolve solves m again after its parameters or bounds have changed. It starts
// from the last solution, and keeps the options, analysis and memory of the last
// [Model.Solve]. If the last solve failed, or m has grown since, it starts
// afresh; without an earlier Solve it takes the default options.
func (m *Model) Resolve(ctx context.Context) (*Solution, error) {
	if err := m.prepare(); err != nil {
		return nil, err
	}
	if m.last != nil && m.last.Status.Solved() {
		return m.keep(m.solver.SolveFrom(ctx, m.last.Point))
	}
	return m.keep(m.solver.Solve(ctx))
}

// ResolveFrom is [Model.Resolve] from a given point, such as an earlier
// solution's, or the last one's moved on by a time step.
func (m *Model) ResolveFrom(ctx context.Context, start solver.Point) (*Solution, error) {
	if err := m.prepare(); err != nil {
		return nil, err
	}
	return m.keep(m.solver.SolveFrom(ctx, start))
}

func (m *Model) prepare() (err error) {
	if err = m.compile(); err != nil || m.solver != nil {
		return err
	}
	opts := solver.DefaultOptions()
	if m.options != nil {
		opts = *m.options
	}
	m.solver, err = solver.New(m.problem, opts)
	return err
}

func (m *Model) keep(result *solver.Result, err error) (*Solution, error) {
	m.last = nil
	if result != nil {
		m.last = &Solution{result, view{m, &result.Point, slices.Clone(m.params), m.maximize}}
	}
	return m.last, err
}

// extend appends n copies of v to s.
func extend[T any](s []T, n int, v T) []T {
	s = slices.Grow(s, n)
	for range n {
		s = append(s, v)
	}
	return s
}

// split cuts a matrix stored by rows into its rows.
func split[S ~[]T, T any](flat S, rows, cols int) []S {
	grid := make([]S, rows)
	for i := range grid {
		grid[i] = flat[i*cols : (i+1)*cols : (i+1)*cols]
	}
	return grid
}
