package family

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/format/nl"
	"github.com/innerpath/innerpath/solver"
)

func solve(t testing.TB, p solver.Problem, threads int) *solver.Result {
	t.Helper()
	opts := solver.DefaultOptions()
	opts.Threads = threads
	result, err := solver.Solve(t.Context(), p, opts)
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != solver.Optimal {
		t.Fatalf("%v: %s", result.Status, result.Message)
	}
	return result
}

func (f Family) text(t testing.TB, size int) []byte {
	t.Helper()
	var b bytes.Buffer
	if err := f.Write(&b, size); err != nil {
		t.Fatal(err)
	}
	return b.Bytes()
}

func read(t testing.TB, text []byte) solver.Problem {
	t.Helper()
	p, err := nl.Read(bytes.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestMembersSolveAlikeFromModelAndFile(t *testing.T) {
	for _, f := range All() {
		for _, size := range []int{MinSize, f.Sizes[0]} {
			t.Run(fmt.Sprint(f.Name, size), func(t *testing.T) {
				p, err := f.Build(size).Problem()
				if err != nil {
					t.Fatal(err)
				}
				direct, text := solve(t, p, 1), f.text(t, size)
				if n := len(direct.X); n < size*2/3 || n > size*3/2 {
					t.Errorf("%d variables", n)
				}
				if got := solve(t, read(t, text), 1).Objective; math.Abs(got-direct.Objective) > 1e-6*math.Abs(got) {
					t.Errorf("objective %v from the file, %v from the model", got, direct.Objective)
				}
				if !bytes.Equal(text, f.text(t, size)) {
					t.Error("two files of one size differ")
				}
			})
		}
	}
}

// The zeros of Hₙ are the eigenvalues of the matrix of its three-term recurrence.
func TestChargesRestAtHermiteZeros(t *testing.T) {
	const n = 60
	jacobi := mat.NewSymDense(n, nil)
	for k := 1; k < n; k++ {
		jacobi.SetSym(k-1, k, math.Sqrt(float64(k)/2))
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(jacobi, false) {
		t.Fatal("no eigenvalues")
	}
	p, err := charges(n).Problem()
	if err != nil {
		t.Fatal(err)
	}
	if d := floats.Distance(solve(t, p, 1).X, eigen.Values(nil), math.Inf(1)); d > 1e-6 {
		t.Errorf("a charge is %g from its zero", d)
	}
}

// BenchmarkSolve times whole solves, from the text of an .nl file to the answer,
// on as many threads as -cpu gives.
func BenchmarkSolve(b *testing.B) {
	for _, f := range All() {
		for _, size := range f.Sizes {
			b.Run(fmt.Sprintf("family=%s/size=%d", f.Name, size), func(b *testing.B) {
				text, iterations := f.text(b, size), 0
				b.ReportAllocs()
				for b.Loop() {
					iterations = solve(b, read(b, text), runtime.GOMAXPROCS(0)).Iterations
				}
				b.ReportMetric(float64(iterations), "iterations/op")
			})
		}
	}
}
