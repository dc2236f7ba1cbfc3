package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/innerpath/innerpath/internal/front"
)

func forEachLevel(t *testing.T, test func(*testing.T, Level, *rand.Rand)) {
	for _, level := range Levels() {
		t.Run(level.String(), func(t *testing.T) { test(t, level, rand.New(rand.NewPCG(1, 2))) })
	}
}

// fenced returns n values at a random alignment, between guard values that must
// be intact when the test ends.
func fenced(t *testing.T, rng *rand.Rand, n int) []float64 {
	const guard, width = -12345.5, 2 * front.Lanes
	start := width + rng.IntN(front.Lanes)
	all := slices.Repeat([]float64{guard}, start+n+width)
	for i := range n {
		all[start+i] = rng.NormFloat64()
	}
	t.Cleanup(func() {
		if slices.ContainsFunc(slices.Concat(all[:start], all[start+n:]), func(v float64) bool { return v != guard }) {
			t.Errorf("a kernel wrote outside a slice of length %d", n)
		}
	})
	return all[start : start+n]
}

// randomFront has a strong diagonal of either sign, and NaN in its upper triangle.
func randomFront(t *testing.T, rng *rand.Rand, size int) *front.Front {
	f := &front.Front{Stride: front.Pad(size) + front.Lanes*rng.IntN(2), Size: size, Pivots: make([]front.Pivot, size), MaxL: 100, MaxInverse: 1e10}
	f.A, f.L = fenced(t, rng, f.Stride*size), fenced(t, rng, front.Packed(size, size))
	for j, name := range rng.Perm(size) {
		column := f.A[j*f.Stride:][:f.Stride]
		for i := range j {
			column[i] = math.NaN()
		}
		column[j] += math.Copysign(float64(size+2), column[j])
		clear(column[size:])
		f.Rows, f.Paired = append(f.Rows, int32(name)), append(f.Paired, rng.IntN(2) == 0)
	}
	return f
}

func clone(f *front.Front) *front.Front {
	g := *f
	g.A, g.L, g.Pivots = slices.Clone(f.A), slices.Clone(f.L), slices.Clone(f.Pivots)
	return &g
}

func near(got, want []float64) bool {
	return slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x-y) <= 1e-11*(1+math.Abs(y)) })
}

func checkTriangle(t *testing.T, got, want *front.Front) {
	t.Helper()
	for j := range got.Size {
		if !near(got.Column(j, j), want.Column(j, j)) {
			t.Fatalf("size %d, column %d:\n got %v\nwant %v", got.Size, j, got.Column(j, j), want.Column(j, j))
		}
	}
}

func TestEliminateMatchesPortable(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for size := 1; size <= 42; size++ {
			for from := range size {
				got := randomFront(t, rng, size)
				limit := from + 1 + rng.IntN(size-from)
				end, want := limit+rng.IntN(size-limit+1), clone(got)
				if level.Eliminate(got, from, limit, end) != limit || eliminate(Portable, want, from, limit, end) != limit {
					t.Fatalf("size %d: a strong pivot was refused", size)
				}
				checkTriangle(t, got, want)
				samePivots := slices.EqualFunc(got.Pivots, want.Pivots, func(p, q front.Pivot) bool {
					return p.Mate == q.Mate && near([]float64{p.Diag, p.Off}, []float64{q.Diag, q.Off})
				})
				if !near(got.L, want.L) || !samePivots || got.Negative != want.Negative {
					t.Fatalf("size %d, columns %d to %d: L, D or the inertia differs", size, from, limit)
				}
			}
		}
	})
}

// One bad entry anywhere below a pivot must stop the kernel before it updates.
func TestEliminateRefuses(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for size := 3; size <= 19; size++ {
			for j := range size - 2 {
				for i := j + 2; i < size; i++ {
					f := randomFront(t, rng, size)
					f.A[j*f.Stride+i] = []float64{1e9, -1e9, math.NaN(), math.Inf(-1)}[rng.IntN(4)]
					before := slices.Clone(f.Column(size-1, size-1))
					if got := level.Eliminate(f, j, size, size); got != j || f.Negative != 0 || f.Column(size-1, size-1)[0] != before[0] {
						t.Fatalf("size %d: %g at (%d, %d) was accepted", size, f.A[j*f.Stride+i], i, j)
					}
				}
			}
		}
	})
}

func TestPivotsAlone(t *testing.T) {
	tests := []struct {
		a, b, c         float64
		done, negatives int
		paired          bool
	}{
		{0, 1, 0, 2, 1, true},
		{-2, 1, -2, 2, 2, true},
		{2, 1, 2, 2, 0, true},
		{-1, 0, 3, 2, 1, true},
		{1, 1, 1.001, 2, 0, false}, // too much cancellation for a pair
		{1, 1, 1, 1, 0, false},
		{1e-11, 0, 1, 0, 0, false},
		{0, 0, 0, 0, 0, false},
		{math.Inf(1), 0, 1, 0, 0, false},
		{math.NaN(), 0, 1, 0, 0, false},
	}
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for _, test := range tests {
			f := randomFront(t, rng, 2)
			f.A[0], f.A[1], f.A[f.Stride+1], f.Paired[0], f.Rows = test.a, test.b, test.c, true, []int32{0, 1}
			if done := level.Eliminate(f, 0, 2, 2); done != test.done || f.Negative != test.negatives || (f.Pivots[0].Mate == 1) != test.paired {
				t.Errorf("%+v: took %d pivots, %d negative, with mate %d", test, done, f.Negative, f.Pivots[0].Mate)
			}
		}
	})
}

func TestUpdate(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for size := 2; size <= 90; size++ {
			for trial := range 6 {
				got := randomFront(t, rng, size)
				want := clone(got)
				from := 1 + rng.IntN(size-1)
				pivots, cols := front.Span{From: rng.IntN(from), To: from}, front.Span{From: from, To: from + 1 + rng.IntN(size-from)}
				for j := cols.From; j < cols.To; j++ {
					for p := pivots.From; p < pivots.To; p++ {
						for i, w := range want.Column(j, p) {
							want.Column(j, j)[i] -= w * want.Multipliers(j, p)[0]
						}
					}
				}
				top := from &^ (front.Lanes - 1)
				split := top + front.Lanes*rng.IntN((front.Pad(size)-top)/front.Lanes+1)
				for _, rows := range []front.Span{{From: top, To: split}, {From: split, To: front.Pad(size)}} {
					var buffer []float64
					if trial%2 == 0 {
						buffer = fenced(t, rng, (rows.Len()+front.TileRows-1)/front.TileRows*front.TileRows*pivots.Len())
					}
					level.Update(got, pivots, cols, rows, buffer)
				}
				checkTriangle(t, got, want)
			}
		}
	})
}

// subset returns a random increasing list of indices below n, never empty.
func subset(rng *rand.Rand, n int) (list []int32) {
	for _, i := range rng.Perm(n)[:1+rng.IntN(n)] {
		list = append(list, int32(i))
	}
	slices.Sort(list)
	return list
}

func TestExtendAdd(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for trial := range 600 {
			got := randomFront(t, rng, 1+trial%60)
			want, rows := clone(got), subset(rng, got.Size)
			child := randomFront(t, rng, len(rows))
			for j, col := range rows {
				for p, row := range rows[j:] {
					want.A[int(col)*want.Stride+int(row)] += child.Column(j, j)[p]
				}
			}
			e := front.Extension{Dst: got.A, Src: child.A, DstStride: got.Stride, SrcStride: child.Stride, Rows: rows, Runs: front.AppendRuns(nil, rows)}
			split := rng.IntN(len(rows) + 1)
			level.ExtendAdd(&e, 0, split)
			level.ExtendAdd(&e, split, len(rows))
			checkTriangle(t, got, want)
		}
	})
}

func TestClearAndAssemble(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for size := 1; size <= 50; size++ {
			got := randomFront(t, rng, size)
			want, from := clone(got), rng.IntN(size)
			cols := front.Span{From: from, To: from + rng.IntN(size-from+1)}
			for j := cols.From; j < cols.To; j++ {
				clear(want.Column(j, j))
			}
			level.Clear(got.A, got.Stride, size, cols)

			values, scale := fenced(t, rng, 30), fenced(t, rng, size)
			entries := make([]front.Entry, size-1, size-1+front.Lookahead)
			for q := range entries {
				i := rng.IntN(size)
				j, source := rng.IntN(i+1), rng.IntN(len(values))
				entries[q] = front.Entry{Source: int32(source), Row: uint16(i), Col: uint16(j)}
				want.Column(i, j)[0] += scale[want.Rows[i]] * values[source] * scale[want.Rows[j]]
			}
			level.Assemble(got, entries, values, scale)
			checkTriangle(t, got, want)
		}
	})
}

func TestSweep(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for n := 1; n <= 70; n++ {
			var s front.Sweep
			var cols []int32
			for j := range int32(n) {
				rows := subset(rng, n)
				if j%2 == 0 { // no gaps
					rows = rows[:rng.IntN(len(rows)+1)]
					for p, first := 0, rng.IntN(n-len(rows)+1); p < len(rows); p++ {
						rows[p] = int32(first + p)
					}
				}
				for _, i := range rows {
					s.Index, cols = append(s.Index, i), append(cols, j)
					s.Values = append(s.Values, math.Ldexp(float64(rng.IntN(9)-4), rng.IntN(400)-200))
				}
				s.Ends = append(s.Ends, int32(len(s.Index)))
			}
			for range 2 {
				want := make([]int32, n)
				for p, i := range s.Index {
					e, j := exponent(s.Values[p]), cols[p]
					if s.In == nil || i == j {
						want[i], want[j] = max(want[i], e), max(want[j], e)
					} else {
						want[i], want[j] = max(want[i], 2*e-s.In[j]), max(want[j], 2*e-s.In[i])
					}
				}
				s.Out = make([]int32, n)
				level.Sweep(&s, front.Span{From: n / 2, To: n})
				if level.Sweep(&s, front.Span{To: n / 2}); !slices.Equal(s.Out, want) {
					t.Fatalf("got %v, want %v", s.Out, want)
				}
				s.In = s.Out
			}
		}
	})
}

// The solves must undo multiplication by L and by its transpose.
func TestSolves(t *testing.T) {
	forEachLevel(t, func(t *testing.T, level Level, rng *rand.Rand) {
		for size := 1; size <= 45; size++ {
			for pivots := range size + 1 {
				sides := 1 + (size+pivots/4)%2
				b := front.Block{L: fenced(t, rng, front.Packed(size, pivots)), Pivots: pivots}
				for _, i := range rng.Perm(size + 3)[:size] {
					b.Rows = append(b.Rows, int32(i))
				}
				x, y := fenced(t, rng, (size+3)*sides), fenced(t, rng, (size+3)*sides)
				want := slices.Clone(x)
				copy(y, x)
				for j, col := range b.Rows[:pivots] {
					for p, row := range b.Rows[j+1:] {
						l := &b.L[front.Packed(size, j)+p]
						*l /= 8
						for side := range sides {
							x[int(row)*sides+side] += *l * want[int(col)*sides+side]
							y[int(col)*sides+side] += *l * want[int(row)*sides+side]
						}
					}
				}
				work := fenced(t, rng, front.SolveWork(size))
				for i := range work {
					work[i] = math.NaN()
				}
				level.Forward([]front.Block{b}, x, work, sides)
				level.Backward([]front.Block{b}, y, work, sides)
				if !near(x, want) || !near(y, want) {
					t.Fatalf("%d of %d columns, %d sides:\nforward  %v\nbackward %v\nwant     %v", pivots, size, sides, x, y, want)
				}
			}
		}
	})
}

// BenchmarkUpdate times a 512×512×512 product as the factorization does it, with
// packing. Compare it with a BLAS dgemm of that size.
func BenchmarkUpdate(b *testing.B) {
	const n, depth, slab = 512, 128, 11 * front.TileRows
	f := &front.Front{Size: 3 * n, Stride: 3*n + front.Lanes}
	f.A, f.L = make([]float64, f.Stride*2*n), make([]float64, front.Packed(f.Size, n)+front.Lanes)
	for _, values := range [][]float64{f.A, f.L} {
		for i := range values {
			values[i] = rand.Float64()
		}
	}
	buffer := make([]float64, slab*depth)
	for _, level := range Levels() {
		b.Run(level.String(), func(b *testing.B) {
			for b.Loop() {
				for p := 0; p < n; p += depth {
					for i := 2 * n; i < 3*n; i += slab {
						level.Update(f, front.Span{From: p, To: p + depth}, front.Span{From: n, To: 2 * n}, front.Span{From: i, To: min(i+slab, 3*n)}, buffer)
					}
				}
			}
			b.ReportMetric(2*n*n*n*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
		})
	}
}
