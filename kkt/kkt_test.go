package kkt

import (
	"math"
	"math/rand/v2"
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
func randomSystem(t *testing.T, seed uint64, n, m int) (*System, *counter) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 7))
	b := Blocks{
		Hessian:  randomSparse(t, random, n, n, func(i, j int) bool { return i == j || i > j && random.IntN(5) == 0 }),
		Jacobian: randomSparse(t, random, n, m, func(i, j int) bool { return i == j || random.IntN(5) == 0 }),
		RankOne:  randomSparse(t, random, n, 2, func(int, int) bool { return true }),
		Weights:  []float64{0.7, -0.2},
		Dual:     make([]float64, m),
	}
	for i := 2; i < m; i += 3 {
		b.SlackRow = append(b.SlackRow, int32(i))
	}
	for range n + len(b.SlackRow) {
		b.Sigma = append(b.Sigma, math.Exp(2*random.NormFloat64()))
	}
	var work counter
	s, err := New(b, ldl.DefaultOptions(), &work)
	if err != nil {
		t.Fatal(err)
	}
	return s, &work
}

// dense returns the unreduced matrix of the package comment.
func dense(s *System, deltaW, deltaC float64) *mat.SymDense {
	k, primal := mat.NewSymDense(s.Size(), nil), len(s.Sigma)
	add := func(i, j int, v float64) { k.SetSym(i, j, k.At(i, j)+v) }
	s.Hessian.DoNonZero(add)
	s.Jacobian.DoNonZero(func(j, i int, v float64) { add(primal+i, j, v) })
	for c, w := range s.Weights {
		for i := range s.n {
			for j := range i + 1 {
				add(i, j, w*s.RankOne.At(i, c)*s.RankOne.At(j, c))
			}
		}
	}
	for a, u := range s.LowRank.Vectors {
		for i := range s.n {
			for j := range i + 1 {
				add(i, j, s.LowRank.sign(a)*u[i]*u[j])
			}
		}
	}
	for j, sigma := range s.Sigma {
		add(j, j, sigma+deltaW)
	}
	for q, i := range s.SlackRow {
		add(s.n+q, primal+int(i), -1)
	}
	for i, d := range s.Dual {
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
	rhs.MulVec(dense(s, s.DeltaW, s.DeltaC), want)
	if _, err := s.Solve(t.Context(), u.RawVector().Data, rhs.RawVector().Data); err != nil {
		t.Fatal(err)
	}
	want.MulVec(dense(s, s.DeltaW, s.DeltaC), u)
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
			if err := s.Factor(t.Context(), 0.1, 0); err != nil {
				t.Fatal(err)
			}
			if round == 0 && needed != (s.DeltaW > 0) {
				t.Errorf("seed %d: δw = %g, but a shift is needed: %v", seed, s.DeltaW, needed)
			}
			if got := negativeEigenvalues(t, dense(s, s.DeltaW, s.DeltaC)); got != m {
				t.Errorf("seed %d: %d negative eigenvalues, want %d", seed, got, m)
			}
			checkSolve(t, s)
			s.Weights[0] = -s.Weights[0]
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
	_, row := s.Jacobian.Column(0)
	clear(row)
	if err := s.Factor(t.Context(), 0.1, 0); err != nil {
		t.Fatal(err)
	}
	if s.DeltaC == 0 {
		t.Error("δc = 0 for a Jacobian without full rank")
	}
	checkSolve(t, s)
}

func TestCurvatureIsTheQuadraticForm(t *testing.T) {
	s, _ := randomSystem(t, 5, 12, 7)
	u := mat.NewVecDense(s.Size(), nil)
	for j := range s.Sigma {
		u.SetVec(j, math.Cos(float64(j)))
	}
	got, want := s.Curvature(u.RawVector().Data[:len(s.Sigma)]), mat.Inner(u, dense(s, 0, 0), u)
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
	none := &sparse.Matrix{Rows: n, ColStart: []int32{0}}
	b := Blocks{Hessian: w, RankOne: none, Jacobian: none, Sigma: make([]float64, n)}
	u, rhs := make([]float64, n), make([]float64, n)
	for j := range n {
		b.Sigma[j], rhs[j] = 1, 1+math.Sin(float64(j))
	}
	options := ldl.DefaultOptions()
	options.ZeroTolerance = 1e-18
	s, err := New(b, options, new(counter))
	if err == nil {
		err = s.Factor(t.Context(), 0.1, 0)
	}
	if err == nil {
		_, err = s.Solve(t.Context(), u, rhs)
	}
	if err != nil || s.DeltaW != 0 || math.Abs(u[0]-1) > 0.1 {
		t.Errorf("δw = %g, u[0] = %g, error %v; want no shift and the mean of the right side", s.DeltaW, u[0], err)
	}
}
