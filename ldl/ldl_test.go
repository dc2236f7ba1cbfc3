package ldl

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/innerpath/innerpath/simd"
	"github.com/innerpath/innerpath/sparse"
)

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("got error %v, want one with %q", err, words)
	}
}

func TestEveryStorage(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	lower := controlGrid(rng, 2, 7, 6)
	full, err := lower.Symmetric()
	if err != nil {
		t.Fatal(err)
	}
	for _, a := range []*sparse.Matrix{lower, lower.Transpose(), full} {
		f := mustFactor(t, a, DefaultOptions(), simd.Best())
		checkProduct(t, f, lower)
		if residual, err := f.SolveRefined(randomVector(rng, a.Cols), a.Values); err != nil || residual > 1e-15 {
			t.Errorf("residual %g, error %v", residual, err)
		}
	}
	f := mustFactor(t, full, DefaultOptions(), simd.Best())
	full.Values[1] += 1e-15
	if err := f.Factor(t.Context(), full.Values); err != nil {
		t.Errorf("rounding error counted as asymmetry: %v", err)
	}
	full.Values[1]++
	wantError(t, f.Factor(t.Context(), full.Values), "not symmetric")
}

func TestEveryOrdering(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	a, opts := controlGrid(rng, 2, 14, 14, 14), DefaultOptions()
	flops := map[Ordering]float64{}
	for _, opts.Ordering = range []Ordering{Automatic, MinimumDegree, NestedDissection} {
		f := mustFactor(t, a, opts, simd.Best())
		checkSolve(t, rng, f, a, 1e-12)
		flops[opts.Ordering] = f.Stats().Flops
	}
	if flops[NestedDissection] >= flops[MinimumDegree] || flops[Automatic] > flops[NestedDissection] {
		t.Errorf("operations by ordering on a cube: %v", flops)
	}
}

// An arrow has no fill from its tip, and is dense from its base.
func TestPermutationIsFollowed(t *testing.T) {
	const n = 50
	b, opts := builder{n: n}, DefaultOptions()
	for i := range n {
		b.add(i, i, n)
		b.add(i, 0, 1)
		opts.Permutation = append(opts.Permutation, int32(i))
	}
	for _, want := range []int64{n * (n + 1) / 2, 2*n - 1} {
		if got := mustFactor(t, b.matrix(), opts, simd.Best()).Stats().OrderingFill; got != want {
			t.Errorf("fill %d, want %d", got, want)
		}
		slices.Reverse(opts.Permutation)
	}
}

func TestEmptyMatrix(t *testing.T) {
	f := mustFactor(t, lowerOf(), DefaultOptions(), simd.Best())
	residual, err := f.SolveRefined(nil, nil)
	if err != nil || residual != 0 || f.SolveMany(nil, nil) != nil || f.Inertia() != (Inertia{}) || f.Stats().Fill != 0 {
		t.Errorf("residual %g, error %v, %+v", residual, err, f.Stats())
	}
}

func TestBadAnalyses(t *testing.T) {
	good := lowerOf([]float64{1}, []float64{2, 3})
	for words, change := range map[string]func(*Options){
		"PivotThreshold 0.6":  func(o *Options) { o.PivotThreshold = 0.6 },
		"PivotThreshold NaN":  func(o *Options) { o.PivotThreshold = math.NaN() },
		"ZeroTolerance":       func(o *Options) { o.ZeroTolerance = -1 },
		"Threads":             func(o *Options) { o.Threads = -1 },
		"from DefaultOptions": func(o *Options) { *o = Options{} },
		"Ordering":            func(o *Options) { o.Ordering = 7 },
		"has 1 entries":       func(o *Options) { o.Permutation = []int32{0} },
		"outside [0, 2)":      func(o *Options) { o.Permutation = []int32{0, 2} },
		"repeats":             func(o *Options) { o.Permutation = []int32{1, 1} },
	} {
		opts := DefaultOptions()
		change(&opts)
		_, err := Analyze(t.Context(), good, opts)
		wantError(t, err, words)
	}
	for words, a := range map[string]*sparse.Matrix{
		"nil":                nil,
		"not square":         {Rows: 2, Cols: 1, ColStart: []int32{0, 0}},
		"ColStart":           {Rows: 1, Cols: 1},
		"neither triangular": {Rows: 3, Cols: 3, ColStart: []int32{0, 1, 1, 2}, RowIndex: []int32{1, 0}, Values: []float64{1, 1}},
	} {
		_, err := Analyze(t.Context(), a, DefaultOptions())
		wantError(t, err, words)
	}
}

func TestBadValues(t *testing.T) {
	a := lowerOf([]float64{1}, []float64{2, 3})
	f := mustFactor(t, a, DefaultOptions(), simd.Best())
	x := []float64{1, math.Inf(1)}
	wantError(t, f.SolveMany([]float64{1, 1}, x), "entry 1 of the right-hand side is +Inf")
	wantError(t, f.Solve(x[:1]), "length 1")
	wantError(t, f.SetPivotThreshold(0), "outside")
	_, err := f.SolveRefined([]float64{1, 1}, x)
	wantError(t, err, "2 values")
	wantError(t, f.Factor(t.Context(), x), "2 values")

	for _, bad := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		var value *ValueError
		if err := f.Factor(t.Context(), []float64{1, bad, 3}); !errors.As(err, &value) || value.Row != 1 || value.Col != 0 {
			t.Errorf("%g gave %v", bad, err)
		}
		if err := f.Solve([]float64{1, 1}); !errors.Is(err, ErrNotFactored) || f.Inertia() != (Inertia{}) {
			t.Errorf("after a failure, Solve gave %v and the inertia is %+v", err, f.Inertia())
		}
	}
	if err := f.Factor(t.Context(), a.Values); err != nil {
		t.Fatal(err)
	}
	checkProduct(t, f, a)
}

func TestTooLarge(t *testing.T) {
	// An arrow eliminated from its base would fill 40 GB, beyond a front's indices too.
	const n = 100000
	b, opts := builder{n: n}, DefaultOptions()
	for i := range n {
		b.add(i, 0, 1)
		opts.Permutation = append(opts.Permutation, int32(i))
	}
	for limit, words := range map[int64]string{1 << 30: "memory limit of 1024 MiB", math.MaxInt64: "overflows an index"} {
		opts.MemoryLimit = limit
		_, err := Analyze(t.Context(), b.matrix(), opts)
		wantError(t, err, words)
		var size *SizeError
		if !errors.As(err, &size) || size.Fill != n*(n+1)/2 || size.Bytes < 8*size.Fill {
			t.Errorf("got %+v", size)
		}
	}
}

// Zero pivots under a dense row cannot be relieved, so they pile up in the root.
func TestDelaysRespectTheMemoryLimit(t *testing.T) {
	b, opts := builder{n: 2000}, DefaultOptions()
	for i := range b.n {
		b.add(i, 0, 1)
	}
	opts.MemoryLimit = 1 << 20
	a := b.matrix()
	f, err := Analyze(t.Context(), a, opts)
	if err != nil {
		t.Fatal(err)
	}
	var size *SizeError
	if err := f.Factor(t.Context(), a.Values); !errors.As(err, &size) || size.Bytes <= opts.MemoryLimit {
		t.Errorf("got %v", err)
	}
}

func TestFactorAtMost(t *testing.T) {
	a := controlGrid(rand.New(rand.NewPCG(10, 10)), 1, 12, 12)
	f := mustFactor(t, a, DefaultOptions(), simd.Best())
	if err := f.FactorAtMost(t.Context(), a.Values, 143); !errors.Is(err, ErrTooManyNegative) {
		t.Errorf("143 of 144 allowed: %v", err)
	}
	if err := f.FactorAtMost(t.Context(), a.Values, 144); err != nil {
		t.Errorf("144 of 144 allowed: %v", err)
	}
}

func TestSolveMany(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(11, 11))
		a := controlGrid(rng, 3, 20, 20)
		f := mustFactor(t, a, DefaultOptions(), level)
		var together, alone [5][]float64
		for k := range together {
			together[k] = randomVector(rng, a.Cols)
			alone[k] = slices.Clone(together[k])
		}
		if err := f.SolveMany(together[:]...); err != nil {
			t.Fatal(err)
		}
		for k := range alone {
			if err := f.Solve(alone[k]); err != nil || !slices.Equal(alone[k], together[k]) {
				t.Errorf("right-hand side %d differs; error %v", k, err)
			}
		}
	})
}

func TestReplayAvoidsSearches(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 12))
	a, opts := randomIndefinite(rng, 200, 3, 0.2), DefaultOptions()
	opts.PivotThreshold = 0.3
	f := mustFactor(t, a, opts, simd.Best())
	first, inertia := f.Stats(), f.Inertia()
	refactor := func() Stats {
		if err := f.Factor(t.Context(), a.Values); err != nil || f.Inertia() != inertia {
			t.Fatalf("inertia %+v, want %+v; error %v", f.Inertia(), inertia, err)
		}
		checkProduct(t, f, a)
		return f.Stats()
	}
	if second := refactor(); second.Searches*2 > first.Searches {
		t.Errorf("%d searches at first, and still %d on replay", first.Searches, second.Searches)
	}
	f.ForgetPivots()
	if again := refactor(); again != first {
		t.Errorf("after ForgetPivots %+v, want %+v", again, first)
	}

	// Stale pivots must be tested, and old delays must not linger.
	for _, weight := range []float64{0, 0, 1000} {
		copy(a.Values, randomVector(rng, len(a.Values)))
		for _, p := range a.ColStart[:a.Cols] {
			a.Values[p] += weight
		}
		inertia, _ = eigenInertia(a)
		if s := refactor(); (s.Delayed == 0) != (weight > 0) {
			t.Errorf("with %g on the diagonal, %d delays", weight, s.Delayed)
		}
	}
}

// underDenseRows has tiny diagonals in a band of the given width, which two dense
// constraints couple.
func underDenseRows(rng *rand.Rand, n, band int) *sparse.Matrix {
	b := builder{n: n + 2}
	for i := range n {
		b.add(i, i, 1e-10*(3+rng.Float64()))
		b.add(i, max(0, i-band), 1e-10)
		b.add(i, n, 1+rng.Float64())
		b.add(i, n+1, rng.NormFloat64())
	}
	return b.matrix()
}

func TestDelaysStayBoundedUnderDenseRows(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(13, 13))
		for band := range 2 {
			a := underDenseRows(rng, 1500, band)
			f := mustFactor(t, a, DefaultOptions(), level)
			residual, err := f.SolveRefined(randomVector(rng, a.Cols), a.Values)
			if f.Inertia() != (Inertia{1500, 2, 0}) || f.Stats().LargestFront > 150 || residual > 1e-15 || err != nil {
				t.Errorf("band %d: %+v, %+v, residual %g, error %v", band, f.Inertia(), f.Stats(), residual, err)
			}
		}
	})
}

// A tiny pivot with one large entry is taken at a loose threshold only.
func TestPendantPivots(t *testing.T) {
	rng := rand.New(rand.NewPCG(14, 14))
	const n = 60
	b, opts := builder{n: 2 * n}, DefaultOptions()
	for i := range n {
		b.add(i, i, -1e-10)
		b.add(n+i, i, 1)
		for j := range i + 1 {
			b.add(n+i, n+j, rng.NormFloat64())
		}
	}
	a := b.matrix()
	for _, opts.PivotThreshold = range []float64{1e-8, 1e-4} {
		f := mustFactor(t, a, opts, simd.Best())
		residual, err := f.SolveRefined(randomVector(rng, a.Cols), a.Values)
		if (f.Stats().Delayed == 0) != (opts.PivotThreshold == 1e-8) || f.Inertia() != (Inertia{n, n, 0}) || residual > 1e-15 || err != nil {
			t.Errorf("threshold %g: %+v, %+v, residual %g, error %v", opts.PivotThreshold, f.Inertia(), f.Stats(), residual, err)
		}
	}
}

// Many tiny pivots, each with two large entries, would all be delayed to the root.
func TestCrowdsOfDelaysAreTakenAtALooseThreshold(t *testing.T) {
	rng := rand.New(rand.NewPCG(18, 18))
	const n = 60
	b, opts := builder{n: 3 * n}, DefaultOptions()
	for i := range 2 * n {
		b.add(i, i, -1e-10)
		for j := range i {
			b.add(i, j, 1e-13*rng.NormFloat64())
		}
		for j := range n - 1 {
			b.add(i, 2*n+j, rng.NormFloat64())
		}
	}
	for i := range n {
		b.add(2*n+i, 2*n+i, 1)
		b.add(2*n+i, 3*n-1, 0.1)
	}
	for i := range b.n {
		opts.Permutation = append(opts.Permutation, int32(i))
	}
	a := b.matrix()
	for _, opts.PivotThreshold = range []float64{1e-8, 1e-4} {
		f := mustFactor(t, a, opts, simd.Best())
		if s := f.Stats(); (s.Searches < 3) != (opts.PivotThreshold == 1e-8) || f.Inertia() != (Inertia{n, 2 * n, 0}) {
			t.Errorf("threshold %g: %+v, %+v", opts.PivotThreshold, f.Inertia(), s)
		}
	}
}

// underDenseBlock returns a definite block of order n, above so many rows with a tiny diagonal and
// a few entries each, and the options that eliminate those rows first.
func underDenseBlock(rng *rand.Rand, n, tiny int) (*sparse.Matrix, Options) {
	b, opts := builder{n: tiny + n}, DefaultOptions()
	for i := range tiny {
		b.add(i, i, -1e-10)
		for _, j := range rng.Perm(n)[:3] {
			b.add(i, tiny+j, 1+rng.Float64())
		}
	}
	for i := range n {
		b.add(tiny+i, tiny+i, float64(n))
		for j := range i {
			b.add(tiny+i, tiny+j, rng.NormFloat64())
		}
	}
	for i := range b.n {
		opts.Permutation = append(opts.Permutation, int32(i))
	}
	return b.matrix(), opts
}

func TestACrowdOfDelaysGoesBackAtALooseThreshold(t *testing.T) {
	rng := rand.New(rand.NewPCG(19, 19))
	a, opts := underDenseBlock(rng, 100, 60)
	for _, opts.PivotThreshold = range []float64{1e-8, 1e-4} {
		f := mustFactor(t, a, opts, simd.Best())
		residual, err := f.SolveRefined(randomVector(rng, a.Cols), a.Values)
		if s := f.Stats(); (s.Delayed < maxStuck) != (opts.PivotThreshold == 1e-8) || f.Inertia() != (Inertia{100, 60, 0}) || residual > 1e-14 || err != nil {
			t.Errorf("threshold %g: %+v, %+v, residual %g, error %v", opts.PivotThreshold, f.Inertia(), s, residual, err)
		}
	}
}

func TestALargeFrontTakesAFewDelaysInPlace(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(20, 20))
		for _, tiny := range []int{2, 8, 14} {
			a, opts := underDenseBlock(rng, 261, tiny)
			f := mustFactor(t, a, opts, level)
			if delayed := f.Stats().Delayed; delayed == 0 || (len(f.main.wide) == 0) != (tiny <= 8) {
				t.Errorf("%d delays took a copy of %d values", delayed, len(f.main.wide))
			}
			checkSolve(t, rng, f, a, 1e-12)
		}
	})
}

// saddlePoint returns [0 J; Jᵀ H] for m banded constraints on 3m variables, with
// H diagonal and below zero at about the given share of them.
func saddlePoint(rng *rand.Rand, m int, share float64) *sparse.Matrix {
	b := builder{n: 4 * m}
	for i := range m {
		b.add(i, i, 0)
		for k := range min(5, 3*(m-i)) {
			b.add(i, m+3*i+k, rng.NormFloat64())
		}
	}
	for j := m; j < b.n; j++ {
		b.add(j, j, rng.Float64()-share)
	}
	return b.matrix()
}

func TestConstraintsOnlyHastenTheVerdict(t *testing.T) {
	rng := rand.New(rand.NewPCG(19, 19))
	for trial := range 60 {
		opts := DefaultOptions()
		opts.Constraints = 1 + rng.IntN(40)
		a := saddlePoint(rng, opts.Constraints, 0.1*float64(trial%4))
		want, clear := eigenInertia(a)
		f := mustFactor(t, a, opts, simd.Best())
		for limit := want.Negative - 1; clear && limit <= want.Negative; limit++ {
			if err := f.FactorAtMost(t.Context(), a.Values, limit); errors.Is(err, ErrTooManyNegative) != (limit < want.Negative) {
				t.Errorf("trial %d: %v at a limit of %d, for %+v", trial, err, limit, want)
			}
		}
	}

	opts := DefaultOptions()
	opts.Constraints, opts.Threads = 2000, 1
	a := saddlePoint(rng, opts.Constraints, 0.3)
	f := mustFactor(t, a, opts, simd.Best())
	wantError(t, f.FactorAtMost(t.Context(), a.Values, opts.Constraints), "negative")
	if found := f.tally.negative; found > opts.Constraints/10 {
		t.Errorf("it stopped only after %d negative pivots", found)
	}
}

// Equations of three entries each, some of which overlap, under a dense Hessian.
func TestTiles(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(22, 22))
		const n, m = 150, 45
		b := builder{n: m + n}
		for i := range m {
			b.add(i, i, 0)
			for _, j := range []int{3 * i, 3*i + 1, rng.IntN(n)} {
				b.add(i, m+j, rng.NormFloat64())
			}
		}
		for i := m; i < b.n; i++ {
			for j := m; j <= i; j++ {
				b.add(i, j, rng.NormFloat64())
			}
		}
		a, opts := b.matrix(), DefaultOptions()
		want, _ := eigenInertia(a)
		for _, opts.PivotThreshold = range []float64{1e-6, 0.1} { // the second refuses some
			f := mustFactor(t, a, opts, level)
			if f.Inertia() != want || f.main.entries == nil {
				t.Errorf("inertia %+v, want %+v; the last tile had entries %v", f.Inertia(), want, f.main.entries)
			}
			checkProduct(t, f, a)
		}
	})
}

func TestSiblingsWithTheSameRowsShareFronts(t *testing.T) {
	rng := rand.New(rand.NewPCG(20, 20))
	const rows, used, variables = 300, 100, 400
	b := builder{n: rows + variables}
	for i := range rows {
		b.add(i, i, -1)
		for j := range used {
			b.add(i, rows+j, rng.NormFloat64())
		}
	}
	for i := rows; i < b.n; i++ {
		b.add(i, i, variables)
		for j := rows; j < i; j++ {
			b.add(i, j, rng.Float64())
		}
	}
	a := b.matrix()
	f := mustFactor(t, a, DefaultOptions(), simd.Best())
	if s := f.Stats(); s.Fronts > rows/10 || s.Fill > s.OrderingFill*5/4 {
		t.Errorf("%+v", s)
	}
	checkProduct(t, f, a)
}

// threadedCases have subtrees, large fronts, many small children, several roots, and delays.
func threadedCases(rng *rand.Rand) map[string]*sparse.Matrix {
	const features, samples = 800, 4000
	b := builder{n: features + samples}
	for i := range b.n {
		b.add(i, i, rng.NormFloat64())
		for k := 0; i >= features && k < 6; k++ {
			b.add(i, rng.IntN(features), rng.NormFloat64())
		}
	}
	const side = 150
	forest := builder{n: 3 * side * side}
	for i := range forest.n {
		forest.add(i, i, 0.01*rng.NormFloat64())
		if i%side > 0 {
			forest.add(i, i-1, rng.NormFloat64())
		}
		if i/side%side > 0 {
			forest.add(i, i-side, rng.NormFloat64())
		}
	}
	return map[string]*sparse.Matrix{
		"forest":     forest.matrix(),
		"cube":       controlGrid(rng, 8, 16, 16, 16),
		"random":     randomIndefinite(rng, 1800, 3, 0.3),
		"regression": b.matrix(),
	}
}

func TestThreadsGiveTheSameBits(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	rng, teams := rand.New(rand.NewPCG(15, 15)), []int{1, 2, 5}
	if testing.Short() {
		teams = teams[:2]
	}
	for name, a := range threadedCases(rng) {
		b := randomVector(rng, a.Cols)
		var want []float64
		for _, threads := range teams {
			opts := DefaultOptions()
			opts.Threads, opts.PivotThreshold = threads, 0.1
			before := runtime.NumGoroutine()
			f := mustFactor(t, a, opts, simd.Best())
			if (f.crew != nil) != (threads > 1) || name != "random" && name != "regression" && len(f.solver.spaces) < min(threads, 3) {
				t.Fatalf("%s does not use %d threads", name, threads)
			}
			// Stop early once, then replay.
			x := slices.Concat(b, b)
			err := f.Solve(x[:len(b)])
			wantError(t, f.FactorAtMost(t.Context(), a.Values, f.Inertia().Negative/2), "negative")
			if err := errors.Join(err, f.Factor(t.Context(), a.Values), f.Solve(x[len(b):])); err != nil {
				t.Fatal(err)
			}
			pair := slices.Concat(b, b)
			if err := f.SolveMany(pair[:len(b)], pair[len(b):]); err != nil || !slices.Equal(pair[len(b):], x[len(b):]) {
				t.Errorf("%s: two sides at once differ from one; error %v", name, err)
			}
			if checkSolve(t, rng, f, a, 1e-10); want == nil {
				want = x
			} else if !slices.Equal(x, want) {
				t.Errorf("%s: %d threads change the solution", name, threads)
			}
			for runtime.NumGoroutine() > before { // they are past their last statement
				runtime.Gosched()
			}
		}
	}
}

func TestNoAllocationOnceWarm(t *testing.T) {
	rng := rand.New(rand.NewPCG(16, 16))
	for _, a := range []*sparse.Matrix{controlGrid(rng, 8, 20, 20), randomIndefinite(rng, 400, 3, 0.5), underDenseRows(rng, 500, 0)} {
		opts := DefaultOptions()
		opts.Threads, opts.PivotThreshold = 1, 0.1
		f, ctx := mustFactor(t, a, opts, simd.Best()), t.Context()
		x, y := make([]float64, a.Cols), make([]float64, a.Cols)
		allocations := testing.AllocsPerRun(1, func() {
			for range 2 * maxAge {
				err := f.Factor(ctx, a.Values)
				if _, refined := f.SolveRefined(x, a.Values); err != nil || refined != nil || f.SolveMany(x, y) != nil {
					t.Fatal(err, refined)
				}
			}
		})
		if allocations != 0 {
			t.Errorf("%g allocations", allocations)
		}
	}
}

// countdown is a context that expires on being asked a given number of times.
type countdown struct {
	context.Context
	left atomic.Int32
}

func (c *countdown) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// A dense matrix is one front, so later checks come from inside it.
func TestCancellationInsideAFront(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	rng := rand.New(rand.NewPCG(17, 17))
	b := builder{n: 700}
	for i := range b.n {
		for j := range i + 1 {
			b.add(i, j, rng.NormFloat64())
		}
	}
	a, opts := b.matrix(), DefaultOptions()
	for _, opts.Threads = range []int{1, 2} {
		f := mustFactor(t, a, opts, simd.Best())
		for checks := range int32(7) {
			ctx := &countdown{Context: t.Context()}
			ctx.left.Store(checks)
			if err := f.Factor(ctx, a.Values); !errors.Is(err, context.Canceled) {
				t.Errorf("%d threads, cancelled after %d checks: %v", opts.Threads, checks, err)
			}
		}
		if err := f.Factor(t.Context(), a.Values); err != nil {
			t.Fatal(err)
		}
		checkSolve(t, rng, f, a, 1e-10)
	}
}

// Whichever poll finds the context done, the analysis ends with its error.
func TestCancellationOfTheAnalysis(t *testing.T) {
	a, opts := controlGrid(rand.New(rand.NewPCG(21, 21)), 0, 40, 40), DefaultOptions()
	for _, opts.Ordering = range []Ordering{Automatic, NestedDissection} {
		for checks := int32(0); ; checks++ {
			ctx := &countdown{Context: t.Context()}
			ctx.left.Store(checks)
			_, err := Analyze(ctx, a, opts)
			if ctx.left.Load() >= 0 {
				if err != nil || checks < 10 {
					t.Errorf("ordering %d: %v, with %d polls in all", opts.Ordering, err, checks)
				}
				break
			}
			if !errors.Is(err, context.Canceled) {
				t.Fatalf("ordering %d, cancelled after %d polls: %v", opts.Ordering, checks, err)
			}
		}
	}
}

func TestAFactorizationNotMadeByAnalyzeIsRefused(t *testing.T) {
	var f Factorization
	if f.Factor(t.Context(), nil) == nil || f.Solve(nil) == nil || f.Stats() != (Stats{}) {
		t.Error("the zero Factorization passes for an analysed one")
	}
}
