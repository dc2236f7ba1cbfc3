package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/innerpath/innerpath/kkt"
	"github.com/innerpath/innerpath/ldl"
)

// Solver solves one problem, any number of times. It keeps its symbolic
// analysis and memory between solves, as long as the same variables are fixed
// and the same bounds are finite. It is not safe for concurrent use, but
// different Solvers share nothing.
type Solver struct {
	program
	options   Options
	shape     shape
	kkt       *kkt.System
	curvature curvature

	cur, trial  *iterate
	step, spare *direction

	// At cur, from measure.
	quality      quality
	rowForce     []float64 // Aᵀy
	largestForce []uint64  // its largest term for each variable, as bits without the sign
	stationarity []float64 // the gradient of the Lagrangian
	rowSize      []float64 // Σ|Aᵢⱼ·wⱼ|

	gapInv, target, rhs []float64

	warm     *Point // the start of this solve, if not the problem's
	method   method
	mu       float64
	iter     int
	record   record
	shown    Iteration
	log      logger
	solution solution
	progress
	methods
}

// shape is what must not change between solves.
type shape struct{ n, m, jacobian, hessian, rankOne int }

func (st *Structure) shape() shape {
	n, m := st.size()
	return shape{n: n, m: m, jacobian: len(st.Jacobian.Row), hessian: len(st.Hessian.Row), rankOne: int(rankOneSize(st.RankOne))}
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
	if p == nil {
		return nil, errors.New("solver: the problem is nil")
	}
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	st := p.Structure()
	if err := st.validateValues(); err != nil {
		return nil, err
	}
	if err := st.validatePatterns(); err != nil {
		return nil, err
	}
	s := &Solver{options: opts, shape: st.shape()}
	s.program = program{problem: p, structure: st, n: s.shape.n, m: s.shape.m, watch: &watch{onMatrix: opts.OnMatrix}}
	if p, ok := p.(watchable); ok {
		s.problem = p.watched(s.watch)
	}
	s.log = logger{out: opts.Log, structured: opts.Logger}
	var err error
	if s.curvature, err = s.newCurvature(); err != nil {
		return nil, err
	}
	return s, nil
}

// Solve solves the problem from its starting point. See the function [Solve].
func (s *Solver) Solve(ctx context.Context) (*Result, error) { return s.solve(ctx, nil) }

// SolveFrom solves the problem from start, usually an earlier result's Point.
// Multipliers that are nil are estimated, and a nil X is the problem's start.
func (s *Solver) SolveFrom(ctx context.Context, start Point) (*Result, error) {
	if err := start.validate(s.n, s.m); err != nil {
		return nil, err
	}
	return s.solve(ctx, &start)
}

func (s *Solver) solve(ctx context.Context, warm *Point) (*Result, error) {
	if s.problem == nil {
		return nil, errors.New("solver: the Solver has no problem; make it with New")
	}
	s.solution = solution{}
	s.watch.start(ctx)
	defer s.watch.stop()
	if limit := s.options.TimeLimit; limit > 0 {
		limited, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		s.watch.ctx = limited
	}
	if err := s.prepare(); err != nil {
		return nil, err
	}
	s.warm, s.iter, s.record = warm, 0, record{}
	s.resetProgress(s.options.MaxIterations)
	s.log.begin(s)
	result, err := s.conclude(s.run())
	s.warm = nil
	s.solution.found = result.Status == Optimal && !s.solution.left || result.Status == Acceptable && s.quality.meets(s.options.Acceptable)
	s.log.end(s, result)
	return result, err
}

// prepare reads the problem's structure, and lays out memory if the kinds of
// its bounds are new.
func (s *Solver) prepare() error {
	st := s.problem.Structure()
	if err := st.validateValues(); err != nil {
		return err
	}
	if sh := st.shape(); sh != s.shape {
		return fmt.Errorf("solver: the problem's sizes changed between solves, from %+v to %+v", s.shape, sh)
	}
	s.structure, s.sense = st, 1
	if st.Maximize != (s.options.ObjectiveScale < 0) {
		s.sense = -1
	}
	varsChanged := s.vars.load(st.Lower, st.Upper, s.n, &s.options)
	rowsChanged := s.rows.load(st.RowLower, st.RowUpper, s.m, &s.options)
	if varsChanged || rowsChanged || s.kkt == nil {
		if err := s.allocate(); err != nil {
			return fmt.Errorf("solver: %w", err)
		}
	}
	return s.kkt.Reset()
}

// zeroPivot is the scaled pivot that counts as zero. Barrier terms make much
// smaller pivots legitimate than in matrices at large.
const zeroPivot = 1e-18

func (s *Solver) allocate() (err error) {
	s.kkt = nil
	if err := s.layOut(s.curvature.pattern()); err != nil {
		return err
	}
	p, count := &s.program, len(s.bounds.index)
	s.cur, s.trial = newIterate(p), newIterate(p)
	s.step, s.spare = newDirection(p), newDirection(p)
	s.rowForce, s.stationarity = make([]float64, s.primal), make([]float64, s.primal)
	s.largestForce, s.rowSize = make([]uint64, s.n), make([]float64, s.m)
	s.gapInv, s.target = make([]float64, count), make([]float64, count)
	s.rhs = make([]float64, s.primal+s.m)
	s.progress, s.methods = progress{}, methods{}

	options := ldl.DefaultOptions()
	options.PivotThreshold, options.ZeroTolerance = s.options.PivotThreshold, zeroPivot
	if s.options.Threads > 0 {
		options.Threads = s.options.Threads
	}
	if s.options.MemoryLimit > 0 {
		options.MemoryLimit = s.options.MemoryLimit
	}
	s.kkt, err = kkt.New(kkt.Blocks{
		Hessian: s.hessian.Matrix, RankOne: s.rankOne, Weights: s.weights, LowRank: &s.lowRank, Jacobian: s.jacobian.Matrix,
		SlackRow: s.slackRow, Sigma: make([]float64, s.primal), Dual: make([]float64, s.m),
	}, options, s.watch)
	return err
}
