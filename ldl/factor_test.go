package ldl

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/simd"
	"github.com/innerpath/innerpath/sparse"
)

func TestAwkwardMatrices(t *testing.T) {
	type row = []float64
	tests := map[string]struct {
		a    *sparse.Matrix
		want Inertia
	}{
		"one by one":       {lowerOf(row{-3}), Inertia{0, 1, 0}},
		"all zero":         {lowerOf(row{0}, row{0, 0}), Inertia{0, 0, 2}},
		"exchange":         {lowerOf(row{0}, row{1, 0}), Inertia{1, 1, 0}},
		"rank one":         {lowerOf(row{1}, row{2, 4}, row{3, 6, 9}), Inertia{1, 0, 2}},
		"odd cycle":        {lowerOf(row{0}, row{1, 0}, row{1, 1, 0}), Inertia{1, 2, 0}},
		"star":             {lowerOf(row{0}, row{1, 0}, row{1, 0, 0}, row{1, 0, 0, 0}), Inertia{1, 1, 2}},
		"negative pair":    {lowerOf(row{-2}, row{1, -2}), Inertia{0, 2, 0}},
		"dependent rows":   {lowerOf(row{2}, row{0, 2}, row{.1, .3, 0}, row{.3, .9, 0, 0}), Inertia{2, 1, 1}},
		"tiny is not zero": {lowerOf(row{1e-200}, row{0, -1e200}, row{0, 0, -1e-30}), Inertia{1, 2, 0}},
		"barrier terms":    {lowerOf(row{1e20}, row{0, 1e-20}, row{1, 0, 0}, row{1, 1, 0, -1e-20}), Inertia{2, 2, 0}},
	}
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		for name, test := range tests {
			t.Run(name, func(t *testing.T) {
				f := mustFactor(t, test.a, DefaultOptions(), level)
				if got := f.Inertia(); got != test.want {
					t.Fatalf("inertia %+v, want %+v", got, test.want)
				}
				checkProduct(t, f, test.a)
				checkSolve(t, rand.New(rand.NewPCG(1, 1)), f, test.a, 1e-14)
			})
		}
	})
}

// Random patterns, orders and thresholds reach thin and fat fronts, searches,
// delays and structural singularity.
func TestRandomMatrices(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(2, 2))
		var delayed, singular, compared int
		for trial := range 240 {
			n := 1 + rng.IntN(70)
			if trial%40 == 0 {
				n = 150 + rng.IntN(100)
			}
			a := randomIndefinite(rng, n, 1+rng.IntN(4), float64(trial%3)/2)
			opts := DefaultOptions()
			opts.PivotThreshold = []float64{0.5, 0.1, 0.01, 0.3}[trial%4]
			if trial%5 == 1 {
				for _, i := range rng.Perm(n) {
					opts.Permutation = append(opts.Permutation, int32(i))
				}
			}
			f := mustFactor(t, a, opts, level)
			checkProduct(t, f, a)
			checkSolve(t, rng, f, a, 1e-10)
			if want, clear := eigenInertia(a); clear {
				if got := f.Inertia(); got != want {
					t.Fatalf("trial %d: inertia %+v, want %+v", trial, got, want)
				}
				compared++
				singular += min(want.Zero, 1)
			}
			delayed += f.Stats().Delayed
		}
		if delayed == 0 || singular < 10 || compared < 200 {
			t.Errorf("too easy: %d delays, %d singular matrices, %d compared", delayed, singular, compared)
		}
	})
}

// [0 B; Bᵀ 0] in its natural order has every partner half a front away.
func TestDistantPartners(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(3, 3))
		for _, half := range []int{17, 63, 165} {
			b, opts := builder{n: 2 * half}, DefaultOptions()
			for i := range b.n {
				opts.Permutation = append(opts.Permutation, int32(i))
				for j := range i + 1 {
					if b.add(i, j, 0); i >= half && j < half {
						b.add(i, j, rng.NormFloat64())
					}
				}
			}
			a := b.matrix()
			f := mustFactor(t, a, opts, level)
			if got, want := f.Inertia(), (Inertia{half, half, 0}); got != want {
				t.Fatalf("inertia %+v, want %+v", got, want)
			}
			checkProduct(t, f, a)
		}
	})
}

func TestControlGrids(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(4, 4))
		for _, sides := range [][]int{{500}, {30, 31}, {9, 10, 11}} {
			f := mustFactor(t, controlGrid(rng, 0, sides...), DefaultOptions(), level)
			for _, decades := range []float64{0, 8, 20, 1} {
				a := controlGrid(rng, decades, sides...)
				if err := f.Factor(t.Context(), a.Values); err != nil {
					t.Fatal(err)
				}
				if got, want := f.Inertia(), (Inertia{a.Cols / 3 * 2, a.Cols / 3, 0}); got != want {
					t.Fatalf("%v over ±%g decades: inertia %+v, want %+v", sides, decades, got, want)
				}
				residual, err := f.SolveRefined(randomVector(rng, a.Cols), a.Values)
				if err != nil || residual > 1e-15 {
					t.Fatalf("%v over ±%g decades: residual %g, error %v", sides, decades, residual, err)
				}
			}
		}
	})
}

// A congruence with a wild diagonal matrix changes no sign of an eigenvalue.
func TestInertiaSurvivesScaling(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for trial := range 100 {
		a := randomIndefinite(rng, 40, 3, 0.3)
		want, clear := eigenInertia(a)
		if !clear {
			continue
		}
		s := make([]float64, a.Cols)
		for i := range s {
			s[i] = math.Pow(10, 20*rng.Float64()-10)
		}
		for j := range s {
			rows, values := a.Column(j)
			for p, i := range rows {
				values[p] *= s[i] * s[j]
			}
		}
		if got := mustFactor(t, a, DefaultOptions(), simd.Best()).Inertia(); got != want {
			t.Errorf("trial %d: inertia %+v, want %+v", trial, got, want)
		}
	}
}
