package ldl

import (
	"math/rand/v2"
	"testing"

	"github.com/innerpath/innerpath/simd"
)

// BenchmarkControl times each phase on the KKT matrices of a tiny problem, a long
// chain, a square and a cube.
func BenchmarkControl(b *testing.B) {
	for _, grid := range []struct {
		name  string
		sides []int
	}{{"tiny", []int{5}}, {"chain", []int{20000}}, {"square", []int{150, 150}}, {"cube", []int{20, 20, 20}}} {
		b.Run(grid.name, func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			a, opts, ctx := controlGrid(rng, 4, grid.sides...), DefaultOptions(), b.Context()
			opts.PivotThreshold = 1e-8
			f := mustFactor(b, a, opts, simd.Best())
			rhs, x, y := randomVector(rng, a.Cols), make([]float64, a.Cols), make([]float64, a.Cols)
			phase := func(name string, step func() error) {
				b.Run(name, func(b *testing.B) {
					b.ReportAllocs()
					for b.Loop() {
						if err := step(); err != nil {
							b.Fatal(err)
						}
					}
				})
			}
			phase("analyze", func() error { _, err := Analyze(ctx, a, opts); return err })
			phase("refactor", func() error { return f.Factor(ctx, a.Values) })
			phase("solve", func() error { copy(x, rhs); return f.Solve(x) })
			phase("solve2", func() error { copy(x, rhs); copy(y, rhs); return f.SolveMany(x, y) })
		})
	}
}
