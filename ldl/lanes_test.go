package ldl

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/simd"
	"github.com/innerpath/innerpath/sparse"
)

// controlChain returns the KKT matrix of a linear system that is steered over some stages, with the
// rows of the dynamics first. The curvature of each variable is 1, or with the chance flat, 0.
func controlChain(rng *rand.Rand, stages, states int, flat float64) *sparse.Matrix {
	rows, width := stages*states, states+1
	b := builder{n: rows + stages*width}
	for k := range stages {
		own := rows + k*width
		for j := range width {
			curvature := 1 + rng.Float64()
			if rng.Float64() < flat {
				curvature = 1e-9
			}
			b.add(own+j, own+j, curvature)
		}
		for i := range states {
			row := k*states + i
			b.add(row, row, 0)
			b.add(row, own+i, -2)
			b.add(row, own+states, 0.1+0.1*rng.Float64())
			for j := 0; j < states && k > 0; j++ {
				b.add(row, own-width+j, (0.5+0.1*rng.Float64())/float64(states))
			}
		}
	}
	return b.matrix()
}

// flowNetwork returns the KKT matrix of a ring with chords, in which a row defines the flow
// on each edge from the potentials at its ends, and another balances each node.
func flowNetwork(rng *rand.Rand, nodes int) *sparse.Matrix {
	edges := 2 * nodes
	flows, potentials := edges+nodes, 2*edges+nodes
	b := builder{n: potentials + nodes}
	for e := range edges {
		from, to, conductance := e%nodes, (e+1+e/nodes*(1+rng.IntN(4)))%nodes, 1+9*rng.Float64()
		b.add(e, e, 0)
		b.add(e, flows+e, 1)
		b.add(flows+e, flows+e, rng.Float64())
		b.add(potentials+from, potentials+to, 0.1*rng.NormFloat64())
		for node, sign := range map[int]float64{from: 1, to: -1} {
			b.add(e, potentials+node, sign*conductance)
			b.add(edges+node, flows+e, sign)
		}
	}
	for i := range nodes {
		b.add(edges+i, edges+i, 0)
		b.add(edges+i, potentials+i, 0.01)
		b.add(potentials+i, potentials+i, 1)
	}
	return b.matrix()
}

func refusedTwigs(f *Factorization) (count int) {
	for _, sg := range f.solver.segments {
		count += len(sg.refused)
	}
	return count
}

func TestRepeatedSubtreesGoThroughLanes(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(31, 31))
		for name, a := range map[string]*sparse.Matrix{"chain": controlChain(rng, 130, 2, 0), "network": flowNetwork(rng, 60)} {
			f := mustFactor(t, a, DefaultOptions(), level)
			if rows := int(f.plan.firstOfTrunk()); 2*rows < a.Cols || refusedTwigs(f) > len(f.plan.twigs)/8 {
				t.Errorf("%s: %d of %d rows are in twigs, and %d of %d twigs were refused", name, rows, a.Cols, refusedTwigs(f), len(f.plan.twigs))
			}
			if want, _ := eigenInertia(a); f.Inertia() != want {
				t.Errorf("%s: inertia %v, want %v", name, f.Inertia(), want)
			}
			checkSolve(t, rng, f, a, 1e-12)
			checkProduct(t, f, a)
		}
	})
}

// The values change under one analysis, so that lanes are refused and accepted in turn.
func TestRefusedTwigsTakeTheirFronts(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level simd.Level) {
		rng := rand.New(rand.NewPCG(32, 32))
		for _, a := range []*sparse.Matrix{controlChain(rng, 90, 2, 0), flowNetwork(rng, 40), controlGrid(rng, 0, 10, 10)} {
			opts := DefaultOptions()
			opts.PivotThreshold = 0.1
			f, typical := mustFactor(t, a, opts, level), slices.Clone(a.Values)
			mixed, delayed := false, false
			for trial := range 5 {
				for p, v := range typical {
					if a.Values[p] = v; rng.Float64() < math.Ldexp(0.01, trial) {
						a.Values[p] *= 1e-3 * rng.NormFloat64()
					}
				}
				if err := f.Factor(t.Context(), a.Values); err != nil {
					t.Fatal(err)
				}
				mixed, delayed = mixed || refusedTwigs(f) > 0 && refusedTwigs(f) < len(f.plan.twigs), delayed || f.Stats().Delayed > 0
				if want, clear := eigenInertia(a); clear && f.Inertia() != want {
					t.Errorf("inertia %v, want %v", f.Inertia(), want)
				}
				checkSolve(t, rng, f, a, 1e-12)
				checkProduct(t, f, a)
			}
			if !mixed || !delayed {
				t.Errorf("order %d: some twigs refused and some not: %v; delays: %v", a.Cols, mixed, delayed)
			}
		}
	})
}

func TestThreadsShareTheBatchesOfAChain(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	rng := rand.New(rand.NewPCG(33, 33))
	a := controlChain(rng, 6000, 3, 0.002)
	b := randomVector(rng, a.Cols)
	var want []float64
	for threads := 1; threads <= 3; threads++ {
		opts := DefaultOptions()
		opts.Threads = threads
		f := mustFactor(t, a, opts, simd.Best())
		x, y := slices.Clone(b), slices.Clone(b)
		wantError(t, f.FactorAtMost(t.Context(), a.Values, 100), "negative")
		if err := errors.Join(f.Factor(t.Context(), a.Values), f.SolveMany(x, y)); err != nil || len(f.lanes.spaces) != threads {
			t.Fatalf("%d of %d threads, error %v", len(f.lanes.spaces), threads, err)
		}
		if checkSolve(t, rng, f, a, 1e-12); want == nil {
			want = x
		}
		if !slices.Equal(x, want) || !slices.Equal(y, want) {
			t.Errorf("%d threads change the solution", threads)
		}
	}
}

func TestIsolatedRowsAreTwigs(t *testing.T) {
	b := builder{n: 100}
	for i := range b.n {
		b.add(i, i, float64(i%3-1))
	}
	a := b.matrix()
	f := mustFactor(t, a, DefaultOptions(), simd.Best())
	if want := (Inertia{33, 34, 33}); f.Inertia() != want || len(f.plan.twigs) < 90 {
		t.Errorf("inertia %v from %d twigs, want %v", f.Inertia(), len(f.plan.twigs), want)
	}
	checkSolve(t, rand.New(rand.NewPCG(34, 34)), f, a, 1e-15)
}
