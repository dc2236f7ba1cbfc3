package sparse_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	jb "github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/sparse"
)

// integers returns small whole numbers, so that sums are exact in any order.
func integers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(19) - 9)
	}
	return x
}

// random returns the same random matrix assembled from triplets and summed densely.
func random(t *testing.T, rng *rand.Rand, rows, cols int) (*sparse.Matrix, *mat.Dense) {
	t.Helper()
	var p sparse.Pattern
	values, dense := integers(rng, rng.IntN(3*rows*cols)), mat.NewDense(rows, cols, nil)
	for _, v := range values {
		i, j := rng.IntN(rows), rng.IntN(cols)
		p.Add(i, j)
		dense.Set(i, j, dense.At(i, j)+v)
	}
	a, err := sparse.NewAssembler(rows, cols, p)
	if err != nil {
		t.Fatal(err)
	}
	a.Assemble(integers(rng, p.Len()))
	if allocs := testing.AllocsPerRun(1, func() { a.Assemble(values) }); allocs > 0 {
		t.Errorf("Assemble allocates %v times", allocs)
	}
	stored := a.Matrix().Pattern()
	for k, slot := range a.Slots() {
		if stored.Row[slot] != p.Row[k] || stored.Col[slot] != p.Col[k] {
			t.Fatalf("coordinate %d has the wrong slot", k)
		}
	}
	checkEqual(t, "assembled", a.Matrix(), dense)
	return a.Matrix(), dense
}

func checkEqual(t *testing.T, name string, got *sparse.Matrix, want mat.Matrix) {
	t.Helper()
	if err := got.Validate(); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	if !mat.Equal(got, want) {
		t.Fatalf("%s: got\n%v\nwant\n%v", name, mat.Formatted(got), mat.Formatted(want))
	}
}

func checkFrom(t *testing.T, name string, a, want mat.Matrix) {
	t.Helper()
	got, err := sparse.From(a)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	checkEqual(t, name, got, want)
}

func checkProduct(t *testing.T, rng *rand.Rand, name string, product func(dst, x []float64), dense mat.Matrix) {
	t.Helper()
	rows, cols := dense.Dims()
	got, x := integers(rng, rows), integers(rng, cols)
	product(got, x)
	var want mat.VecDense
	want.MulVec(dense, mat.NewVecDense(cols, x))
	if !slices.Equal(got, want.RawVector().Data) {
		t.Fatalf("%s: got %v, want %v", name, got, want.RawVector().Data)
	}
}

func TestAgainstDenseAlgebra(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		a, dense := random(t, rng, 1+rng.IntN(9), 1+rng.IntN(9))
		checkEqual(t, "Transpose", a.Transpose(), dense.T())
		checkProduct(t, rng, "MulVec", a.MulVec, dense)
		checkProduct(t, rng, "TransMulVec", a.TransMulVec, dense.T())
		for name, b := range map[string]mat.Matrix{
			"Matrix": a, "Dense": a.ToDense(), "CSC": a.ToCSC(), "CSR": a.ToCSR(), "COO": a.ToCOO(), "DOK": a.ToDOK(),
		} {
			if !mat.Equal(b, dense) {
				t.Fatalf("the conversion to %s differs", name)
			}
			checkFrom(t, name, b, dense)
			checkFrom(t, name+" transposed", b.T(), dense.T())
		}
	}
}

func TestTriangles(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 100 {
		n := 1 + rng.IntN(9)
		a, dense := random(t, rng, n, n)
		lower, triangle := a.Lower(), mat.NewTriDense(n, mat.Lower, nil)
		triangle.Copy(dense)
		checkEqual(t, "Lower", lower, triangle)
		want := mat.NewSymDense(n, mat.DenseCopyOf(dense.T()).RawMatrix().Data)
		whole, err := lower.Symmetric()
		if err != nil {
			t.Fatal(err)
		}
		checkEqual(t, "Symmetric", whole, want)
		checkProduct(t, rng, "lower SymMulVec", lower.SymMulVec, want)
		checkProduct(t, rng, "upper SymMulVec", lower.Transpose().SymMulVec, want)
		if _, err := a.Symmetric(); (err == nil) != (a.NNZ() == lower.NNZ()) {
			t.Fatalf("Symmetric with %d entries above the diagonal: error %v", a.NNZ()-lower.NNZ(), err)
		}
	}
}

func TestFromStructuredTypes(t *testing.T) {
	six := []float64{1, 2, 3, 4, 5, 6}
	for name, a := range map[string]mat.Matrix{
		"symmetric":      mat.NewSymDense(2, six[:4]),
		"triangular":     mat.NewTriDense(2, mat.Upper, six[:4]),
		"band":           mat.NewBandDense(3, 4, 0, 1, six),
		"symmetric band": mat.NewSymBandDense(3, 1, six),
		"diagonal":       mat.NewDiagDense(6, six),
		"vector":         mat.NewVecDense(6, six),
		"row vector":     mat.NewVecDense(6, six).TVec(),
		"DIA":            jb.NewDIA(3, 3, six[:3]),
		"sparse vector":  jb.NewVector(5, []int{1, 3}, six[:2]),
	} {
		checkFrom(t, name, a, a)
	}
	unsorted := jb.NewCSR(2, 3, []int{0, 3, 4}, []int{2, 0, 2, 1}, six[:4])
	checkFrom(t, "unsorted CSR with repeats", unsorted, mat.NewDense(2, 3, []float64{2, 0, 4, 0, 4, 0}))
}

func TestEmptyMatrices(t *testing.T) {
	for _, size := range [][2]int{{0, 0}, {0, 3}, {3, 0}} {
		a, err := sparse.New(size[0], size[1], sparse.Pattern{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		for _, b := range []mat.Matrix{a.Lower(), a.Transpose().T(), a.ToCSC(), a.ToCSR(), a.ToCOO(), a.ToDOK()} {
			checkFrom(t, "empty", b, a)
		}
		if !a.ToDense().IsEmpty() {
			t.Error("ToDense is not empty")
		}
	}
}

func TestBadInput(t *testing.T) {
	build := func(rows, i, j, values int) error {
		var p sparse.Pattern
		p.Add(i, j)
		_, err := sparse.New(rows, 2, p, make([]float64, values))
		return err
	}
	from := func(a mat.Matrix) error {
		_, err := sparse.From(a)
		return err
	}
	raw := func(start, index []int32, values int) error {
		return from(&sparse.Matrix{Rows: 2, Cols: 2, ColStart: start, RowIndex: index, Values: make([]float64, values)})
	}
	for _, c := range []struct {
		err  error
		want string
	}{
		{build(-1, 0, 0, 1), "out of range"},
		{build(2, 2, 0, 1), "(2, 0) is outside"},
		{build(2, 0, -1, 1), "(0, -1) is outside"},
		{build(2, math.MinInt, 0, 1), "outside"},
		{build(2, 0, 0, 2), "2 values"},
		{sparse.Pattern{Row: []int32{0}}.Validate(1, 1), "0 column indices"},
		{from(nil), "nil"},
		{from((*jb.CSR)(nil)), "nil"},
		{from(jb.NewCSC(2, 2, []int{0, 2, 1}, []int{0}, []float64{1})), "never decrease"},
		{from(jb.NewCSC(2, 2, []int{0, 1, 2}, []int{0}, []float64{1})), "end at 2"},
		{from(jb.NewCSR(2, 2, []int{0, 1, 1}, []int{5}, []float64{1})), "(0, 5) is outside"},
		{raw([]int32{0, 1}, []int32{0}, 1), "length 2"},
		{raw([]int32{1, 1, 1}, []int32{0}, 1), "begins at 1"},
		{raw([]int32{0, 1, 2}, []int32{0}, 1), "ends at 2"},
		{raw([]int32{0, 1, 1}, []int32{0}, 0), "0 values"},
		{raw([]int32{0, 9, 1}, []int32{0}, 1), "decreases"},
		{raw([]int32{0, 1, 1}, []int32{2}, 1), "outside"},
		{raw([]int32{0, 2, 2}, []int32{1, 1}, 2), "strictly increase"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", c.err, c.want)
		}
	}
}

func BenchmarkNewAssembler(b *testing.B) {
	const n = 100_000
	rng := rand.New(rand.NewPCG(3, 3))
	var p sparse.Pattern
	for k := range 10 * n {
		p.Add((k/10+rng.IntN(20))%n, k/10)
	}
	for b.Loop() {
		if _, err := sparse.NewAssembler(n, n, p); err != nil {
			b.Fatal(err)
		}
	}
}
