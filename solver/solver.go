package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/innerpath/innerpath/internal/rule"
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/solver/internal/hessian"
	"github.com/innerpath/innerpath/solver/internal/meter"
	"github.com/innerpath/innerpath/solver/internal/newton"
	"github.com/innerpath/innerpath/solver/internal/nlp"
	"github.com/innerpath/innerpath/solver/internal/stage"
	"github.com/innerpath/innerpath/solver/internal/verdict"
)

// Solver solves one problem, any number of times. It keeps its symbolic analysis between
// solves, however the bounds change. The one exception: if fixed variables and presolve
// removed a large part of the first matrix, the first solve that needs some of that part
// analyses again. A Solver is not safe for concurrent use, but different Solvers share
// nothing.
type Solver struct {
	stated   Problem
	lifting  Lifting // nil if the stated problem is solved as it is
	problem  Problem // whichever is solved
	options  Options
	bounds   verdict.Box // see SetBounds
	criteria verdict.Criteria
	meter    meter.Meter

	stages   *stage.Pipeline
	program  *nlp.Program
	hessian  *hessian.Matrix
	iterates *newton.Iterates
	system   *newton.System

	memory   memory
	last     *run      // for Resume; nil before the first solve
	solution *solution // nil unless the last solve ended on one
	whole    *Solver   // its twin without presolve, once Sensitivity has needed one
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
	s.meter.OnMatrix, s.meter.Team = opts.matrixObserver(), team.New(opts.Threads)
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
	stages, err := stage.New(model, s.options.stages(lifting))
	if err != nil {
		return err
	}
	program := nlp.NewProgram(stages.Model)
	program.Team = s.meter.Team
	matrix, err := hessian.New(program, s.options.hessian())
	if err == nil {
		s.stated, s.lifting, s.problem = stated, lifting, p
		s.stages, s.program, s.hessian, s.system, s.whole = stages, program, matrix, nil, nil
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
	if s.problem == nil {
		return nil, errNoProblem
	}
	warm := nlp.Point(start)
	if err := warm.Validate(s.stages.Stated.Size()); err != nil {
		return nil, err
	}
	s.memory.given.CopyFrom(&warm)
	return s.solve(ctx, &s.memory.given, nil)
}

var errNoProblem = errors.New("solver: the Solver has no problem; make it with New")

// solve starts from warm, or from the problem's start if that is nil. before is the
// run to resume, if any.
func (s *Solver) solve(ctx context.Context, warm *nlp.Point, before *run) (*Result, error) {
	if s.problem == nil {
		return nil, errNoProblem
	}
	if ctx == nil {
		return nil, errNilContext
	}
	s.solution = nil
	s.meter.Start(ctx, s.options.TimeLimit)
	defer s.meter.Stop()
	r, end := s.run(warm, before)
	if errors.Is(end, stage.ErrOnEdge) {
		r.Note("A function or derivative is undefined where presolve leaves the variables; doing without presolve.")
		r, end = s.run(warm, before)
	}
	if r == nil {
		return nil, end
	}
	s.last = r
	result, err := r.conclude(end)
	if result.Status.Solved() {
		s.solution = s.keepSolution(r)
	}
	r.log.End(s.program, result.summary())
	return result, err
}

// run reads the problem and follows the plan. It returns why that ended, and no run for bad input.
func (s *Solver) run(warm *nlp.Point, before *run) (*run, error) {
	if before == nil { // a solve that goes on must get the same bounds from presolve, to the last bit
		s.stages.Expect(warm, s.options.warmPush())
	}
	err := s.prepare()
	if err != nil && !s.interrupted(err) {
		return nil, err
	}
	r := s.nextRun(warm, before)
	if err != nil {
		return r, err
	}
	r.log.Begin(&s.stages.Stated, s.program.Jacobian.NNZ(), s.hessian.Lower.NNZ())
	if s.stages.Reduced() && !r.log.Silent() {
		rows, fixed, equations := s.stages.Reductions()
		r.Note(fmt.Sprintf("Presolve dropped %d of the rows, fixed %d of the variables and made equations of %d of the inequalities.", rows, fixed, equations))
	}
	return r, r.solve()
}

// interrupted reports whether err comes from a callback or the context.
func (s *Solver) interrupted(err error) bool {
	return nlp.IsCallbackError(err) || errors.Is(err, s.meter.Context().Err())
}

// prepare sends the problem through the stages, and lays out memory if the kinds of
// its bounds are new.
func (s *Solver) prepare() error {
	if s.lifted(s.stated) != s.lifting { // it has taken another form
		if err := s.load(s.stated); err != nil {
			return err
		}
	}
	if p, ok := s.stated.(Threaded); ok {
		p.SetThreads(team.Size(s.options.Threads))
	}
	if p, ok := s.problem.(metered); ok {
		p.Reset()
	}
	interruption := s.stages.Load(s.structure())
	if interruption != nil && !s.interrupted(interruption) {
		return interruption
	}
	s.program.Rules = rule.In(s.meter.Caller())
	laidOut, err := s.program.Load()
	if err = cmp.Or(err, interruption); err == nil && (laidOut || s.system == nil) {
		s.iterates = newton.NewIterates(s.program, verdict.NewGauge(&s.criteria, s.program, s.hessian))
		earlier := s.system
		if s.system, err = newton.NewSystem(s.program, s.iterates, s.hessian, s.options.kkt(&s.meter)); err == nil && earlier != nil {
			s.system.KKT.Inherit(earlier.KKT)
		}
	}
	if err == nil {
		return nil
	}
	s.system, s.last = nil, nil
	if s.interrupted(err) {
		return err
	}
	return fmt.Errorf("solver: %w", err)
}
