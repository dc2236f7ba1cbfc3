package ldl

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/internal/front"
	"github.com/innerpath/innerpath/simd"
	"github.com/innerpath/innerpath/sparse"
)

// builder collects the lower triangle of a test matrix.
type builder struct {
	n       int
	pattern sparse.Pattern
	values  []float64
}

func (b *builder) add(i, j int, v float64) {
	b.pattern.Row = append(b.pattern.Row, int32(max(i, j)))
	b.pattern.Col = append(b.pattern.Col, int32(min(i, j)))
	b.values = append(b.values, v)
}

func (b *builder) matrix() *sparse.Matrix {
	a, err := sparse.New(b.n, b.n, b.pattern, b.values)
	if err != nil {
		panic(err)
	}
	return a
}

// lowerOf returns the nonzeros in the lower triangle of a dense matrix.
func lowerOf(rows ...[]float64) *sparse.Matrix {
	b := builder{n: len(rows)}
	for i, row := range rows {
		for j, v := range row[:i+1] {
			if v != 0 {
				b.add(i, j, v)
			}
		}
	}
	return b.matrix()
}

// randomIndefinite has about perRow entries in each row, and the given share of
// zeros on its diagonal.
func randomIndefinite(rng *rand.Rand, n, perRow int, zeros float64) *sparse.Matrix {
	b := builder{n: n}
	for i := range n {
		b.add(i, i, 0)
		if rng.Float64() >= zeros {
			b.add(i, i, rng.NormFloat64())
		}
		for range perRow {
			if j := rng.IntN(n); j != i {
				b.add(i, j, rng.NormFloat64())
			}
		}
	}
	return b.matrix()
}

// controlGrid is the KKT matrix of a control problem for the Laplacian on a grid
// with the given sides: states, controls, then one equation a point. Its inertia
// is (2·points, points, 0). The controls' diagonals spread over ±decades.
func controlGrid(rng *rand.Rand, decades float64, sides ...int) *sparse.Matrix {
	points := 1
	for _, side := range sides {
		points *= side
	}
	b := builder{n: 3 * points}
	for p := range points {
		row := 2*points + p
		b.add(p, p, 1e-3)
		b.add(points+p, points+p, math.Pow(10, decades*(2*rng.Float64()-1)))
		b.add(row, row, 0)
		b.add(row, points+p, -1)
		b.add(row, p, float64(2*len(sides)))
		step := 1
		for _, side := range sides {
			if p/step%side > 0 {
				b.add(row, p-step, -1)
				b.add(row-step, p, -1)
			}
			step *= side
		}
	}
	return b.matrix()
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func denseOf(a *sparse.Matrix) *mat.SymDense {
	d := mat.NewSymDense(a.Cols, nil)
	a.DoNonZero(d.SetSym)
	return d
}

// eigenInertia counts dense eigenvalues. It reports false if one lies too near
// zero to call, but not near enough to be rounding error.
func eigenInertia(a *sparse.Matrix) (in Inertia, clear bool) {
	var eigen mat.EigenSym
	if !eigen.Factorize(denseOf(a), false) {
		return in, false
	}
	for _, v := range eigen.Values(nil) {
		switch {
		case v > 1e-7:
			in.Positive++
		case v < -1e-7:
			in.Negative++
		case math.Abs(v) < 1e-13:
			in.Zero++
		default:
			return in, false
		}
	}
	return in, true
}

func mustFactor(t testing.TB, a *sparse.Matrix, opts Options, level simd.Level) *Factorization {
	t.Helper()
	f, err := Analyze(t.Context(), a, opts)
	if err != nil {
		t.Fatal(err)
	}
	f.main.level = level
	if err := f.Factor(t.Context(), a.Values); err != nil {
		t.Fatal(err)
	}
	return f
}

// checkProduct multiplies the factors back, and checks the bound on L.
func checkProduct(t *testing.T, f *Factorization, a *sparse.Matrix) {
	t.Helper()
	n := a.Cols
	l, d := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	unpackLanes(f)
	for _, b := range f.factors.blocks {
		for j, col := range b.Rows[:b.Pivots] {
			l.Set(int(col), int(col), 1)
			for p, row := range b.Rows[j+1:] {
				v := b.L[front.Packed(len(b.Rows), j)+p]
				if math.Abs(v) > 1.001/f.opts.PivotThreshold {
					t.Fatalf("L holds %g with threshold %g", v, f.opts.PivotThreshold)
				}
				l.Set(int(row), int(col), v)
			}
		}
	}
	for i, p := range f.factors.pivots {
		if j := int(p.Mate); j != i {
			other := f.factors.pivots[j].Diag
			det := p.Diag*other - p.Off*p.Off
			d.Set(i, i, other/det)
			d.Set(i, j, -p.Off/det)
		} else if p.Diag != 0 {
			d.Set(i, i, 1/p.Diag)
		}
	}
	var product mat.Dense
	product.Product(l, d, l.T())
	dense, scale := denseOf(a), f.factors.scaling.factor
	for i, row := range f.plan.perm {
		for j, col := range f.plan.perm {
			if got, want := product.At(i, j), scale[i]*dense.At(int(row), int(col))*scale[j]; !(math.Abs(got-want) < 1e-9) {
				t.Fatalf("L·D·Lᵀ(%d, %d) = %g, want %g", i, j, got, want)
			}
		}
	}
}

// unpackLanes writes the factors of the twigs that were accepted in their lanes as their fronts would have.
func unpackLanes(f *Factorization) {
	p, out := f.plan, &f.factors
	position := make([]int32, len(p.perm))
	for i, row := range p.perm {
		position[row] = int32(i)
	}
	out.scaling.list(p.perm, 0, int32(len(p.perm)))
	for _, tw := range p.twigs {
		if !out.lanes.results[tw.batch].accepts(&tw) {
			continue
		}
		b := &p.batches[tw.batch]
		block, scale := front.Block{L: make([]float64, front.Packed(b.size(), b.Pivots)), Pivots: b.Pivots}, make([]float64, b.size())
		for i, names := range p.laneRows[b.rows:][:b.size()] {
			block.Rows, scale[i] = append(block.Rows, position[names[tw.lane]]), out.scaling.of(names[tw.lane])
		}
		values, rows, first := out.lanes.factors[b.factors:], b.KeptRows, 0
		for _, node := range b.Nodes {
			width := int(node.Width)
			inverse := values
			values = values[front.Triangle(width):]
			for k := range width {
				j, mate := first+k, first+width-1-k
				pivot := front.Pivot{Diag: inverse[2*k][tw.lane] / scale[j] / scale[j], Mate: block.Rows[mate]}
				if width == 2 {
					pivot.Off = inverse[1][tw.lane] / scale[j] / scale[mate]
				}
				out.pivots[block.Rows[j]] = pivot
				for q, row := range rows[:node.Kept[k]] {
					for c := range width {
						i, col := row.Index(), first+c
						block.L[front.Packed(b.size(), col)+i-col-1] += values[q][tw.lane] * inverse[k+c][tw.lane] * scale[i] / scale[col]
					}
				}
				values, rows = values[node.Kept[k]:], rows[node.Kept[k]:]
			}
			first += width
		}
		clear(out.blocks[tw.from:tw.to])
		out.blocks[tw.from] = block
	}
}

// checkSolve solves for a right-hand side in the range of a.
func checkSolve(t *testing.T, rng *rand.Rand, f *Factorization, a *sparse.Matrix, tolerance float64) {
	t.Helper()
	b, ax := make([]float64, a.Cols), make([]float64, a.Cols)
	a.SymMulVec(b, randomVector(rng, a.Cols))
	x := append([]float64(nil), b...)
	if err := f.Solve(x); err != nil {
		t.Fatal(err)
	}
	a.SymMulVec(ax, x)
	tolerance *= floats.Norm(a.Values, math.Inf(1))*floats.Norm(x, math.Inf(1)) + floats.Norm(b, math.Inf(1))
	for i := range b {
		if !(math.Abs(ax[i]-b[i]) <= tolerance) {
			t.Fatalf("(A·x)[%d] = %g, want %g", i, ax[i], b[i])
		}
	}
}

func forEachLevel(t *testing.T, test func(*testing.T, simd.Level)) {
	for _, level := range simd.Levels() {
		t.Run(level.String(), func(t *testing.T) { test(t, level) })
	}
}
