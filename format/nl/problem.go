package nl

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/innerpath/innerpath/internal/expr"
	"github.com/innerpath/innerpath/internal/textio"
	"github.com/innerpath/innerpath/solver"
)

// Problem is a problem read from an .nl file, with exact sparse first and
// second derivatives. Variables and rows are in the file's order. It is not safe
// for concurrent use.
type Problem struct {
	header    header
	structure solver.Structure
	evaluator *expr.Problem
	warnings  []string
	functions func() *expr.Functions // of a file with integers: reads it again
	imports   bool                   // whether it calls imported functions

	// The file's multipliers, in AMPL's signs, and the objectives' scales.
	duals, zLower, zUpper []float64
	objectiveScales       []float64
}

var _ solver.HessianProblem = (*Problem)(nil)

// ReadFile reads the .nl file at path. It takes the names of variables and rows
// from the .col and .row files beside it, if there are any.
func ReadFile(path string) (*Problem, error) { return Reader{}.ReadFile(path) }

// Read reads an .nl file from r.
func Read(r io.Reader) (*Problem, error) { return Reader{}.Read(r) }

// Reader reads files with options. The zero Reader is that of [ReadFile] and [Read].
type Reader struct {
	// Import returns the code of the named function. It is asked once for each
	// list of arguments that the file gives the function.
	Import func(name string, arguments []Argument) (Function, error)
	// Threads, if above 1, lets a second thread read the numbers at the end of a
	// large text file. The Problem and the errors are the same.
	Threads int
}

// ReadFile is like the function [ReadFile].
func (rd Reader) ReadFile(path string) (*Problem, error) {
	p, err := textio.ParseFile(path, rd.parse)
	if err != nil {
		return nil, err
	}
	p.readNames(path)
	return p, nil
}

// Read is like the function [Read].
func (rd Reader) Read(r io.Reader) (*Problem, error) {
	p, err := textio.Parse("", r, rd.parse)
	if err != nil {
		return nil, err
	}
	return p, nil
}

func (p *Problem) compile(compile func(context.Context, expr.Statement) (*expr.Problem, error)) error {
	s := &p.structure
	evaluator, err := compile(context.Background(), p.Outline)
	p.evaluator = evaluator
	if len(p.objectiveScales) > 0 {
		s.ObjectiveScale = p.objectiveScales[0]
	}
	if n := len(p.header.integerVariables()); n > 0 {
		p.warn("integer variables are treated as continuous: the model has %d, over which integers=branch would search", n)
	}
	if n := p.header.objectives; n > 1 {
		p.warn("only the first of %d objectives is used", n)
	}
	return err
}

func (p *Problem) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(p.warnings, text) {
		p.warnings = append(p.warnings, text)
	}
}

// suffix returns where the values of a suffix go, or nil if it has no use.
func (p *Problem) suffix(of, name string, size int) []float64 {
	switch of + "." + name {
	case "variable.ipopt_zL_in":
		return ensure(&p.zLower, size)
	case "variable.ipopt_zU_in":
		return ensure(&p.zUpper, size)
	case "variable.scaling_factor":
		return ensure(&p.structure.VariableScale, size)
	case "row.scaling_factor":
		return ensure(&p.structure.RowScale, size)
	case "objective.scaling_factor":
		return ensure(&p.objectiveScales, size)
	case "variable.sosno", "variable.sos":
		p.warn("special ordered sets are ignored")
	}
	return nil
}

// Warnings lists what the files hold and the Problem leaves out: integrality,
// further objectives, special ordered sets, and names that do not fit.
func (p *Problem) Warnings() []string { return slices.Clone(p.warnings) }

// WarmStart returns the file's starting point with the multipliers of its d
// segment and its ipopt_zL_in and ipopt_zU_in suffixes, in the solver's signs.
// Those that the file lacks altogether are nil.
func (p *Problem) WarmStart() solver.Point {
	times := func(k float64, v []float64) []float64 {
		v = slices.Clone(v)
		for i := range v {
			v[i] *= k
		}
		return v
	}
	sense := p.sense()
	start := solver.Point{
		X:      slices.Clone(p.structure.Start),
		Lambda: times(-sense, p.duals),
		ZLower: times(sense, p.zLower),
		ZUpper: times(-sense, p.zUpper),
	}
	for _, z := range [][]float64{start.ZLower, start.ZUpper} {
		for j := range z {
			z[j] = max(z[j], 0)
		}
	}
	return start
}

// sense is 1 for minimizing and −1 for maximizing.
func (p *Problem) sense() float64 {
	if p.structure.Maximize {
		return -1
	}
	return 1
}

// Structure implements [solver.Problem]. The caller may change the bounds, the
// sense and the starting point in it.
func (p *Problem) Structure() *solver.Structure { return p.evaluator.Structure() }

// Outline is [Problem.Structure] for a caller that needs no patterns. They may
// be missing, which saves their memory where they are dense and the solver has
// no need of them.
func (p *Problem) Outline() *solver.Structure { return &p.structure }

// Lifted returns the form that the solver works on. That has variables for the
// kinks in a convex position, and for sums that would make many rows dense.
//
// Deprecated: Only the solver needs it. Pass p itself to [solver.Solve].
func (p *Problem) Lifted() solver.Lifting { return p.evaluator.Lifted() }

// SetThreads is how the solver tells p of its threads.
//
// Deprecated: Set [solver.Options].Threads.
func (p *Problem) SetThreads(n int) { p.evaluator.SetThreads(n) }

// Clone returns a copy of p for another goroutine, with a start and bounds of
// its own. The two share what is compiled, and any imported functions.
func (p *Problem) Clone() *Problem {
	own := *p
	s := &own.structure
	for _, values := range []*[]float64{&s.Start, &s.Lower, &s.Upper, &s.RowLower, &s.RowUpper} {
		*values = slices.Clone(*values)
	}
	own.evaluator = p.evaluator.Clone(own.Outline, nil)
	return &own
}

// Objective implements [solver.Problem]. Like the other functions, it is NaN or
// infinite outside its domain, and fails only on a slice of the wrong length.
func (p *Problem) Objective(x []float64) (float64, error) { return p.evaluator.Objective(x) }

// Gradient implements [solver.Problem].
func (p *Problem) Gradient(x, grad []float64) error { return p.evaluator.Gradient(x, grad) }

// Constraints implements [solver.Problem].
func (p *Problem) Constraints(x, c []float64) error { return p.evaluator.Constraints(x, c) }

// Jacobian implements [solver.Problem].
func (p *Problem) Jacobian(x, values []float64) error { return p.evaluator.Jacobian(x, values) }

// Hessian implements [solver.HessianProblem].
func (p *Problem) Hessian(x []float64, objWeight float64, lambda, values []float64) error {
	return p.evaluator.Hessian(x, objWeight, lambda, values)
}

// GaussNewton implements [solver.LeastSquaresProblem].
func (p *Problem) GaussNewton(x []float64, objWeight float64, lambda, values []float64) error {
	return p.evaluator.GaussNewton(x, objWeight, lambda, values)
}
