package kkt

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/innerpath/innerpath/ldl"
	"github.com/innerpath/innerpath/sparse"
)

type counter [Substitution + 1]int

func (c *counter) Begin(w Work)              { c[w]++ }
func (*counter) End()                        {}
func (*counter) Matrix(*sparse.Matrix) error { return nil }

// randomSparse returns a matrix whose entries are stored where keep says.
func randomSparse(t *testing.T, random *rand.Rand, rows, cols int, keep func(i, j int) bool) *sparse.Matrix {
	t.Helper()
	var pattern sparse.Pattern
	var values []float64
	for j := range cols {
		for i := range rows {
			if keep(i, j) {
				pattern.Add(i, j)
				values = append(values, random.NormFloat64())
			}
		}
	}
	a, err := sparse.New(rows, cols, pattern, values)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// randomSystem has an indefinite W, two rank-one terms and a slack on every third row.
// With an odd seed, some diagonal entries of W are not stored.
func randomSystem(t *testing.T, seed uint64, n, m int) (*System, *counter) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 7))
	b := Blocks{
		Hessian:   randomSparse(t, random, n, n, func(i, j int) bool { return i == j && (seed%2 == 0 || j%3 > 0) || i > j && random.IntN(5) == 0 }),
		JacobianT: randomSparse(t, random, n, m, func(i, j int) bool { return i == j || random.IntN(5) == 0 }),
		RankOne:   randomSparse(t, random, n, 2, func(int, int) bool { return true }),
		Weights:   []float64{0.7, -0.2},
		Dual:      make([]float64, m),
	}
	for i := 2; i < m; i += 3 {
		b.SlackRow = append(b.SlackRow, int32(i))
	}
	for range n + len(b.SlackRow) {
		b.Sigma = append(b.Sigma, math.Exp(2*random.NormFloat64()))
		if seed%3 == 0 {
			b.ShiftShares = append(b.ShiftShares, 1/float64(1+len(b.Sigma)%4))
		}
	}
	var work counter
	s, err := New(b, Options{LDL: ldl.DefaultOptions(), Monitor: &work})
	if err != nil {
		t.Fatal(err)
	}
	return s, &work
}

// dense returns the unreduced matrix of the package comment.
func dense(s *System, deltaW, deltaC float64) *mat.SymDense {
	k, primal := mat.NewSymDense(s.Size(), nil), len(s.blocks.Sigma)
	add := func(i, j int, v float64) { k.SetSym(i, j, k.At(i, j)+v) }
	s.blocks.Hessian.DoNonZero(add)
	s.blocks.JacobianT.DoNonZero(func(j, i int, v float64) { add(primal+i, j, v) })
	for c, w := range s.blocks.Weights {
		for i := range s.n {
			for j := range i + 1 {
				add(i, j, w*s.blocks.RankOne.At(i, c)*s.blocks.RankOne.At(j, c))
			}
		}
	}
	for a, u := range s.blocks.LowRank.Vectors {
		for i := range s.n {
			for j := range i + 1 {
				add(i, j, s.blocks.LowRank.sign(a)*u[i]*u[j])
			}
		}
	}
	for j, sigma := range s.blocks.Sigma {
		add(j, j, sigma+deltaW*s.blocks.ShiftShares[j])
	}
	for q, i := range s.blocks.SlackRow {
		add(s.n+q, primal+int(i), -1)
	}
	for i, d := range s.blocks.Dual {
		add(primal+i, primal+i, -d-deltaC)
	}
	return k
}

func negativeEigenvalues(t *testing.T, k *mat.SymDense) (count int) {
	t.Helper()
	var eigen mat.EigenSym
	if !eigen.Factorize(k, false) {
		t.Fatal("no eigenvalues")
	}
	for _, v := range eigen.Values(nil) {
		if v < 0 {
			count++
		}
	}
	return count
}

// checkSolve solves for a right side that is in the range of the matrix.
func checkSolve(t *testing.T, s *System) {
	t.Helper()
	want, rhs, u := mat.NewVecDense(s.Size(), nil), mat.NewVecDense(s.Size(), nil), mat.NewVecDense(s.Size(), nil)
	for i := range s.Size() {
		want.SetVec(i, math.Sin(float64(i+1)))
	}
	rhs.MulVec(dense(s, s.shifts.Primal, s.shifts.Dual), want)
	if err := s.Solve(t.Context(), u.RawVector().Data, rhs.RawVector().Data); err != nil {
		t.Fatal(err)
	}
	want.MulVec(dense(s, s.shifts.Primal, s.shifts.Dual), u)
	if !mat.EqualApprox(want, rhs, 1e-8) {
		t.Errorf("K·u differs from the right side")
	}
}

func TestShiftsGiveTheWantedInertiaAndSolvesMatchTheUnreducedSystem(t *testing.T) {
	shifted := 0
	for seed := range uint64(60) {
		n := 2 + int(seed%17)
		m := int(seed) % n
		s, work := randomSystem(t, seed, n, m)
		needed := negativeEigenvalues(t, dense(s, 0, 0)) != m
		for round := range 3 {
			if err := s.Factor(t.Context(), Correction{}); err != nil {
				t.Fatal(err)
			}
			if round == 0 && needed != (s.shifts.Primal > 0) {
				t.Errorf("seed %d: δw = %g, but a shift is needed: %v", seed, s.shifts.Primal, needed)
			}
			if got := negativeEigenvalues(t, dense(s, s.shifts.Primal, s.shifts.Dual)); got != m {
				t.Errorf("seed %d: %d negative eigenvalues, want %d", seed, got, m)
			}
			checkSolve(t, s)
			s.blocks.Weights[0] = -s.blocks.Weights[0]
		}
		if needed {
			shifted++
		}
		if work[Analysis] != 1 {
			t.Errorf("seed %d: %d analyses, want 1", seed, work[Analysis])
		}
	}
	if shifted < 10 || shifted > 55 {
		t.Errorf("%d of 60 systems needed a shift: the test covers too little", shifted)
	}
}

func TestAZeroRowGetsTheDualShift(t *testing.T) {
	s, _ := randomSystem(t, 3, 9, 4)
	_, row := s.blocks.JacobianT.Column(0)
	clear(row)
	if err := s.Factor(t.Context(), Correction{}); err != nil {
		t.Fatal(err)
	}
	if s.shifts.Dual == 0 {
		t.Error("δc = 0 for a Jacobian without full rank")
	}
	checkSolve(t, s)
}

func TestCurvatureIsTheQuadraticForm(t *testing.T) {
	s, _ := randomSystem(t, 5, 12, 7)
	u := mat.NewVecDense(s.Size(), nil)
	for j := range s.blocks.Sigma {
		u.SetVec(j, math.Cos(float64(j)))
	}
	got, want := s.Curvature(u.RawVector().Data[:len(s.blocks.Sigma)]), mat.Inner(u, dense(s, 0, 0), u)
	if math.Abs(got-want) > 1e-12*math.Abs(want) {
		t.Errorf("curvature %v, want %v", got, want)
	}
}

func TestALargeHessianIsNotMistakenForASingularOne(t *testing.T) {
	// W = 1e13·BᵀB + I for the difference matrix B is definite, but for a
	// smooth u the rounding of W·u is far above ‖u‖.
	const n, stiffness = 40, 1e13
	var pattern sparse.Pattern
	var values []float64
	for j := range n - 1 {
		pattern.Add(j, j)
		pattern.Add(j+1, j)
		pattern.Add(j+1, j+1)
		values = append(values, stiffness, -stiffness, stiffness)
	}
	w, err := sparse.New(n, n, pattern, values)
	if err != nil {
		t.Fatal(err)
	}
	b := Blocks{Hessian: w, Sigma: make([]float64, n)}
	u, rhs := make([]float64, n), make([]float64, n)
	for j := range n {
		b.Sigma[j], rhs[j] = 1, 1+math.Sin(float64(j))
	}
	s, err := New(b, DefaultOptions())
	if err == nil {
		err = s.Factor(t.Context(), Correction{})
	}
	if err == nil {
		err = s.Solve(t.Context(), u, rhs)
	}
	if err != nil || s.shifts.Primal != 0 || math.Abs(u[0]-1) > 0.1 {
		t.Errorf("δw = %g, u[0] = %g, error %v; want no shift and the mean of the right side", s.shifts.Primal, u[0], err)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	matrix := func(rows, cols int, keep func(i, j int) bool) *sparse.Matrix {
		return randomSparse(t, rand.New(rand.NewPCG(1, 2)), rows, cols, keep)
	}
	all := func(int, int) bool { return true }
	w, jacobian := matrix(3, 3, func(i, j int) bool { return i == j }), matrix(3, 2, all)
	for want, b := range map[string]Blocks{
		"Hessian is nil":  {},
		"lower triangle":  {Hessian: matrix(3, 3, all)},
		"JacobianT has 2": {Hessian: w, JacobianT: matrix(2, 3, all)},
		"SlackRow[1]":     {Hessian: w, JacobianT: jacobian, SlackRow: []int32{1, 1}},
		"Sigma has 3":     {Hessian: w, JacobianT: jacobian, SlackRow: []int32{1}, Sigma: make([]float64, 3)},
		"Vectors[0]":      {Hessian: w, LowRank: &LowRank{Vectors: [][]float64{{1}}}},
		"want 5":          {Hessian: w, JacobianT: jacobian},
	} {
		s, err := New(b, DefaultOptions())
		if err == nil {
			err = s.Factor(t.Context(), Correction{})
		}
		if err == nil {
			err = s.Solve(t.Context(), make([]float64, 3), make([]float64, 3))
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	var unmade System
	if unmade.Factor(t.Context(), Correction{}) == nil || unmade.Solve(t.Context(), nil, nil) == nil {
		t.Error("a System that New did not make was not refused")
	}
}

func TestASystemInheritsOnlyTheAnalysisOfItsOwnPattern(t *testing.T) {
	earlier, _ := randomSystem(t, 7, 12, 5)
	other, _ := randomSystem(t, 8, 12, 5)
	same, counts := randomSystem(t, 7, 12, 5)
	if err := earlier.Factor(t.Context(), Correction{}); err != nil {
		t.Fatal(err)
	}
	if other.Inherit(earlier) || !same.Inherit(earlier) {
		t.Fatal("the patterns were not told apart")
	}
	u := make([]float64, same.Size())
	if same.Estimate(u, slices.Clone(u)) == nil {
		t.Error("it solves with the factors of the earlier system")
	}
	if err := same.Factor(t.Context(), Correction{}); err != nil || counts[Analysis] != 0 {
		t.Fatalf("%d analyses, error %v", counts[Analysis], err)
	}
	checkSolve(t, same)
}
