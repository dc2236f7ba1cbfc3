package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/sensitivity"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// Solver solves one problem, any number of times. It keeps its symbolic
// analysis and memory between solves, as long as the same variables are fixed
// and the same bounds are finite, after presolve. It is not safe for concurrent
// use, but different Solvers share nothing.
type Solver struct {
	stated   Problem
	lifting  Lifting // nil if the stated problem is solved as it is
	problem  Problem // whichever is solved
	options  Options
	shape    nlp.Shape
	criteria verdict.Criteria
	meter    meter.Meter

	program  *nlp.Program
	hessian  *hessian.Matrix
	iterates *newton.Iterates
	system   *newton.System

	last     *run                  // for Resume; nil before the first solve
	solution *sensitivity.Solution // nil unless the last solve ended on one
	whole    *Solver               // its twin without presolve, once Sensitivity has needed one
}

// Solve solves p from its starting point. The error is for bad input and for
// failed callbacks; how the solve ended is in the result's Status. After a
// failed callback the result holds the best point so far.
func Solve(ctx context.Context, p Problem, opts Options) (*Result, error) {
	s, err := New(p, opts)
	if err != nil {
		return nil, err
	}
	return s.Solve(ctx)
}

// New checks p and opts and returns a Solver for them.
func New(p Problem, opts Options) (*Solver, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	s := &Solver{options: opts, criteria: opts.criteria()}
	s.meter.OnMatrix = opts.matrixObserver()
	if err := s.load(p); err != nil {
		return nil, err
	}
	return s, nil
}

// load gives s a problem, in its better form if it has one.
func (s *Solver) load(stated Problem) error {
	p, lifting := stated, s.lifted(stated)
	if lifting != nil {
		p = lifting
	}
	p, model, err := newModel(p, &s.meter)
	if err != nil {
		return err
	}
	if model, err = model.Smooth(s.options.infinity()); err != nil {
		return err
	}
	program := nlp.NewProgram(model)
	program.Team = team.New(s.options.Threads)
	if model.Pairs == nil {
		program.Presolve = s.options.presolve()
	}
	matrix, err := hessian.New(program, s.options.hessian())
	if err == nil {
		s.stated, s.lifting, s.problem, s.shape = stated, lifting, p, model.Structure.Shape()
		s.program, s.hessian, s.system, s.whole = program, matrix, nil, nil
	}
	return err
}

// newModel returns p with its calls going to m.
func newModel(p Problem, m *meter.Meter) (Problem, *nlp.Model, error) {
	if isNil(p) {
		return nil, nil, errNilProblem
	}
	if own, ok := p.(metered); ok {
		p = own.withMeter(m)
	}
	st := p.Structure().inner()
	if err := st.Validate(); err != nil {
		return nil, nil, err
	}
	return p, nlp.NewModel(p, st, m), nil
}

// Solve solves the problem from its starting point. See the function [Solve].
func (s *Solver) Solve(ctx context.Context) (*Result, error) { return s.solve(ctx, nil, nil) }

// SolveFrom solves the problem from start, usually an earlier result's Point.
// Multipliers that are nil are estimated, and a nil X is the problem's start.
func (s *Solver) SolveFrom(ctx context.Context, start Point) (*Result, error) {
	warm := nlp.Point(start)
	n, m := s.shape.Variables, s.shape.Rows
	if s.program != nil && s.program.Model.Lifted() {
		n, m = s.program.Model.Stated()
	}
	if err := warm.Validate(n, m); err != nil {
		return nil, err
	}
	return s.solve(ctx, &warm, nil)
}

// solve starts from warm, or from the problem's start if that is nil. before is the
// run to resume, if any.
func (s *Solver) solve(ctx context.Context, warm *nlp.Point, before *run) (*Result, error) {
	if s.problem == nil {
		return nil, errors.New("solver: the Solver has no problem; make it with New")
	}
	if ctx == nil {
		return nil, errNilContext
	}
	if s.solution = nil; s.whole != nil {
		s.whole.solution = nil
	}
	s.meter.Start(ctx, s.options.TimeLimit)
	defer s.meter.Stop()
	r, status, err := s.attempt(warm, before)
	if errors.Is(err, nlp.ErrOnEdge) {
		r.Note("A function or derivative is undefined where presolve leaves the variables; doing without presolve.")
		s.options.Presolve, s.program.Presolve = false, nil
		r, status, err = s.attempt(warm, before)
	}
	if r == nil {
		return nil, err
	}
	s.last = r
	result, err := r.conclude(status, err)
	if result.Status == Optimal || result.Status == Acceptable && s.iterates.NearlyOptimal() {
		s.solution = &sensitivity.Solution{Program: s.program, Iterates: s.iterates, System: s.system, Infinity: s.options.infinity()}
	}
	r.log.End(s.program, result.summary())
	return result, err
}

// attempt reads the problem and runs the loop. It returns no run for bad input.
func (s *Solver) attempt(warm *nlp.Point, before *run) (r *run, status Status, err error) {
	if err = s.prepare(); err != nil && !s.interrupted(err) {
		return nil, Failed, err
	}
	if r = s.nextRun(warm, before); err != nil {
		status, err = r.outcome(err)
		return r, status, err
	}
	r.log.Begin(s.program, s.hessian.Lower.NNZ())
	r.notePresolve()
	status, err = r.solve()
	return r, status, err
}

// interrupted reports whether err comes from a callback or the context.
func (s *Solver) interrupted(err error) bool {
	var callback *nlp.CallbackError
	return errors.As(err, &callback) || errors.Is(err, s.meter.Context().Err())
}

// prepare reads the problem's structure, and lays out memory if the kinds of
// its bounds are new.
func (s *Solver) prepare() error {
	if err := s.follow(); err != nil {
		return err
	}
	if p, ok := s.stated.(Threaded); ok {
		p.SetThreads(team.Size(s.options.Threads))
	}
	st := s.problem.Structure().inner()
	if err := st.ValidateValues(); err != nil {
		return err
	}
	st, err := s.program.Model.Follow(st, s.options.infinity())
	if err != nil {
		return err
	}
	if shape := st.Shape(); shape != s.shape {
		return fmt.Errorf("solver: the problem's sizes changed between solves, from %+v to %+v", s.shape, shape)
	}
	s.program.Model.Structure = st
	laidOut, err := s.program.Load(s.options.infinity(), s.options.ObjectiveScale < 0)
	if err == nil && (laidOut || s.system == nil) {
		s.iterates = newton.NewIterates(s.program, verdict.NewGauge(&s.criteria, s.program, s.hessian))
		s.system, err = newton.NewSystem(s.program, s.iterates, s.hessian, s.options.kkt(&s.meter))
	}
	if err != nil {
		s.system, s.last = nil, nil
		if s.interrupted(err) {
			return err
		}
		return fmt.Errorf("solver: %w", err)
	}
	return nil
}
