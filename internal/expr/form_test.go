package expr

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/internal/problemtest"
	"github.com/innerpath/innerpath/solver"
)

// checkLifting checks that a completed point has the stated values, the rows'
// and then the objective's, and meets the hidden rows; and checks the
// derivatives at a point that does not.
func checkLifting(t *testing.T, l *Lifting, at, stated []float64) {
	t.Helper()
	s := l.Structure()
	full, rows := slices.Clone(s.Start), make([]float64, len(s.RowLower))
	copy(full, at)
	l.Complete(full)
	f, err := l.Objective(full)
	if err = errors.Join(err, l.Constraints(full, rows)); err != nil {
		t.Fatal(err)
	}
	foldCones(l, rows)
	for i, got := range append(rows[:l.m:l.m], f) {
		if !(math.Abs(got-stated[i]) <= 1e-10*(1+math.Abs(got))) {
			t.Fatalf("lifted function %d is %v, want %v", i, got, stated[i])
		}
	}
	for i := l.m; i < len(rows); i++ {
		if !(s.RowLower[i]-1e-12 <= rows[i] && rows[i] <= s.RowUpper[i]+1e-12) {
			t.Fatalf("hidden row %d is %v", i, rows[i])
		}
	}
	for j := l.n; j < len(full); j++ {
		full[j] *= 1.01
	}
	if err := problemtest.Derivatives(l.clone(l.stated, nil), full, rand.New(rand.NewPCG(7, 7))); err != nil {
		t.Fatalf("lifted: %v", err)
	}
}

func TestHubs(t *testing.T) {
	const n = 700
	for name, c := range map[string]struct {
		build     func(b *builder)
		quadratic bool
	}{
		"rows about a mean": {func(b *builder) {
			mean := b.times(1.0/n, b.fold(Add, n, x))
			for j := range n {
				b.Rows = append(b.Rows, b.do(Sub, x(j), mean))
			}
			b.Objective = b.pow(mean, 2)
		}, true},
		"softmax": {func(b *builder) {
			total := b.fold(Add, n, func(j int) Ref { return b.do(Exp, b.do(Mul, ParameterRef(0), x(j))) })
			for j := range n {
				b.Rows = append(b.Rows, b.do(Div, b.do(Exp, x(j)), total))
			}
			b.Objective = b.do(Mul, b.do(Log, total), b.fold(Add, n, x))
		}, false},
		"a quadratic in many totals": {func(b *builder) {
			totals := make([]Ref, n/5)
			for k := range totals {
				totals[k] = b.fold(Add, 20, func(j int) Ref { return x((5*k + j) % n) })
				for _, other := range totals[:k] {
					b.Objective = b.do(Add, b.Objective, b.do(Mul, totals[k], other))
				}
			}
		}, true},
		"shooting": {func(b *builder) {
			u, v := x(0), x(1)
			for j := 2; j < n; j++ {
				u, v = b.do(Add, u, b.times(0.01, v)), b.do(Add, v, b.times(0.01, b.do(Sub, x(j), b.do(Sin, u))))
				b.Rows, b.Objective = append(b.Rows, v), b.do(Add, b.Objective, b.pow(u, 2))
			}
		}, false},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBuilder(n, 0.8)
			c.build(b)
			l := b.check(t, point(n, 0.5, 1)).lifting
			if l == nil {
				t.Fatal("nothing is hidden")
			}
			if s := l.Structure(); s.Jacobian.Len()+s.Hessian.Len() > 100*n || s.Quadratic != c.quadratic {
				t.Errorf("%d and %d entries, quadratic %v", s.Jacobian.Len(), s.Hessian.Len(), s.Quadratic)
			}
		})
	}
}

func TestSharedEntries(t *testing.T) {
	const terms = 4000
	for name, c := range map[string]struct {
		variables func(i int) [3]int
		entries   int
	}{
		"the same variables":  {func(int) [3]int { return [3]int{0, 1, 2} }, 6},
		"a few, in any order": {func(i int) [3]int { return [3]int{i % 7, 7 + i*i%5, 12} }, 13 * 14 / 2},
		"one of their own":    {func(i int) [3]int { return [3]int{0, 1, 3 + i} }, 6 * terms},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBuilder(3 + terms)
			b.Objective = b.fold(Add, terms, func(i int) Ref {
				j := c.variables(i)
				return b.pow(b.do(Sub, b.do(Mul, x(j[0]), b.do(Exp, b.do(Mul, x(j[1]), x(j[2])))), b.k(float64(i)/terms)), 2)
			})
			if got := b.check(t, point(b.Variables, 0.2, 0.9)).structure.Hessian.Len(); got > c.entries {
				t.Errorf("%d entries, want at most %d", got, c.entries)
			}
		})
	}
}

// Whatever is done to the kinks, a completed point has the stated values, and a
// hidden variable that is moved off its rows' boundary makes nothing easier.
func TestSmoothingRandomGraphs(t *testing.T) {
	lifted := 0
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 1))
		b := newBuilder(6, -0.7, 1.3)
		pool := []Ref{x(0), x(1), x(2), x(3), x(4), x(5)}
		pick := func() Ref { return pool[len(pool)-1-rng.IntN(min(len(pool), 8))] }
		for range 12 {
			u, v := pick(), pick()
			pool = append(pool, []Ref{
				b.do(Abs, b.do(Sub, u, b.k(0.3))), b.do(Max, u, b.times(0.9, v)), b.do(Min, u, b.times(1.1, v)), b.do(Add, u, v), b.do(Sub, u, b.times(0.4, v)),
				b.do(Mul, ParameterRef(rng.IntN(2)), u), b.do(Div, u, b.k(-2)), b.do(Exp, b.times(0.1, u)), b.pow(u, 2), b.do(Mul, u, v),
				b.do(Sqrt, b.do(Add, b.pow(u, 2), b.times(2, b.pow(x(0), 2)))),
			}[rng.IntN(11)])
		}
		b.Objective, b.ObjectiveSides, b.Rows, b.RowSides = pick(), Above, []Ref{pick(), pick(), pick()}, []Sides{Above, Below, 0}
		p, err := b.Compile(t.Context(), func() *solver.Structure { return new(solver.Structure) })
		if err != nil {
			t.Fatal(err)
		}
		l := p.lifting
		if l == nil {
			continue
		}
		lifted++
		at, want := point(6, -1, 1), make([]float64, 3)
		f, _ := p.Objective(at)
		if err := p.Constraints(at, want); err != nil {
			t.Fatal(err)
		}
		t.Logf("seed %d", seed)
		checkLifting(t, l, at, append(want, f))
		s := l.Structure()
		full, rows := slices.Concat(at, s.Start[6:]), make([]float64, len(s.RowLower))
		for range 50 {
			l.Complete(full)
			for j := 6; j < len(full); j++ {
				full[j] = max(s.Lower[j]+1e-9, full[j]+float64(rng.IntN(2))*rng.NormFloat64())
			}
			g, _ := l.Objective(full)
			met := l.Constraints(full, rows) == nil
			foldCones(l, rows)
			for i := 3; i < len(rows); i++ {
				met = met && s.RowLower[i]-1e-15 <= rows[i] && rows[i] <= 1e-15
			}
			if !met {
				continue
			}
			if g < f-1e-9 || rows[0] < want[0]-1e-9 || rows[1] > want[1]+1e-9 || math.Abs(rows[2]-want[2]) > 1e-9 {
				t.Fatalf("%v and %v are easier than %v and %v", g, rows[:3], f, want)
			}
		}
	}
	if lifted < 100 {
		t.Errorf("only %d problems had a kink to smooth", lifted)
	}
}

func TestCompilingHeedsTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	b := newBuilder(50_000)
	b.Objective = b.fold(Add, b.Variables, func(j int) Ref { return b.do(Sin, x(j)) })
	c := NewCompiler(b.Variables, 0, 0)
	if err := b.addTo(ctx, c); !errors.Is(err, context.Canceled) || c.tokens > 2*pollWork {
		t.Errorf("%v after %d tokens", err, c.tokens)
	}
}

func TestSumsOfSquares(t *testing.T) {
	for name, c := range map[string]struct{ n, terms, length, entries, rankOne int }{
		"dense, in tiles":  {60, 2400, 60, 60 * 61 / 2, 0},
		"few that overlap": {2000, 300, 40, 0, 300},
	} {
		b, rng := newBuilder(c.n), rand.New(rand.NewPCG(2, 2))
		b.Objective = b.fold(Add, c.terms, func(int) Ref {
			variables := rng.Perm(c.n)
			return b.pow(b.fold(Add, c.length, func(k int) Ref { return b.times(rng.NormFloat64(), x(variables[k])) }), 2)
		})
		if s := b.check(t, point(c.n, -1, 1)).structure; s.Hessian.Len() != c.entries || len(s.RankOne) != c.rankOne {
			t.Errorf("%s: %d entries and %d rank-one terms", name, s.Hessian.Len(), len(s.RankOne))
		}
	}
}

// Long sums of random parts, nested and used in many places, call for all forms together.
func TestRandomLargeGraphs(t *testing.T) {
	var lifted, paired int
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 2))
		b := newBuilder(manyVariables, 0.5)
		totals := []Ref{ParameterRef(0)}
		part := func() Ref {
			u, total := x(rng.IntN(b.Variables)), totals[rng.IntN(len(totals))]
			switch rng.IntN(6) {
			case 0:
				return b.do(Sin, b.do(Sub, u, total))
			case 1:
				return b.do(Mul, total, totals[rng.IntN(len(totals))])
			case 2:
				return b.Graph.Call(wave, u, total, b.k(0.2))
			}
			return u
		}
		for range 2 + rng.IntN(6) {
			count := 10 + rng.IntN(400)
			totals = append(totals, b.times(1/float64(count), b.fold(Add, count, func(int) Ref { return part() })))
		}
		for range rng.IntN(2) * 400 {
			b.Rows = append(b.Rows, part())
		}
		b.Objective = b.fold(Add, 200, func(int) Ref { return part() })
		t.Logf("seed %d", seed)
		p := b.check(t, point(b.Variables, 0.2, 1))
		if p.lifting != nil {
			lifted++
		}
		if slices.ContainsFunc(p.chain.outer, func(o outerProduct) bool { return o.y >= 0 }) {
			paired++
		}
	}
	if lifted == 0 || paired == 0 {
		t.Errorf("%d problems have hubs, and %d pairs of rank-one terms", lifted, paired)
	}
}

// foldCones adds each norm to its row, on the side of that row's bound, and leaves 0 in the norm's own rows.
func foldCones(l *Lifting, rows []float64) {
	for _, c := range l.Structure().Cones {
		norm := c.Radius(rows)
		if c.Row < l.m && l.conic.RowSides[c.Row] == Below {
			norm = -norm
		}
		rows[c.Row] += norm
		for _, i := range c.Norm {
			rows[i] = 0
		}
	}
}
