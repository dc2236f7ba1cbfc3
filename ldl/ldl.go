package ldl

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync/atomic"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/internal/memory"
	"github.com/innerpath/innerpath/internal/team"
	"github.com/innerpath/innerpath/simd"
	"github.com/innerpath/innerpath/sparse"
)

// Factorization holds the analysis of one sparsity pattern and the factors of
// the latest matrix with that pattern. It is not safe for concurrent use, holds
// no goroutines between calls, and needs no closing.
type Factorization struct {
	opts    Options
	pattern pattern
	plan    *plan
	factors factors
	valid   bool // factors holds a whole factorization

	granted atomic.Int64 // see job

	team *team.Team
	lent bool // by the caller of Analyze, who dismisses its helpers

	job    job
	lanes  laneFactorizer
	linker twigLinker
	main   worker
	crew   *crew // nil for one thread
	tally  tally
	solver solver
	refine refinement
}

// Inertia counts the eigenvalues of a matrix by sign.
type Inertia struct{ Positive, Negative, Zero int }

// Analyze orders the symmetric matrix a and plans its factorization. It keeps
// no reference to a.
//
// a may store its lower triangle, its upper triangle, or both. Its values need
// only be typical of those to be factored: they show which diagonal entries are
// zero, and which rows make good 2×2 pivots with those.
func Analyze(ctx context.Context, a *sparse.Matrix, opts Options) (*Factorization, error) {
	if err := simd.Err(); err != nil {
		return nil, fmt.Errorf("ldl: %w", err)
	}
	pattern, err := newPattern(a)
	if err != nil {
		return nil, err
	}
	if err := opts.validate(pattern.n); err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if pattern.mirror != nil {
		a = a.Lower()
	}
	opts.Threads = team.Size(opts.Threads)
	t, err := chooseOrder(ctx, a, &opts)
	if err != nil {
		return nil, err
	}
	f := &Factorization{opts: opts, pattern: pattern, team: team.Borrow(ctx)}
	if f.lent = f.team != nil; !f.lent {
		f.team = team.New(opts.Threads)
	}
	if f.plan, err = newPlan(ctx, &pattern, t, &opts); err != nil {
		return nil, err
	}
	f.opts.Permutation = nil
	f.main = worker{level: simd.Best(), out: &f.factors, job: &f.job}
	return f, nil
}

// Factor factors the matrix that has the analysed pattern and the given values.
// A singular matrix is no error: see [Factorization.Inertia].
func (f *Factorization) Factor(ctx context.Context, values []float64) error {
	return f.FactorAtMost(ctx, values, math.MaxInt)
}

// FactorAtMost is like Factor, but returns [ErrTooManyNegative] as soon as it
// has found more than maxNegative negative eigenvalues. With 0 it is a quick
// test for a positive semidefinite matrix. [Options].Constraints lets it stop sooner.
func (f *Factorization) FactorAtMost(ctx context.Context, values []float64, maxNegative int) error {
	if f.plan == nil {
		return errors.New("ldl: the Factorization has no pattern; make it with Analyze")
	}
	f.valid = false
	defer f.rest()
	if err := f.pattern.checkValues(values); err != nil {
		return err
	}
	if f.main.plan != f.plan {
		if err := memory.InTurn(f.plan.bytes(), f.allocate); err != nil {
			return err
		}
	}
	if !f.factors.scaling.compute(values) {
		return f.pattern.checkFinite(values)
	}
	f.factors.scaling.list(f.plan.perm, f.plan.firstOfTrunk(), int32(f.pattern.n))
	// Below smallestTiny, the determinant of a 2×2 pivot would underflow.
	const smallestTiny = 1e-100
	f.job = job{
		ctx: ctx, values: values, maxL: 1 / f.opts.PivotThreshold, crowdedMaxL: crowdedMaxL(1 / f.opts.PivotThreshold),
		tiny:        max(f.opts.ZeroTolerance, smallestTiny),
		maxNegative: maxNegative, memoryLimit: f.opts.MemoryLimit, granted: &f.granted,
	}
	f.main.reset()
	err := f.lanes.run()
	if err == nil {
		err = f.linker.linkRefused(ctx, f.plan, f.factors.lanes.results)
	}
	switch {
	case err != nil:
	case f.crew != nil:
		err = f.crew.run()
	default:
		err = f.main.run(f.plan.trunk, int32(len(f.factors.blocks)), nil)
	}
	f.job.ctx, f.job.values = nil, nil
	f.tally, f.valid = f.main.tally, err == nil
	if f.valid {
		f.rememberPivots()
		f.solver.listRefused()
	}
	return err
}

// rest ends a call.
func (f *Factorization) rest() {
	if !f.lent {
		f.team.Dismiss()
	}
}

// rememberPivots renews the script. A factorization that stopped early leaves it
// alone, as how far that got depends on the timing of threads.
func (f *Factorization) rememberPivots() {
	script := &f.factors.script
	script.forget()
	script.record(&f.factors, f.main.outcomes)
	if f.crew != nil {
		for _, w := range f.crew.workers[1:] {
			script.record(&f.factors, w.outcomes)
		}
	}
}

// ForgetPivots discards what earlier factorizations have learnt about pivots, so
// that the next gives the same bits as the first after Analyze would.
func (f *Factorization) ForgetPivots() { f.factors.script.forget() }

// allocate makes room for the factors of the current plan.
func (f *Factorization) allocate() error {
	p, n := f.plan, f.pattern.n
	// Another factorization may have taken what Analyze found free.
	if limit := limitFor(f.opts.MemoryLimit, 0, p.bytes()); p.bytes() > limit {
		return &SizeError{Fill: int64(p.fill), Bytes: p.bytes(), Limit: limit}
	}
	count := len(p.fronts) - 1
	f.factors = factors{
		scaling: newScaling(f.main.level, &f.pattern, f.team),
		l:       aligned(p.fronts[count].l + front.Lanes),
		blocks:  make([]front.Block, count),
		pivots:  make([]front.Pivot, n),

		negatives: make([]int32, count),
	}
	f.main.plan = p
	f.main.stack = [2][]float64{aligned(p.stack[0]), aligned(p.stack[1])}
	f.lanes.prepare(f)
	f.solver.prepare(f)
	f.crew = nil
	if threads := f.team.Members(); threads > 1 {
		if sc := newSchedule(p, threads); sc != nil {
			more := sc.bytes + 8*int64(threads-1)*int64(sc.stack[0]+sc.stack[1])
			if p.bytes()+more <= limitFor(f.opts.MemoryLimit, p.bytes(), more) {
				f.crew = newCrew(sc, &f.main, f.team)
			}
		}
	}
	return nil
}

// SetPivotThreshold changes Options.PivotThreshold for later factorizations.
func (f *Factorization) SetPivotThreshold(u float64) error {
	if err := checkThreshold(u); err != nil {
		return err
	}
	f.opts.PivotThreshold = u
	return nil
}

// Inertia returns the inertia of the factored matrix, or all zeros if the last
// Factor did not succeed.
func (f *Factorization) Inertia() Inertia {
	if !f.valid {
		return Inertia{}
	}
	return Inertia{f.pattern.n - f.tally.negative - f.tally.zero, f.tally.negative, f.tally.zero}
}
