package kkt

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/sparse"
)

// curvedSystem has a dense W, with eigenvalues near 1 but for one near −1, and no rows.
func curvedSystem(t *testing.T, n int) (*System, *counter) {
	t.Helper()
	random := rand.New(rand.NewPCG(1, 9))
	w := randomSparse(t, random, n, n, func(i, j int) bool { return i >= j })
	for p := range w.Values {
		w.Values[p] = 1e-3*w.Values[p] - 2/float64(n)
	}
	for _, p := range w.ColStart[:n] {
		w.Values[p]++
	}
	var work counter
	options := DefaultOptions()
	options.Monitor = &work
	s, err := New(Blocks{Hessian: w}, options)
	if err != nil {
		t.Fatal(err)
	}
	return s, &work
}

func TestTheNeededShiftIsPredicted(t *testing.T) {
	s, work := curvedSystem(t, 400)
	var eigen mat.EigenSym
	if !eigen.Factorize(dense(s, 0, 0), false) {
		t.Fatal("no eigenvalues")
	}
	needed := -eigen.Values(nil)[0]
	factor := func(times int) (factorizations int) {
		before := work[Factorization]
		for range times {
			if err := s.Factor(t.Context(), Correction{}); err != nil {
				t.Fatal(err)
			}
			if s.history.needed > needed*(1+1e-9) {
				t.Fatalf("the lower bound %g is above %g", s.history.needed, needed)
			}
		}
		return work[Factorization] - before
	}
	factor(8)
	if count := factor(10); count != 10 || s.history.needed < 0.99*needed {
		t.Errorf("%d factorizations for 10 matrices, with %g as the estimate of %g", count, s.history.needed, needed)
	}

	// When the curvature goes, so does the shift.
	for j := range s.blocks.Sigma {
		s.blocks.Sigma[j] = 2
	}
	if factor(2); s.Shifts() != (Shifts{}) {
		t.Errorf("a definite matrix has the shifts %+v", s.Shifts())
	}
}

// Tiny pivots that come first are delayed at a strict threshold only.
func TestADearThresholdComesDown(t *testing.T) {
	const n, m = 60, 200
	random := rand.New(rand.NewPCG(2, 9))
	b := Blocks{
		Hessian:   randomSparse(t, random, n, n, func(i, j int) bool { return i >= j }),
		JacobianT: randomSparse(t, random, n, m, func(i, j int) bool { return i == j%n || i == (j+7)%n }),
		Dual:      make([]float64, m),
	}
	for i := range m {
		b.SlackRow = append(b.SlackRow, int32(i))
	}
	b.Sigma = make([]float64, n+m)
	for _, c := range []struct{ slackSigma, want float64 }{{1, 1e-2}, {1e5, 1e-4}} {
		for j := range b.Sigma {
			b.Sigma[j] = 20
			if j >= n+m-100 {
				b.Sigma[j] = c.slackSigma
			}
		}
		options := DefaultOptions()
		options.LDL.PivotThreshold = 1e-4
		s, err := New(b, options)
		if err == nil {
			err = s.raiseThreshold()
		}
		for k := 0; k < 10 && err == nil; k++ {
			err = s.Factor(t.Context(), Correction{})
		}
		if err != nil || s.pivoting.threshold != c.want {
			t.Errorf("Σs = %g: threshold %g, want %g; error %v", c.slackSigma, s.pivoting.threshold, c.want, err)
		}
	}
}

// The two rows are nearly the same, so meeting both takes multipliers of 10¹⁵.
func TestADualShiftGoesWhereItKeepsTheRowsViolated(t *testing.T) {
	jacobian := &sparse.Matrix{Rows: 2, Cols: 2, ColStart: []int32{0, 1, 3}, RowIndex: []int32{0, 0, 1}, Values: []float64{1, 1, 0}}
	hessian := &sparse.Matrix{Rows: 2, Cols: 2, ColStart: []int32{0, 1, 2}, RowIndex: []int32{0, 1}, Values: []float64{1, 1}}
	s, err := New(Blocks{Hessian: hessian, JacobianT: jacobian}, DefaultOptions())
	if err != nil {
		t.Fatal(err)
	}
	u := make([]float64, 4)
	for range 8 {
		if err := cmp.Or(s.Factor(t.Context(), Correction{Rule: Convex}), s.Solve(t.Context(), u, []float64{0, 0, 0, 1})); err != nil {
			t.Fatal(err)
		}
		jacobian.Values[2] = 3e-8 // only the first matrix is singular
	}
	if row := u[0] + 3e-8*u[1]; math.Abs(row-1) > 0.02 {
		t.Errorf("the step gives the second row %g, want 1; the shifts are %+v", row, s.Shifts())
	}
}
